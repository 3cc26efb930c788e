//! Files, and the locks that let any number of processes share one.

use super::buffer::{Buffer, Text};
use super::system::{self, EEXIST, Error, PATH_MAX, Result, call};
use crate::linux::{Call, STATUS_MODE};
use core::ffi::{CStr, c_int};

const O_CLOEXEC_NOCTTY: usize = 0o2000000 | 0o400;
const O_RDWR_CREAT: usize = 0o2 | 0o100;
const O_EXCL: usize = 0o200;
const AT_FDCWD: usize = -100isize as usize;
const AT_EMPTY_PATH: usize = 0x1000;
const F_SETLKW: usize = 7;
const F_OFD_GETLK: usize = 36;
const F_OFD_SETLKW: usize = 38;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

pub struct Status {
    mode: u32,
    pub inode: u64,
    pub bytes: u64,
}

/// `struct flock`.
#[repr(C)]
struct LockRequest {
    hold: i16,
    whence: i16,
    start: i64,
    length: i64,
    process: c_int,
}

impl LockRequest {
    const SHARED: i16 = 0;
    const EXCLUSIVE: i16 = 1;
    const FREE: i16 = 2;

    /// The bytes that stand for the two locks of a profile.
    const WRITER: i64 = 0;
    const LIVE: i64 = 1;
}

/// The address of `path` with a NUL after it.
fn address(path: &Text) -> Result<usize> {
    Ok(path.path()?.as_ptr() as usize)
}

impl Status {
    pub fn of(path: &Text) -> Result<Self> {
        Self::at(AT_FDCWD, path.path()?)
    }

    fn at(descriptor: usize, path: &CStr) -> Result<Self> {
        let mut words = [0u64; 18];
        let (path, to) = (path.as_ptr() as usize, words.as_mut_ptr() as usize);
        // SAFETY: the path ends in NUL, and no `struct stat` is larger.
        unsafe { call(Call::Status, [descriptor, path, to, AT_EMPTY_PATH]) }?;
        Ok(Self { mode: words[STATUS_MODE / 2] as u32, inode: words[1], bytes: words[6] })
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
        let folder = Text::of(&[&file.bytes()[..end]]);
        // SAFETY: the path ends in NUL.
        let make = |path| unsafe { call(Call::MakeFolder, [AT_FDCWD, path, 0o777]) };
        let _ = address(&folder).and_then(make);
    }
}

pub fn remove(path: &Text) {
    // SAFETY: the path ends in NUL.
    let _ = address(path).and_then(|path| unsafe { call(Call::Unlink, [AT_FDCWD, path]) });
}

/// A name of the file at `path` whose last part is no symbolic link.
fn follow_links(path: &Text) -> Text {
    let mut path = path.clone();
    for _ in 0..MAX_LINKS {
        // SAFETY: the path ends in NUL, and the call is told the size of the buffer.
        let read = |to| unsafe { call(Call::ReadLink, [AT_FDCWD, address(&path)?, to, PATH_MAX]) };
        let Ok(target) = Text::filled_by(read) else { break };
        let slash = path.bytes().iter().rposition(|&byte| byte == b'/');
        let kept = slash.filter(|_| !target.bytes().starts_with(b"/")).map_or(0, |at| at + 1);
        path = Text::of(&[&path.bytes()[..kept], target.bytes()]);
    }
    path
}

/// Writes all of `bytes` at the position of `descriptor`.
pub fn write_all(descriptor: c_int, mut bytes: &[u8]) -> Result<()> {
    while !bytes.is_empty() {
        let arguments = [descriptor as usize, bytes.as_ptr() as usize, bytes.len()];
        // SAFETY: the pointer and length are those of `bytes`.
        let written = unsafe { call(Call::Write, arguments) };
        bytes = &bytes[written.inspect_err(|&error| system::discard_signal_of(error))?..];
    }
    Ok(())
}

pub struct File {
    pub descriptor: c_int,
}

impl File {
    /// Opens the file at `path`, making it and its folders if need be.
    pub fn open(path: &Text) -> Result<Self> {
        Self::open_with(path.path()?, O_RDWR_CREAT).or_else(|_| {
            make_folders(path);
            Self::open_with(path.path()?, O_RDWR_CREAT)
        })
    }

    fn open_with(path: &CStr, flags: usize) -> Result<Self> {
        let arguments = [AT_FDCWD, path.as_ptr() as usize, flags | O_CLOEXEC_NOCTTY, 0o666];
        // SAFETY: the path ends in NUL.
        Ok(Self { descriptor: unsafe { call(Call::Open, arguments) }? as c_int })
    }

    pub fn read_whole(path: &CStr, into: &mut Buffer<u8>) -> Result<()> {
        let (file, mut part) = (Self::open_with(path, 0)?, [0; 4096]);
        loop {
            let arguments = [file.descriptor as usize, part.as_mut_ptr() as usize, part.len()];
            // SAFETY: the pointer and length are those of `part`.
            match unsafe { call(Call::Read, arguments) }? {
                0 => return Ok(()),
                read => into.extend(&part[..read]),
            }
        }
    }

    pub fn status(&self) -> Result<Status> {
        Status::at(self.descriptor as usize, c"")
    }

    fn lock(&self, command: usize, byte: i64, hold: i16) -> Result<LockRequest> {
        let mut request = LockRequest { hold, whence: 0, start: byte, length: 1, process: 0 };
        let arguments = [self.descriptor as usize, command, (&raw mut request) as usize];
        // SAFETY: the commands for locks take a `struct flock`.
        unsafe { call(Call::ControlFile, arguments) }.map(|_| request)
    }

    /// Waits until no other process changes the file, and keeps them out until it is closed. The
    /// lock belongs to the process: no child inherits it, and it does not keep threads apart.
    pub fn lock_for_writing(&self) -> Result<()> {
        self.lock(F_SETLKW, LockRequest::WRITER, LockRequest::EXCLUSIVE).map(drop)
    }

    /// Tells others that someone counts in the file, which must then not be replaced. This lock
    /// belongs to the open file, so a mapping holds on to it. Only the writer takes it.
    pub fn mark_live(&self) -> Result<()> {
        self.lock(F_OFD_SETLKW, LockRequest::LIVE, LockRequest::SHARED).map(drop)
    }

    /// Whether anyone counts in the file, or might.
    pub fn is_live(&self) -> bool {
        let obstacle = self.lock(F_OFD_GETLK, LockRequest::LIVE, LockRequest::EXCLUSIVE);
        !obstacle.is_ok_and(|obstacle| obstacle.hold == LockRequest::FREE)
    }

    /// One of the calls that take the descriptor and a number.
    fn set(&self, what: Call, number: usize) -> Result<()> {
        // SAFETY: none of them takes a pointer.
        unsafe { call(what, [self.descriptor as usize, number]) }.map(drop)
    }

    pub fn seek(&self, word: usize) -> Result<()> {
        self.set(Call::Seek, 8 * word)
    }

    pub fn truncate(&self, words: usize) -> Result<()> {
        self.set(Call::Truncate, 8 * words).inspect_err(|&error| system::discard_signal_of(error))
    }

    pub fn write(&self, words: &[u64]) -> Result<()> {
        const { assert!(cfg!(target_endian = "little"), "profiles are little-endian") };
        // SAFETY: the bytes of integers are initialized.
        write_all(self.descriptor, unsafe { words.align_to().1 })
    }

    /// Puts what `fill` writes in the place of this file, which is at `path`, all at once or not
    /// at all. Symbolic links and permissions stay.
    pub fn replace(&self, path: &Text, fill: impl FnOnce(&Self) -> Result<()>) -> Result<()> {
        let target = follow_links(path);
        // Only the holder of the writer's lock gets here, so one name is enough.
        let temporary = Text::of(&[target.bytes(), b".tmp"]);
        let create = || Self::open_with(temporary.path()?, O_RDWR_CREAT | O_EXCL);
        let new = match create() {
            Err(Error::System(EEXIST)) => {
                remove(&temporary);
                create()
            }
            opened => opened,
        }?;
        let _ = new.set(Call::ChangeMode, self.status()?.mode as usize & 0o777);
        let names = [AT_FDCWD, address(&temporary)?, AT_FDCWD, address(&target)?];
        // SAFETY: both paths end in NUL.
        let result = fill(&new).and_then(|()| unsafe { call(Call::Rename, names) });
        result.map(drop).inspect_err(|_| remove(&temporary))
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours. It is gone even if the call is interrupted.
        unsafe {
            crate::linux::system_call(Call::Close, [self.descriptor as usize, 0, 0, 0, 0, 0])
        };
    }
}
