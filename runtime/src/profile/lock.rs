//! A lock between threads that `fork` cannot leave held.

use super::system;
use crate::linux::Call;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Release};

const FUTEX_WAIT_PRIVATE: usize = 128;
const FUTEX_WAKE_PRIVATE: usize = 129;

/// Holds the number of the process in which a thread has it. In any other it is free.
pub struct Lock(AtomicU32);

impl Lock {
    pub const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    fn futex(&self, operation: usize, value: u32) {
        let word = self.0.as_ptr() as usize;
        // SAFETY: the word is alive, and the kernel only reads it.
        let _ = unsafe { system::call(Call::Futex, [word, operation, value as usize]) };
    }

    /// Signals must be blocked, or a handler might wait for its own thread.
    pub fn hold<T>(&self, work: impl FnOnce() -> T) -> T {
        let process = system::process_id();
        while self.0.swap(process, Acquire) == process {
            self.futex(FUTEX_WAIT_PRIVATE, process);
        }
        let result = work();
        self.release();
        result
    }

    /// A new child calls this too: in a namespace of its own it may have its parent's number.
    pub fn release(&self) {
        self.0.store(0, Release);
        self.futex(FUTEX_WAKE_PRIVATE, 1);
    }
}
