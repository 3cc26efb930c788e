//! What is particular to AArch64. The functions promise and ask what those for x86-64 do.

pub use super::generic::{Call, STATUS_MODE};
use core::arch::asm;

#[inline(always)]
pub unsafe fn system_call(call: Call, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the result's register.
    unsafe {
        asm!(
            "svc 0",
            in("x8") call as usize, inlateout("x0") a as isize => result,
            in("x1") b, in("x2") c, in("x3") d, in("x4") e, in("x5") f,
            options(nostack),
        );
    }
    result
}

pub unsafe fn call_on_stack(top: *mut u8, work: unsafe extern "C" fn(*mut ()), argument: *mut ()) {
    // SAFETY: the caller's promise; `work` preserves x20.
    unsafe {
        asm!(
            "mov x20, sp",
            "mov sp, x1",
            "blr x2",
            "mov sp, x20",
            in("x0") argument, in("x1") top, in("x2") work, out("x20") _,
            clobber_abi("C"),
        );
    }
}

pub fn has_thread_pointer() -> bool {
    // SAFETY: here it is a register, which is 0 until it is set.
    unsafe { thread_pointer() != 0 }
}

pub unsafe fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: it reads a register.
    unsafe {
        asm!("mrs {}, tpidr_el0", out(reg) pointer, options(nostack, nomem, preserves_flags))
    };
    pointer
}

#[cfg(standalone)]
pub fn trap() -> ! {
    // SAFETY: it raises a signal and does not go on.
    unsafe { asm!("udf 0", options(noreturn, nostack)) }
}
