//! Inlining by LLVM's own rules.

use super::host::RawHost;
use super::{Host, Value};
use llvm_sys::prelude::LLVMValueRef;

unsafe extern "C" {
    fn pq_would_inline(host: *mut RawHost, call: LLVMValueRef) -> bool;
    fn pq_inline_with_counts(host: *mut RawHost, call: LLVMValueRef) -> bool;
}

impl Host {
    /// Whether LLVM's inliner would take `call` with the counts that it has now.
    pub fn would_inline(&self, call: Value) -> bool {
        // SAFETY: the handle rule; it is a call.
        call.is_call() && unsafe { pq_would_inline(self.raw, call.raw()) }
    }

    /// Erases a `call` that [`Host::would_inline`], unless it says that it has not. The caller must
    /// be invalidated before anything else is asked about it.
    pub fn inline_with_counts(&self, call: Value) -> bool {
        assert!(call.callee().and_then(Value::as_function).is_some_and(|f| f.has_body()));
        // SAFETY: the handle rule; it is a call of a function with a body.
        unsafe { pq_inline_with_counts(self.raw, call.raw()) }
    }
}
