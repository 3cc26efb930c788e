//! What LLVM's ScalarEvolution knows of how often a loop goes round.

use super::host::RawHost;
use super::{Block, Host, Value};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_trip_inputs(
        host: *mut RawHost,
        exiting: LLVMBasicBlockRef,
        inputs: *mut LLVMValueRef,
        count: &mut usize,
    ) -> bool;
    fn pq_exit_count(
        host: *mut RawHost,
        exiting: LLVMBasicBlockRef,
        inputs: *const LLVMValueRef,
        constants: *const LLVMValueRef,
        count: usize,
        result: &mut u64,
    ) -> bool;
    fn pq_constant_step(host: *mut RawHost, instruction: LLVMValueRef) -> i64;
}

impl Host {
    /// The values that decide when a loop leaves at `exiting`, if at most `limit` of them do.
    pub fn trip_inputs(&self, exiting: Block, limit: usize) -> Option<Vec<Value>> {
        let (mut inputs, mut count) = (vec![std::ptr::null_mut(); limit], limit);
        // SAFETY: the handle rule; there is room for `count` values.
        unsafe { pq_trip_inputs(self.raw, exiting.raw(), inputs.as_mut_ptr(), &mut count) }
            .then(|| inputs[..count].iter().map(|&raw| Value::present(raw)).collect())
    }

    /// How often a loop runs until it leaves at `exiting`, if each of `known` has its constant.
    pub fn trips_given(&self, exiting: Block, known: &[(Value, Value)]) -> Option<u64> {
        let fits = |(input, constant): &&(Value, Value)| {
            input.ty() == constant.ty() && constant.as_integer().is_some()
        };
        let (inputs, constants): (Vec<_>, Vec<_>) =
            known.iter().filter(fits).map(|pair| (pair.0.raw(), pair.1.raw())).unzip();
        let (block, count, mut back_edges) = (exiting.raw(), inputs.len(), 0);
        // SAFETY: the handle rule; both lists have `count` integers, pairwise of one type.
        unsafe {
            pq_exit_count(
                self.raw,
                block,
                inputs.as_ptr(),
                constants.as_ptr(),
                count,
                &mut back_edges,
            )
        }
        .then(|| back_edges.saturating_add(1))
    }

    /// What each iteration adds to `counter`, in bytes for a pointer, if that is a number.
    pub fn constant_step(&self, counter: Value) -> Option<i64> {
        assert!(counter.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        Some(unsafe { pq_constant_step(self.raw, counter.raw()) }).filter(|&step| step != 0)
    }
}
