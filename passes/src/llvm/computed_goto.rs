//! What the way that a computed goto went says about the values that it was computed from.

use super::host::RawHost;
use super::{Block, Host, Opcode, Value};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_block_address(block: LLVMBasicBlockRef) -> LLVMValueRef;
    fn pq_index_in_table(of: LLVMValueRef, label: LLVMValueRef, slot: &mut u64) -> LLVMValueRef;
    fn pq_substitute_labels(host: *mut RawHost, jump: LLVMValueRef);
}

impl Block {
    /// The constant that stands for this block's address, if the program takes it.
    pub fn address(self) -> Option<Value> {
        // SAFETY: the handle rule.
        Value::new(unsafe { pq_block_address(self.raw()) })
    }
}

impl Value {
    /// If this address is loaded from a constant table that has `label` once: the index of the
    /// load, and the slot of the label.
    pub fn index_in_table(self, label: Value) -> Option<(Value, u64)> {
        let mut slot = 0;
        // SAFETY: the handle rule; the shim accepts any values.
        let index = Value::new(unsafe { pq_index_in_table(self.raw(), label.raw(), &mut slot) });
        index.map(|index| (index, slot))
    }
}

impl Host {
    /// After each label of the computed goto `jump`, replaces its address, and its index in a
    /// constant table, by the constants that they must be there. No instruction comes or goes.
    pub fn substitute_labels(&self, jump: Value) {
        assert_eq!(jump.opcode(), Some(Opcode::LLVMIndirectBr));
        // SAFETY: the handle rule; it is an `indirectbr`.
        unsafe { pq_substitute_labels(self.raw, jump.raw()) }
    }
}
