//! LLVM's estimates of how often code runs: from branch weights where present, else static.

use super::host::RawHost;
use super::{Block, Function, Host, Value};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_block_frequency(host: *mut RawHost, block: LLVMBasicBlockRef) -> f64;
    fn pq_successor_probability(host: *mut RawHost, block: LLVMBasicBlockRef, index: u32) -> f64;
    fn pq_select_probability(select: LLVMValueRef) -> f64;
    fn pq_entry_count(function: LLVMValueRef, count: &mut u64) -> bool;
    fn pq_invalidate(host: *mut RawHost, function: LLVMValueRef);
}

impl Host {
    /// How often `block` runs for each call of its function.
    pub fn block_frequency(&self, block: Block) -> f64 {
        // SAFETY: the handle rule.
        unsafe { pq_block_frequency(self.raw, block.raw()) }
    }

    /// Each of [`Block::successors`] with the chance that it follows `block`.
    pub fn successor_probabilities(&self, block: Block) -> Vec<(Block, f64)> {
        // SAFETY: the handle rule; the index counts the block's successors.
        let chance = |index| unsafe { pq_successor_probability(self.raw, block.raw(), index) };
        block.successors().zip(0..).map(|(next, index)| (next, chance(index))).collect()
    }

    /// Drops the cached analyses of a function that has been changed.
    pub fn invalidate(&self, function: Function) {
        // SAFETY: the handle rule.
        unsafe { pq_invalidate(self.raw, function.value().raw()) }
    }
}

impl Value {
    /// The chance that this select's condition holds.
    pub fn select_probability(self) -> f64 {
        assert!(self.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_select_probability(self.raw()) }
    }
}

impl Function {
    /// How often the function was called in training, if a profile has been applied to it.
    pub fn entry_count(self) -> Option<u64> {
        let mut count = 0;
        // SAFETY: the handle rule.
        unsafe { pq_entry_count(self.value().raw(), &mut count) }.then_some(count)
    }
}
