//! What is particular to x86-64.

use crate::layout::interface::largest_page_bytes;
use core::arch::asm;

pub const LARGEST_PAGE_BYTES: usize = largest_page_bytes(true);

/// The numbers of the system calls.
#[derive(Clone, Copy)]
pub enum Call {
    Read = 0,
    Write = 1,
    Close = 3,
    Seek = 8,
    Map = 9,
    Protect = 10,
    Unmap = 11,
    MaskSignals = 14,
    ProcessId = 39,
    SystemName = 63,
    ControlFile = 72,
    Truncate = 77,
    WorkingFolder = 79,
    ChangeMode = 91,
    UserIds = 118,
    GroupIds = 120,
    TakeSignal = 128,
    ControlProcess = 157,
    ControlProcessor = 158,
    Futex = 202,
    Time = 228,
    Open = 257,
    MakeFolder = 258,
    Status = 262,
    Unlink = 263,
    Rename = 264,
    ReadLink = 267,
}

/// Which 32-bit word of `struct stat` is the mode.
pub const STATUS_MODE: usize = 6;

/// Returns the result, or an error's number negated.
///
/// # Safety
/// The arguments are what the call takes, and what it does to memory is sound.
#[inline(always)]
pub unsafe fn system_call(call: Call, [a, b, c, d, e, f]: [usize; 6]) -> isize {
    let result;
    // SAFETY: the caller's promise; the kernel changes only these registers.
    unsafe {
        asm!(
            "syscall",
            inlateout("rax") call as isize => result,
            in("rdi") a, in("rsi") b, in("rdx") c, in("r10") d, in("r8") e, in("r9") f,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
    result
}

/// # Safety
/// `top` is the aligned end of enough memory that nothing else uses, and `work` takes `argument`.
pub unsafe fn call_on_stack(top: *mut u8, work: unsafe extern "C" fn(*mut ()), argument: *mut ()) {
    // SAFETY: the caller's promise; `work` preserves r12.
    unsafe {
        asm!(
            "xchg rsp, r12",
            "call {work}",
            "mov rsp, r12",
            work = in(reg) work, in("rdi") argument, inout("r12") top => _,
            clobber_abi("C"),
        );
    }
}

/// Whether this thread has a thread pointer yet.
pub fn has_thread_pointer() -> bool {
    const ARCH_GET_FS: usize = 0x1003;
    let mut base = 0usize;
    let arguments = [ARCH_GET_FS, (&raw mut base) as usize, 0, 0, 0, 0];
    // SAFETY: the call writes one word.
    unsafe { system_call(Call::ControlProcessor, arguments) };
    base != 0
}

/// # Safety
/// The thread has one.
pub unsafe fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the caller's promise; by the ABI its first word is its own address.
    unsafe { asm!("mov {}, fs:0", out(reg) pointer, options(nostack, readonly, preserves_flags)) };
    pointer
}

#[cfg(standalone)]
pub fn trap() -> ! {
    // SAFETY: it raises a signal and does not go on.
    unsafe { asm!("ud2", options(noreturn, nostack)) }
}
