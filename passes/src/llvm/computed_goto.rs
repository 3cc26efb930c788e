//! LLVM's utilities for labels as values, for the tables that hold them, and for the edges to them.

use super::host::RawHost;
use super::{Block, Function, Host, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_block_address(block: LLVMBasicBlockRef) -> LLVMValueRef;
    fn pq_split_labels(function: LLVMValueRef);
    fn pq_add_side_effect(block: LLVMBasicBlockRef);
    fn pq_definitive_initializer(global: LLVMValueRef) -> LLVMValueRef;
    fn pq_last_stride(address: LLVMValueRef) -> u64;
    fn pq_replace_after_edge(
        host: *mut RawHost,
        old: LLVMValueRef,
        new: LLVMValueRef,
        from: LLVMBasicBlockRef,
        to: LLVMBasicBlockRef,
    );
}

impl Block {
    /// The constant that stands for this block's address, if the program takes it.
    pub fn address(self) -> Option<Value> {
        // SAFETY: the handle rule.
        Value::new(unsafe { pq_block_address(self.raw()) })
    }

    /// Starts it with a call that takes no instruction, and that no pass removes.
    pub fn add_side_effect(self) {
        // SAFETY: the handle rule.
        unsafe { pq_add_side_effect(self.raw()) }
    }
}

impl Function {
    /// Gives each label that direct jumps also lead to a block that only the computed goto does.
    pub fn split_labels(self) {
        // SAFETY: the handle rule. The phis of those blocks are replaced, and no caller holds one.
        unsafe { pq_split_labels(self.value().raw()) }
    }
}

impl Value {
    /// The array that this global holds whenever the program runs, with its elements as operands.
    pub fn constant_array(self) -> Option<Value> {
        // SAFETY: the handle rule; it is a global variable.
        let held =
            self.is_read_only_global().then(|| unsafe { pq_definitive_initializer(self.raw()) });
        Value::new(held?).filter(|held| held.is(LLVMIsAConstantArray))
    }

    /// If this is a `getelementptr inbounds`, the bytes that each step of its last index adds.
    pub fn stride_in_bounds(self) -> Option<u64> {
        // SAFETY: the handle rule; it is a `getelementptr`.
        let stride = unsafe {
            (self.is(LLVMIsAGetElementPtrInst) && LLVMIsInBounds(self.raw()) != 0)
                .then(|| pq_last_stride(self.raw()))
        };
        stride.filter(|&bytes| bytes > 0)
    }
}

impl Host {
    /// Replaces the uses of `old` that can only be reached through the edge `from` → `to`.
    pub fn replace_after_edge(&self, old: Value, new: Value, (from, to): (Block, Block)) {
        assert!(!old.is_constant() && old.ty() == new.ty());
        // SAFETY: the handle rule; the types agree, and only instructions use `old`.
        unsafe { pq_replace_after_edge(self.raw, old.raw(), new.raw(), from.raw(), to.raw()) }
    }
}
