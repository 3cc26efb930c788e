//! The parts of Linux's C library that the runtime uses. The archive is built without Cargo, so
//! the `libc` crate is out of reach. The constants are those of x86-64, AArch64 and RISC-V.

use core::ffi::{CStr, c_char, c_int, c_uint, c_void};
use core::ptr::null_mut;

pub const EINTR: c_int = 4;
pub const EEXIST: c_int = 17;
pub const EFBIG: c_int = 27;
pub const EPIPE: c_int = 32;
pub const ENAMETOOLONG: c_int = 36;
pub const PATH_MAX: usize = 4096;

const SIGPIPE: u32 = 13;
const SIGXFSZ: u32 = 25;
const SIG_SETMASK: c_int = 2;
const PTHREAD_CANCEL_DISABLE: c_int = 1;
const PROT_READ_WRITE: c_int = 3;
const MAP_SHARED: c_int = 1;
const MAP_PRIVATE_ANONYMOUS: c_int = 0x22;
const MAP_FIXED: c_int = 0x10;

type SignalSet = [u64; 16];

unsafe extern "C" {
    safe fn __errno_location() -> *mut c_int;
    safe fn sigfillset(set: &mut SignalSet) -> c_int;
    safe fn pthread_sigmask(how: c_int, set: &SignalSet, old: Option<&mut SignalSet>) -> c_int;
    safe fn pthread_setcancelstate(state: c_int, old: &mut c_int) -> c_int;
    safe fn sigtimedwait(set: &SignalSet, info: Option<&mut ()>, wait: &[i64; 2]) -> c_int;
    safe fn strerror(number: c_int) -> *const c_char;
    fn secure_getenv(name: *const c_char) -> *const c_char;
    fn mmap(
        at: *mut c_void,
        n: usize,
        mode: c_int,
        how: c_int,
        fd: c_int,
        from: i64,
    ) -> *mut c_void;
    pub fn munmap(at: *mut c_void, bytes: usize) -> c_int;
    pub fn write(fd: c_int, data: *const c_void, bytes: usize) -> isize;
    pub fn getcwd(buffer: *mut c_char, bytes: usize) -> *mut c_char;
    pub fn gethostname(buffer: *mut c_char, bytes: usize) -> c_int;
    pub fn mkdir(path: *const c_char, mode: c_uint) -> c_int;
    pub safe fn getpid() -> c_int;
    pub safe fn sched_yield() -> c_int;
    pub safe fn clock_gettime(clock: c_int, time: &mut [i64; 2]) -> c_int;
}

/// Why a profile was not written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error {
    System(c_int),
    /// The file is in the way, for this reason: nothing can be added to it.
    Occupied(&'static str),
}

pub type Result<T> = core::result::Result<T, Error>;

impl Error {
    pub fn last() -> Self {
        // SAFETY: the C library gives each thread a valid place for `errno`.
        Self::System(unsafe { *__errno_location() })
    }

    pub fn text(self) -> &'static [u8] {
        match self {
            // SAFETY: `strerror` returns a string, which for a known error is never freed.
            Self::System(number) => unsafe { CStr::from_ptr(strerror(number)) }.to_bytes(),
            Self::Occupied(reason) => reason.as_bytes(),
        }
    }
}

/// Makes a call that returns a negative number on failure, again if it was interrupted.
pub fn checked<T: Copy + Default + PartialOrd>(mut call: impl FnMut() -> T) -> Result<T> {
    loop {
        let result = call();
        if result >= T::default() {
            return Ok(result);
        }
        let error = Error::last();
        match error {
            Error::System(EINTR) => continue,
            Error::System(EPIPE) => discard(SIGPIPE),
            Error::System(EFBIG) => discard(SIGXFSZ),
            _ => {}
        }
        return Err(error);
    }
}

/// Takes back the signal that a failed write of ours raised, which would end the program.
fn discard(signal: u32) {
    let mut set = SignalSet::default();
    set[0] = 1 << (signal - 1);
    sigtimedwait(&set, None, &[0, 0]);
}

/// While it lives, the thread gets no signal and is not cancelled. It also restores `errno`.
pub struct Undisturbed {
    errno: c_int,
    signals: SignalSet,
    cancellation: c_int,
}

impl Undisturbed {
    pub fn new() -> Self {
        // SAFETY: the C library gives each thread a valid place for `errno`.
        let errno = unsafe { *__errno_location() };
        let (mut all, mut signals, mut cancellation) = Default::default();
        sigfillset(&mut all);
        pthread_sigmask(SIG_SETMASK, &all, Some(&mut signals));
        pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &mut cancellation);
        Self { errno, signals, cancellation }
    }
}

impl Drop for Undisturbed {
    fn drop(&mut self) {
        pthread_setcancelstate(self.cancellation, &mut 0);
        pthread_sigmask(SIG_SETMASK, &self.signals, None);
        // SAFETY: as in `new`.
        unsafe { *__errno_location() = self.errno };
    }
}

/// A variable of the environment that is not empty. Programs that gain privileges see none.
pub fn variable(name: &CStr) -> Option<&'static [u8]> {
    // SAFETY: the name ends in NUL, and so does a value, which callers use at once.
    let value = unsafe { CStr::from_ptr(secure_getenv(name.as_ptr()).as_ref()?) };
    Some(value.to_bytes()).filter(|value| !value.is_empty())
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
        Backing::File { descriptor, offset } => (MAP_SHARED, descriptor, offset as i64),
    };
    let how = if at.is_null() { how } else { how | MAP_FIXED };
    // SAFETY: the caller's promise.
    let mapped = unsafe { mmap(at, bytes, PROT_READ_WRITE, how, descriptor, offset) };
    if mapped as isize == -1 { Err(Error::last()) } else { Ok(mapped) }
}
