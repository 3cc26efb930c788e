//! Single edits of instructions, blocks and loops. None knows whether it keeps what the program
//! does: that is for its caller to say.

use super::host::RawHost;
use super::{Block, Function, Host, Opcode, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};
use std::ffi::{CStr, c_char};

unsafe extern "C" {
    fn pq_insert_before(new: LLVMValueRef, before: LLVMValueRef);
    fn pq_insert_at_start(new: LLVMValueRef, block: LLVMBasicBlockRef);
    fn pq_drop_location(instruction: LLVMValueRef);
    fn pq_erase(instruction: LLVMValueRef);
    fn pq_set_incoming(phi: LLVMValueRef, from: LLVMBasicBlockRef, new: LLVMValueRef);
    fn pq_split_block(at: LLVMValueRef) -> LLVMBasicBlockRef;
    fn pq_insert_if_then(condition: LLVMValueRef, before: LLVMValueRef) -> LLVMValueRef;
    fn pq_split_predecessor(block: LLVMBasicBlockRef, from: LLVMBasicBlockRef)
    -> LLVMBasicBlockRef;
    fn pq_drop_default_cases(default: LLVMBasicBlockRef);
    fn pq_promote_variables(function: LLVMValueRef, variables: *mut LLVMValueRef, count: usize);
    fn pq_loop_has_option(host: *mut RawHost, at: LLVMBasicBlockRef, name: *const c_char) -> bool;
    fn pq_set_loop_option(host: *mut RawHost, at: LLVMBasicBlockRef, name: *const c_char, to: u32);
}

impl Value {
    /// # Panics
    /// Unless this is an instruction.
    fn instruction(self) -> LLVMValueRef {
        assert!(self.is_instruction());
        self.raw()
    }

    /// Adds a copy of this instruction before another.
    pub fn copy_before(self, before: Value) -> Value {
        // SAFETY: the handle rule; both are instructions, and a new copy is in no block.
        unsafe {
            let copy = LLVMInstructionClone(self.instruction());
            pq_insert_before(copy, before.instruction());
            Value::present(copy)
        }
    }

    /// Adds a copy of this instruction after the phis and the landing pad of `block`.
    pub fn copy_into(self, block: Block) -> Value {
        // SAFETY: the handle rule; it is an instruction, and a new copy is in no block.
        unsafe {
            let copy = LLVMInstructionClone(self.instruction());
            pq_insert_at_start(copy, block.raw());
            Value::present(copy)
        }
    }

    pub fn set_name(self, name: &str) {
        // SAFETY: the handle rule; the pointer and length are those of `name`.
        unsafe { LLVMSetValueName2(self.raw(), name.as_ptr().cast(), name.len()) }
    }

    /// For an instruction that has moved, and would make a debugger jump back to its line.
    pub fn drop_location(self) {
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_drop_location(self.instruction()) }
    }

    /// Takes the metadata of this `kind` off the instruction, and gives it to `heir`, if any.
    pub fn move_metadata(self, kind: &str, heir: Option<Value>) {
        let kind = self.metadata_kind(kind);
        // SAFETY: the handle rule; both are instructions.
        unsafe {
            if let Some(heir) = heir {
                LLVMSetMetadata(
                    heir.instruction(),
                    kind,
                    LLVMGetMetadata(self.instruction(), kind),
                );
            }
            LLVMSetMetadata(self.instruction(), kind, std::ptr::null_mut());
        }
    }

    pub fn replace_uses_by(self, new: Value) {
        assert_eq!(self.ty(), new.ty());
        // SAFETY: the handle rule; the types agree.
        unsafe { LLVMReplaceAllUsesWith(self.raw(), new.raw()) }
    }

    /// Erases an unused instruction. Debug information goes on with its operands, where it can.
    pub fn erase(self) {
        assert!(self.users().next().is_none());
        // SAFETY: the handle rule; it is an instruction that nothing uses.
        unsafe { pq_erase(self.instruction()) }
    }

    pub fn set_incoming(self, from: Block, new: Value) {
        assert!(self.incoming_from(from).is_some() && new.ty() == self.ty());
        // SAFETY: the handle rule; it is a phi with that predecessor.
        unsafe { pq_set_incoming(self.raw(), from.raw(), new.raw()) }
    }

    pub fn add_incoming(self, from: Block, new: Value) {
        assert!(self.opcode() == Some(Opcode::LLVMPHI) && new.ty() == self.ty());
        // SAFETY: the handle rule; it is a phi, and gets one value and one block.
        unsafe { LLVMAddIncoming(self.raw(), &mut new.raw(), &mut from.raw(), 1) }
    }

    /// Moves this instruction and those after it to a new block, which the old one jumps to.
    pub fn split_block(self) -> Block {
        // SAFETY: the handle rule; it is an instruction.
        Block::new(unsafe { pq_split_block(self.instruction()) }).expect("the block has a rest")
    }

    /// Adds a block that runs before this instruction if `condition` holds, and returns its end.
    pub fn insert_if_then(self, condition: Value) -> Value {
        assert_eq!(condition.ty().integer_width(), Some(1));
        // SAFETY: the handle rule; it is an instruction, and the condition a boolean.
        Value::present(unsafe { pq_insert_if_then(condition.raw(), self.instruction()) })
    }
}

impl Block {
    /// Drops the cases that lead here from each switch whose default does too.
    pub fn drop_default_cases(self) {
        // SAFETY: the handle rule.
        unsafe { pq_drop_default_cases(self.raw()) }
    }

    /// Leads the edges from `predecessor` through a new block, which is a landing pad if this is.
    pub fn split_predecessor(self, predecessor: Block) -> Block {
        assert!(predecessor.successors().any(|next| next == self));
        // SAFETY: the handle rule; there is such an edge.
        let new = unsafe { pq_split_predecessor(self.raw(), predecessor.raw()) };
        Block::new(new).expect("the edge can be split")
    }
}

impl Function {
    /// Erases an `alloca` that is only loaded and stored, and puts SSA values in its place.
    pub fn promote(self, variable: Value) {
        assert!(variable.opcode() == Some(Opcode::LLVMAlloca));
        assert!(variable.users().all(Value::is_plain_access));
        // SAFETY: the handle rule; there is one `alloca`, and it can be promoted.
        unsafe { pq_promote_variables(self.value().raw(), &mut variable.raw(), 1) }
    }
}

impl Host {
    /// Whether the loop at `header` has an option such as `llvm.loop.align`.
    pub fn loop_has_option(&self, header: Block, name: &CStr) -> bool {
        // SAFETY: the handle rule; the name ends in NUL.
        unsafe { pq_loop_has_option(self.raw, header.raw(), name.as_ptr()) }
    }

    pub fn set_loop_option(&self, header: Block, name: &CStr, number: u32) {
        // SAFETY: the handle rule; the name ends in NUL.
        unsafe { pq_set_loop_option(self.raw, header.raw(), name.as_ptr(), number) }
    }
}
