//! Finds the counter of a path that waits on a call.
//!
//! Instrumented code adds 1 to it before the call, and takes that off at the same address after it.
//! So nearly all such counters are 0, and a table that has many keys gives their slots to new ones.
//! Its size then follows the paths that were abandoned, however many have made a call.

use super::layout::interface::Table;
use super::layout::{BUSY, Word};
use super::table::{Generation, fill};
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{AcqRel, Relaxed};

/// Up to this many keys keep their slots.
const SETTLED_KEYS: u32 = 512;

impl Generation {
    /// Gives `key` its home slot, if no path waits there.
    fn take_over<const WORDS: usize>(&self, key: [u64; WORDS]) -> Option<&AtomicU64> {
        let slot = self.probes(key).next()?;
        let former =
            Some(slot[0].get()).filter(|&first| first != BUSY && slot[WORDS].get() == 0)?;
        slot[0].compare_exchange(former, BUSY, AcqRel, Relaxed).ok()?;
        fill(slot, key);
        Some(&slot[WORDS])
    }
}

impl Table {
    fn waiting<const WORDS: usize>(&self, key: [u64; WORDS]) -> Option<&AtomicU64> {
        let crowded = self.newest().filter(|all| all.head.used.load(Relaxed) >= SETTLED_KEYS);
        let counter = crowded.and_then(|all| all.take_over(key)).or_else(|| self.add(key, 0));
        counter.or_else(|| self.image().dropped())
    }
}

/// The counter of a key that is not in its home slot. A packed key has no `second` word.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_find_waiting_v1(
    table: &Table,
    first: u64,
    second: u64,
) -> Option<&AtomicU64> {
    match table.header[3] {
        0 => table.waiting([first, second]),
        _ => table.waiting([first]),
    }
}
