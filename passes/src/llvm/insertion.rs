//! Finds and makes places for new code in a function.

use super::host::RawHost;
use super::{Block, Function, Host, Value};
use llvm_sys::core::{LLVMBasicBlockAsValue, LLVMGetNextInstruction, LLVMIsAInlineAsm};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};
use std::ffi::{CStr, c_char};

unsafe extern "C" {
    fn pq_prepare_unprotected_slot(function: LLVMValueRef);
    fn pq_first_insertion_point(block: LLVMBasicBlockRef) -> LLVMValueRef;
    fn pq_gather_static_allocas(function: LLVMValueRef);
    fn pq_block_on_edges(from: LLVMBasicBlockRef, to: LLVMBasicBlockRef) -> LLVMBasicBlockRef;
    fn pq_set_loop_property(
        host: *mut RawHost,
        block: LLVMBasicBlockRef,
        name: *const c_char,
        number: u32,
    );
    fn pq_allow_side_effects(function: LLVMValueRef);
    fn pq_is_volatile_or_atomic(instruction: LLVMValueRef) -> bool;
    fn pq_is_must_tail_call(instruction: LLVMValueRef) -> bool;
}

impl Value {
    pub fn is_inline_assembly(self) -> bool {
        self.is(LLVMIsAInlineAsm)
    }

    pub fn is_volatile_or_atomic(self) -> bool {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction() && unsafe { pq_is_volatile_or_atomic(self.raw()) }
    }

    pub fn is_must_tail_call(self) -> bool {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction() && unsafe { pq_is_must_tail_call(self.raw()) }
    }

    /// The instruction after this one in its block.
    pub fn following(self) -> Option<Value> {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction().then(|| Value::new(unsafe { LLVMGetNextInstruction(self.raw()) }))?
    }
}

impl Block {
    /// One for each edge that leads here.
    pub fn predecessors(self) -> impl Iterator<Item = Block> {
        // SAFETY: the handle rule.
        Value::present(unsafe { LLVMBasicBlockAsValue(self.raw()) })
            .users()
            .filter_map(Value::block)
    }

    /// The first instruction after the phis and the landing pad, or after the entry's `alloca`s.
    /// The block must not be a `catchswitch`.
    pub fn first_insertion_point(self) -> Value {
        // SAFETY: the handle rule.
        Value::present(unsafe { pq_first_insertion_point(self.raw()) })
    }

    /// Leads all edges from this block to `successor` through a new block. The terminator must be
    /// a branch or a switch, or an `invoke` that returns there.
    pub fn split_edges_to(self, successor: Block) -> Block {
        assert!(self.successors().any(|found| found == successor));
        // SAFETY: the handle rule; there is such an edge.
        let new = unsafe { pq_block_on_edges(self.raw(), successor.raw()) };
        Block::new(new).expect("the edge can be split")
    }
}

impl Host {
    /// Sets a property such as `llvm.loop.peeled.count` of the innermost loop around `block`, if
    /// there is one. No edge of the function has changed since it was last invalidated.
    pub fn set_loop_property(&self, block: Block, name: &CStr, number: u32) {
        // SAFETY: the handle rule; the name ends in NUL.
        unsafe { pq_set_loop_property(self.raw, block.raw(), name.as_ptr(), number) }
    }
}

impl Function {
    /// Call before adding an `alloca` that is to bring no stack protector.
    pub(super) fn prepare_unprotected_slot(self) {
        // SAFETY: the handle rule.
        unsafe { pq_prepare_unprotected_slot(self.value().raw()) }
    }

    /// Moves the `alloca`s of a fixed size to the top, where splitting the entry leaves them.
    pub fn gather_static_allocas(self) {
        assert!(self.has_body());
        // SAFETY: the handle rule; it has a body.
        unsafe { pq_gather_static_allocas(self.value().raw()) }
    }

    /// Takes back what this function and the calls to it promise about memory.
    pub fn allow_side_effects(self) {
        // SAFETY: the handle rule.
        unsafe { pq_allow_side_effects(self.value().raw()) }
    }
}
