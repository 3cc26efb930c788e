//! Files, and the locks that let any number of processes share one.

use super::buffer::Text;
use super::system::{self, EEXIST, Error, Result, checked};
use core::ffi::{CStr, c_char, c_int, c_uint, c_void};

const O_RDWR_CREAT_CLOEXEC_NOCTTY: c_int = 0o2 | 0o100 | 0o2000000 | 0o400;
const O_EXCL: c_int = 0o200;
const AT_FDCWD: c_int = -100;
const AT_EMPTY_PATH: c_int = 0x1000;
const STATX_BASIC_STATS: c_uint = 0x7ff;
const F_OFD_SETLK: c_int = 37;
const F_OFD_SETLKW: c_int = 38;

/// The `struct statx` of Linux, which is the same on every processor.
#[repr(C)]
#[derive(Default)]
pub struct Status {
    before: [u32; 7],
    mode: u16,
    pub inode: u64,
    pub bytes: u64,
    after: [u64; 26],
}

/// `struct flock`.
#[repr(C)]
struct LockRequest {
    hold: Hold,
    whence: i16,
    start: i64,
    length: i64,
    process: c_int,
}

unsafe extern "C" {
    fn open(path: *const c_char, flags: c_int, ...) -> c_int;
    fn close(fd: c_int) -> c_int;
    fn fcntl(fd: c_int, command: c_int, ...) -> c_int;
    fn statx(at: c_int, path: *const c_char, flags: c_int, mask: c_uint, to: &mut Status) -> c_int;
    fn rename(from: *const c_char, to: *const c_char) -> c_int;
    fn unlink(path: *const c_char) -> c_int;
    fn realpath(path: *const c_char, to: *mut c_char) -> *mut c_char;
    safe fn lseek(fd: c_int, offset: i64, whence: c_int) -> i64;
    safe fn ftruncate(fd: c_int, bytes: i64) -> c_int;
    safe fn fchmod(fd: c_int, mode: c_uint) -> c_int;
}

/// The locks of a profile: one byte each. They belong to the open file, not to the process, so
/// they keep threads apart as well, and a mapping holds on to them.
#[derive(Clone, Copy)]
pub enum Lock {
    /// Held by the one who changes the file.
    Writer = 0,
    /// Shared by all who count in the file, which must then not be replaced.
    Live = 1,
}

#[repr(i16)]
#[derive(Clone, Copy)]
pub enum Hold {
    Shared = 0,
    Exclusive = 1,
    Released = 2,
}

impl Status {
    pub fn of(path: &Text) -> Result<Self> {
        Self::at(AT_FDCWD, path.path()?)
    }

    fn at(descriptor: c_int, path: &CStr) -> Result<Self> {
        let (mut status, path) = (Self::default(), path.as_ptr());
        // SAFETY: the path ends in NUL, and `Status` has the layout of `struct statx`.
        checked(|| unsafe {
            statx(descriptor, path, AT_EMPTY_PATH, STATX_BASIC_STATS, &mut status)
        })?;
        Ok(status)
    }

    pub fn is_regular(&self) -> bool {
        self.mode >> 12 == 0o10
    }
}

pub fn is_folder(path: &Text) -> bool {
    Status::of(path).is_ok_and(|status| status.mode >> 12 == 0o4)
}

/// Makes the folders above `file`. A failure shows when the file is opened.
fn make_folders(file: &Text) {
    for (end, _) in file.bytes().iter().enumerate().filter(|&(_, &byte)| byte == b'/') {
        if let Ok(folder) = Text::of(&[&file.bytes()[..end]]).path() {
            // SAFETY: the path ends in NUL.
            unsafe { system::mkdir(folder.as_ptr(), 0o777) };
        }
    }
}

pub fn remove(path: &Text) {
    if let Ok(path) = path.path() {
        // SAFETY: the path ends in NUL.
        unsafe { unlink(path.as_ptr()) };
    }
}

/// Writes all of `bytes` at the position of `descriptor`.
pub fn write_all(descriptor: c_int, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        let data: *const c_void = bytes.as_ptr().cast();
        // SAFETY: the pointer and length are those of `bytes`.
        let written = checked(|| unsafe { system::write(descriptor, data, bytes.len()) })?;
        bytes = &bytes[written as usize..];
    }
    Ok(())
}

pub struct File {
    pub descriptor: c_int,
}

impl File {
    /// Opens the file at `path`, making it and its folders if need be.
    pub fn open(path: &Text) -> Result<Self> {
        Self::open_with(path, 0).or_else(|_| {
            make_folders(path);
            Self::open_with(path, 0)
        })
    }

    fn open_with(path: &Text, flags: c_int) -> Result<Self> {
        let (path, flags) = (path.path()?.as_ptr(), flags | O_RDWR_CREAT_CLOEXEC_NOCTTY);
        // SAFETY: the path ends in NUL, and `O_CREAT` gets its mode.
        Ok(Self { descriptor: checked(|| unsafe { open(path, flags, 0o666 as c_uint) })? })
    }

    pub fn status(&self) -> Result<Status> {
        Status::at(self.descriptor, c"")
    }

    pub fn lock(&self, lock: Lock, hold: Hold, wait: bool) -> Result<()> {
        let request = LockRequest { hold, whence: 0, start: lock as i64, length: 1, process: 0 };
        let command = if wait { F_OFD_SETLKW } else { F_OFD_SETLK };
        // SAFETY: these commands take a `struct flock`.
        checked(|| unsafe { fcntl(self.descriptor, command, &raw const request) }).map(drop)
    }

    pub fn seek(&self, word: usize) -> Result<()> {
        checked(|| lseek(self.descriptor, 8 * word as i64, 0)).map(drop)
    }

    pub fn truncate(&self, words: usize) -> Result<()> {
        checked(|| ftruncate(self.descriptor, 8 * words as i64)).map(drop)
    }

    pub fn write(&self, words: &[u64]) -> Result<()> {
        const { assert!(cfg!(target_endian = "little"), "profiles are little-endian") };
        // SAFETY: the bytes of integers are initialized.
        write_all(self.descriptor, unsafe { words.align_to().1 })
    }

    /// Puts what `fill` writes in the place of this file, which is at `path`, all at once or not
    /// at all. Symbolic links and permissions stay.
    pub fn replace(&self, path: &Text, fill: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        let link = path.path()?.as_ptr();
        // SAFETY: the path ends in NUL, and the buffer has `PATH_MAX` bytes.
        let target = Text::filled_by(|to, _| !unsafe { realpath(link, to) }.is_null());
        let target = if target.bytes().is_empty() { path } else { &target };
        // Only the holder of the writer's lock gets here, so one name is enough.
        let temporary = Text::of(&[target.bytes(), b".tmp"]);
        let new = match Self::open_with(&temporary, O_EXCL) {
            Err(Error::System(EEXIST)) => {
                remove(&temporary);
                Self::open_with(&temporary, O_EXCL)
            }
            opened => opened,
        }?;
        fchmod(new.descriptor, c_uint::from(self.status()?.mode) & 0o777);
        let (from, to) = (temporary.path()?.as_ptr(), target.path()?.as_ptr());
        // SAFETY: both paths end in NUL.
        let result = fill(&new).and_then(|()| checked(|| unsafe { rename(from, to) }));
        result.map(drop).inspect_err(|_| remove(&temporary))
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // A mapping or a child process may keep the file open, and with it the lock.
        let _ = self.lock(Lock::Writer, Hold::Released, false);
        // SAFETY: the descriptor is ours.
        unsafe { close(self.descriptor) };
    }
}
