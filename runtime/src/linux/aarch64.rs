//! What is particular to AArch64. The functions promise and ask what those for x86-64 do.
//!
//! The instructions are in a file of their own, which a build on x86-64 can add to the runtime's IR.

pub use super::generic::{Call, LARGEST_PAGE_BYTES, STATUS_MODE};

#[cfg(not(retargeted))]
core::arch::global_asm!(include_str!("aarch64.s"), options(raw));

type Work = unsafe extern "C" fn(*mut ());

unsafe extern "C" {
    fn __pathqual_system_call(
        a: usize,
        b: usize,
        c: usize,
        d: usize,
        e: usize,
        f: usize,
        call: usize,
    ) -> isize;
    fn __pathqual_call_on_stack(argument: *mut (), top: *mut u8, work: Work);
    safe fn __pathqual_thread_pointer() -> usize;
    #[cfg(standalone)]
    safe fn __pathqual_trap() -> !;
}

#[inline(always)]
pub unsafe fn system_call(call: Call, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    // SAFETY: the caller's promise.
    unsafe { __pathqual_system_call(a, b, c, d, e, f, call as usize) }
}

pub unsafe fn call_on_stack(top: *mut u8, work: Work, argument: *mut ()) {
    // SAFETY: the caller's promise.
    unsafe { __pathqual_call_on_stack(argument, top, work) }
}

/// Here it is a register, which is 0 until it is set.
pub fn has_thread_pointer() -> bool {
    __pathqual_thread_pointer() != 0
}

pub unsafe fn thread_pointer() -> usize {
    __pathqual_thread_pointer()
}

#[cfg(standalone)]
pub fn trap() -> ! {
    __pathqual_trap()
}
