//! Writing a profile into the IR.

use super::host::RawHost;
use super::{Block, Function, Host, Text, Value};
use llvm_sys::prelude::LLVMValueRef;

unsafe extern "C" {
    fn pq_set_weights(fork: LLVMValueRef, weights: *const u64, count: usize);
    fn pq_weights(terminator: LLVMValueRef, weights: *mut u32) -> bool;
    fn pq_profile_numbers(of: LLVMValueRef, numbers: *mut u64, room: usize) -> usize;
    fn pq_set_targets(call: LLVMValueRef, total: u64, targets: *const [u64; 2], count: usize);
    fn pq_set_unpredictable(fork: LLVMValueRef);
    fn pq_set_header_weight(terminator: LLVMValueRef, weight: u64);
    fn pq_default_option(name: Text, value: Text);
    fn pq_set_entry_count(function: LLVMValueRef, count: u64);
    fn pq_drop_entry_count(function: LLVMValueRef);
    fn pq_summary(host: *mut RawHost, total: &mut u64, counters: &mut u64) -> bool;
    fn pq_set_summary(
        host: *mut RawHost,
        entries: *const u64,
        entry_count: usize,
        blocks: *const u64,
        block_count: usize,
    );
}

impl Value {
    /// Sets a weight for each successor of a terminator, or each arm of a select.
    pub fn set_weights(self, weights: &[u64]) {
        assert!(self.is_instruction() && !weights.is_empty());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_set_weights(self.raw(), weights.as_ptr(), weights.len()) }
    }

    /// The first numbers of an instruction's `!prof`: the weights of a select, or an indirect call's
    /// kind, its count, and the hash and the count of each of its targets.
    pub fn profile_numbers(self) -> Vec<u64> {
        assert!(self.is_instruction());
        let mut numbers = vec![0; 16];
        // SAFETY: the handle rule; it is an instruction, and there is that much room.
        let count = unsafe { pq_profile_numbers(self.raw(), numbers.as_mut_ptr(), numbers.len()) };
        numbers.truncate(count);
        numbers
    }

    pub fn is_indirect_call(self) -> bool {
        self.callee().is_some_and(|callee| !callee.is_constant() && !callee.is_inline_assembly())
    }

    /// Tells PGO the `targets` of an indirect call that ran `total` times, the commonest first.
    pub fn set_targets(self, total: u64, targets: &[[u64; 2]]) {
        assert!(self.is_indirect_call());
        let sum = targets.iter().try_fold(0, |sum: u64, &[_, count]| sum.checked_add(count));
        // LLVM takes the total for granted, and multiplies counts by percentages.
        if !targets.is_empty() && sum.is_some_and(|sum| sum <= total) && total < u64::MAX >> 8 {
            // SAFETY: the handle rule; LLVM's type for a target is two words.
            unsafe { pq_set_targets(self.raw(), total, targets.as_ptr(), targets.len()) }
        }
    }

    pub fn set_unpredictable(self) {
        assert!(self.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_set_unpredictable(self.raw()) }
    }
}

impl Block {
    /// The weight of each of [`Block::successors`], if the terminator has weights.
    pub fn weights(self) -> Option<Vec<u32>> {
        let mut weights = vec![0; self.successors().count()];
        // SAFETY: the handle rule; there is room for each successor.
        unsafe { pq_weights(self.terminator().raw(), weights.as_mut_ptr()) }.then_some(weights)
    }

    /// Says how often the block runs, which LLVM cannot work out for an entry of an irreducible cycle.
    pub fn set_header_weight(self, weight: u64) {
        // SAFETY: the handle rule.
        unsafe { pq_set_header_weight(self.terminator().raw(), weight) }
    }
}

impl Function {
    /// Leaves the function its weights, but makes LLVM treat it as one that has no profile.
    pub fn drop_entry_count(self) {
        // SAFETY: the handle rule.
        unsafe { pq_drop_entry_count(self.value().raw()) }
    }

    pub fn set_entry_count(self, count: u64) {
        // SAFETY: the handle rule.
        unsafe { pq_set_entry_count(self.value().raw(), count) }
    }
}

impl Host {
    /// Sets one of LLVM's own options for the rest of the process, unless the user has.
    pub fn default_option(&self, name: &str, value: &str) {
        // SAFETY: both strings outlive the call, and the shim keeps neither.
        unsafe { pq_default_option(name.into(), value.into()) }
    }

    /// The sum and the number of the counters in the module's profile summary, if it has one.
    pub fn profile_summary(&self) -> Option<(u64, u64)> {
        let (mut total, mut counters) = (0, 0);
        // SAFETY: the host is alive.
        unsafe { pq_summary(self.raw, &mut total, &mut counters) }.then_some((total, counters))
    }

    /// Summarizes the entry counts and block counts of the whole program, which tells LLVM what
    /// counts as hot and cold.
    pub fn set_profile_summary(&self, entries: &[u64], blocks: &[u64]) {
        // SAFETY: the host is alive; the pointers and lengths are those of the slices.
        unsafe {
            pq_set_summary(self.raw, entries.as_ptr(), entries.len(), blocks.as_ptr(), blocks.len())
        }
    }
}
