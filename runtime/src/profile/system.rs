//! System calls and their errors, memory mappings, and signals. `errno` plays no part.

use crate::linux::{Call, system_call};
use core::ffi::{c_int, c_void};
use core::fmt;
use core::ptr::null_mut;

pub const EINTR: c_int = 4;
pub const ENOMEM: c_int = 12;
pub const EEXIST: c_int = 17;
pub const EFBIG: c_int = 27;
pub const EPIPE: c_int = 32;
pub const ENAMETOOLONG: c_int = 36;
pub const PATH_MAX: usize = 4096;

const SIGPIPE: u32 = 13;
const SIGXFSZ: u32 = 25;
const SIG_SETMASK: usize = 2;
const PROT_READ_WRITE: usize = 3;
const MAP_SHARED: usize = 1;
const MAP_PRIVATE_ANONYMOUS: usize = 0x22;
const MAP_FIXED: usize = 0x10;

/// Why a profile was not written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    System(c_int),
    /// The file is in the way, for this reason: nothing can be added to it.
    Occupied(&'static str),
}

pub type Result<T> = core::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match *self {
            Self::Occupied(reason) => reason,
            Self::System(1) => "Operation not permitted",
            Self::System(2) => "No such file or directory",
            Self::System(5) => "Input/output error",
            Self::System(6 | 19) => "No such device",
            Self::System(ENOMEM) => "Cannot allocate memory",
            Self::System(13) => "Permission denied",
            Self::System(16) => "Device or resource busy",
            Self::System(EEXIST) => "File exists",
            Self::System(20) => "Not a directory",
            Self::System(21) => "Is a directory",
            Self::System(22) => "Invalid argument",
            Self::System(23 | 24) => "Too many open files",
            Self::System(26) => "Text file busy",
            Self::System(EFBIG) => "File too large",
            Self::System(28) => "No space left on device",
            Self::System(30) => "Read-only file system",
            Self::System(EPIPE) => "Broken pipe",
            Self::System(ENAMETOOLONG) => "File name too long",
            Self::System(40) => "Too many levels of symbolic links",
            Self::System(116) => "Stale file handle",
            Self::System(122) => "Disk quota exceeded",
            Self::System(number) => return write!(out, "system error {number}"),
        })
    }
}

/// Makes a system call, again if it was interrupted. Further arguments are 0.
///
/// # Safety
/// The arguments are what the call takes, and what it does to memory is sound.
#[inline(always)]
pub unsafe fn call<const N: usize>(call: Call, arguments: [usize; N]) -> Result<usize> {
    let arguments = core::array::from_fn(|at| if at < N { arguments[at] } else { 0 });
    loop {
        // SAFETY: the caller's promise.
        match unsafe { system_call(call, arguments) } {
            error if error == -EINTR as isize => {}
            error @ -4095..0 => return Err(Error::System(-error as c_int)),
            result => return Ok(result as usize),
        }
    }
}

pub fn process_id() -> u32 {
    // SAFETY: it takes nothing.
    unsafe { call(Call::ProcessId, []) }.unwrap_or(0) as u32
}

pub fn microseconds() -> u64 {
    let mut time = [0u64; 2];
    // SAFETY: that is a `struct timespec`.
    let _ = unsafe { call(Call::Time, [0, time.as_mut_ptr() as usize]) };
    time[0] * 1_000_000 + time[1] / 1000
}

/// Takes back the signal that came with the `error` of a write, which would end the program.
pub fn discard_signal_of(error: Error) {
    let set: u64 = match error {
        Error::System(EPIPE) => 1 << (SIGPIPE - 1),
        Error::System(EFBIG) => 1 << (SIGXFSZ - 1),
        _ => return,
    };
    let at_once = [0u64; 2];
    // SAFETY: it reads a set of 8 bytes and a `struct timespec`.
    let _ = unsafe {
        call(Call::TakeSignal, [(&raw const set) as usize, 0, at_once.as_ptr() as usize, 8])
    };
}

/// While it lives, the thread gets no signal, and so is not cancelled either.
pub struct Undisturbed {
    blocked_before: u64,
}

/// Returns the signals that were blocked before.
fn block_signals(set: u64) -> u64 {
    let mut before = 0u64;
    let (set, old) = ((&raw const set) as usize, (&raw mut before) as usize);
    // SAFETY: both sets have 8 bytes.
    let _ = unsafe { call(Call::MaskSignals, [SIG_SETMASK, set, old, 8]) };
    before
}

impl Undisturbed {
    pub fn new() -> Self {
        Self { blocked_before: block_signals(!0) }
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        block_signals(self.blocked_before);
    }
}

/// What a mapping shows.
#[derive(Clone, Copy)]
pub enum Backing {
    Zeros,
    File { descriptor: c_int, offset: usize },
}

/// Maps `bytes` of fresh address space for reading and writing.
pub fn map(bytes: usize, backing: Backing) -> Result<*mut c_void> {
    // SAFETY: without an address, no existing memory is replaced.
    unsafe { map_at(null_mut(), bytes, backing) }
}

/// # Safety
/// `at` is null, or the start of `bytes` of whole pages whose contents may be replaced.
pub unsafe fn map_at(at: *mut c_void, bytes: usize, backing: Backing) -> Result<*mut c_void> {
    let (how, descriptor, offset) = match backing {
        Backing::Zeros => (MAP_PRIVATE_ANONYMOUS, -1, 0),
        Backing::File { descriptor, offset } => (MAP_SHARED, descriptor, offset),
    };
    let how = if at.is_null() { how } else { how | MAP_FIXED };
    let arguments = [at as usize, bytes, PROT_READ_WRITE, how, descriptor as usize, offset];
    // SAFETY: the caller's promise.
    unsafe { call(Call::Map, arguments) }.map(|start| start as *mut c_void)
}

/// # Safety
/// The `bytes` at `start` are a mapping of ours that nothing uses any more.
pub unsafe fn unmap(start: *mut c_void, bytes: usize) {
    // SAFETY: the caller's promise.
    let _ = unsafe { call(Call::Unmap, [start as usize, bytes]) };
}
