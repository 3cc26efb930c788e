//! What holds for the whole process: its settings, and its one warning.

use super::buffer::Text;
use super::file;
use super::settings::Settings;
use super::system::Error;
use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

#[repr(C)]
pub struct State {
    settled: AtomicBool,
    settings: UnsafeCell<MaybeUninit<Settings>>,
}

// SAFETY: the settings are written once, before `settled` says that they may be read.
unsafe impl Sync for State {}

pub static STATE: State =
    State { settled: AtomicBool::new(false), settings: UnsafeCell::new(MaybeUninit::uninit()) };

impl State {
    pub fn settings(&self) -> Option<&Settings> {
        // SAFETY: once `settled` is set they are initialized, and no longer change.
        self.settled.load(Acquire).then(|| unsafe { (*self.settings.get()).assume_init_ref() })
    }
}

pub fn settings() -> &'static Settings {
    STATE.settings().unwrap_or(&Settings::EARLY)
}

/// # Safety
/// It is called once, by one thread.
pub unsafe fn settle(settings: Settings) {
    // SAFETY: nobody reads the settings before `settled` is set.
    unsafe { (*STATE.settings.get()).write(settings) };
    STATE.settled.store(true, Release);
}

/// Prints the first warning of the process, and no other.
pub fn warn(parts: &[&[u8]]) {
    if !settings().warned.is_some_and(|warned| warned.swap(true, Relaxed)) {
        let mut message = Text::of(&[b"pathqual: warning: "]);
        parts.iter().for_each(|part| message.push(part));
        message.push(b"\n");
        // There is nowhere to report that this failed.
        let _ = file::write_all(2, message.bytes());
    }
}

pub fn warn_of(path: &Text, error: Error) {
    warn(&[b"cannot write the profile ", path.bytes(), b": ", error.text()]);
}
