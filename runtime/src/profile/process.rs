//! What all copies of the runtime in a process share: the settings, one lock and one warning.

use super::buffer::Text;
use super::layout::interface::Mailbox;
use super::lock::Lock;
use super::settings::Settings;
use super::system::{self, Backing, Error};
use super::{file, stack};
use core::ptr::null_mut;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr};

/// It has a mapping of its own, which outlasts the library that made it. The type of the note in
/// `peers` is the version of its layout.
#[repr(C)]
pub struct Process {
    /// Guards every list of copies or images, and every use of a profile's file.
    pub lock: Lock,
    warned: AtomicBool,
    /// The copies that have images.
    pub copies: AtomicPtr<RuntimeCopy>,
    pub mailboxes: AtomicPtr<Mailbox>,
    settings: Settings,
}

/// What one copy of the runtime does for another, which holds the lock.
#[repr(C)]
pub struct RuntimeCopy {
    pub dump: extern "C" fn() -> bool,
    pub reset: extern "C" fn(),
    pub next: AtomicPtr<RuntimeCopy>,
}

/// Null until this copy has found the process or made it.
pub static JOINED: AtomicPtr<Process> = AtomicPtr::new(null_mut());

/// Serves before that. It holds no address, so it needs no relocation.
static EARLY: Process = Process::with(Settings::EARLY);

impl Process {
    const fn with(settings: Settings) -> Self {
        Self {
            lock: Lock::new(),
            warned: AtomicBool::new(false),
            copies: AtomicPtr::new(null_mut()),
            mailboxes: AtomicPtr::new(null_mut()),
            settings,
        }
    }
}

pub fn get() -> &'static Process {
    // SAFETY: it is null or from `create`, and never unmapped.
    unsafe { JOINED.load(Acquire).as_ref() }.unwrap_or(&EARLY)
}

pub fn settings() -> &'static Settings {
    &get().settings
}

/// For the first copy of the runtime in a process.
pub fn create(settings: Settings) {
    if let Ok(room) = system::map(size_of::<Process>(), Backing::Zeros) {
        // SAFETY: the mapping is new and large enough.
        unsafe { room.cast::<Process>().write(Process::with(settings)) };
        JOINED.store(room.cast(), Release);
    }
}

/// Runs `work` under the lock, on a stack of its own. Nothing that it does waits for the program,
/// so no thread or signal handler can be in a deadlock with it.
pub fn locked<T>(work: impl FnOnce() -> T) -> T {
    stack::aside(|| get().lock.hold(work))
}

/// Prints the first warning of the process, and no other. Only within [`locked`].
pub fn warn(parts: &[&[u8]]) {
    if !get().warned.swap(true, Relaxed) {
        let mut message = Text::of(&[b"pathqual: warning: "]);
        parts.iter().for_each(|part| message.push(part));
        message.push(b"\n");
        // There is nowhere to report that this failed.
        let _ = file::write_all(2, message.bytes());
    }
}

pub fn warn_of(path: &Text, error: Error) {
    let mut cause = Text::EMPTY;
    cause.push_formatted(format_args!("{error}"));
    warn(&[b"cannot write the profile ", path.bytes(), b": ", cause.bytes()]);
}
