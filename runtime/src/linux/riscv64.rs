//! What is particular to RISC-V. The functions promise and ask what those for x86-64 do.

pub use super::generic::{Call, LARGEST_PAGE_BYTES, STATUS_MODE};
use core::arch::asm;

#[inline(always)]
pub unsafe fn system_call(call: Call, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only the result's register.
    unsafe {
        asm!(
            "ecall",
            in("a7") call as usize, inlateout("a0") a as isize => result,
            in("a1") b, in("a2") c, in("a3") d, in("a4") e, in("a5") f,
            options(nostack),
        );
    }
    result
}

pub unsafe fn call_on_stack(top: *mut u8, work: unsafe extern "C" fn(*mut ()), argument: *mut ()) {
    // SAFETY: the caller's promise; `work` preserves s2.
    unsafe {
        asm!(
            "mv s2, sp",
            "mv sp, a1",
            "jalr a2",
            "mv sp, s2",
            in("a0") argument, in("a1") top, in("a2") work, out("s2") _,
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
    unsafe { asm!("mv {}, tp", out(reg) pointer, options(nostack, nomem, preserves_flags)) };
    pointer
}

#[cfg(standalone)]
pub fn trap() -> ! {
    // SAFETY: it raises a signal and does not go on.
    unsafe { asm!("unimp", options(noreturn, nostack)) }
}
