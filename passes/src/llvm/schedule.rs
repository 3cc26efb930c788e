//! The costs that depend on the processor which a function is tuned for.

use super::{Function, Host};
use llvm_sys::prelude::LLVMValueRef;
use pathqual_core::optimize::cycles::Processor;

#[derive(Default)]
#[repr(C)]
struct Schedule {
    mispredict_penalty: u32,
    load_latency: u32,
    issue_width: u32,
}

unsafe extern "C" {
    fn pq_schedule(function: LLVMValueRef, schedule: &mut Schedule) -> bool;
}

impl Host {
    /// On x86 the costs are those that pathqual was timed with. Elsewhere they are LLVM's.
    pub fn processor(&self, function: Function) -> Processor {
        let triple = self.module().get_triple();
        let is_x86 = matches!(triple.as_str().to_bytes(), [b'i', _, b'8', b'6', ..]);
        let mut found = Schedule::default();
        // SAFETY: the handle rule.
        let mut ask = || unsafe { pq_schedule(function.value().raw(), &mut found) };
        if is_x86 || self.targets_x86_64() || !ask() {
            return Processor::X86;
        }
        Processor::described(found.mispredict_penalty, found.load_latency, found.issue_width)
    }
}
