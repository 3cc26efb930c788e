//! Counts the paths that came over calls and returns (Tallam, section 3.3).

use super::layout::interface::{Arrival, Table, first_of_prefix};
use core::slice::from_raw_parts;
use core::sync::atomic::Ordering::Relaxed;

/// Counts the `count` arrivals of the path that has just ended with the number `path`.
///
/// # Safety
/// The arrivals and their landings are as the plugin makes them.
#[unsafe(no_mangle)]
unsafe extern "C" fn __pathqual_cross_v1(arrivals: *const Arrival, count: usize, path: u64) {
    // SAFETY: the caller's promise.
    for &Arrival { landing, reached, key } in unsafe { from_raw_parts(arrivals, count) } {
        // SAFETY: the caller's promise.
        let (landing, table, forks) = unsafe {
            let landing = &*landing;
            (landing, &*landing.table, from_raw_parts(landing.forks, landing.fork_words))
        };
        let first = match landing.degree {
            u64::MAX => path - reached,
            degree => first_of_prefix(forks, landing.first_fork, degree, path - reached),
        };
        let key = [first + 1, key[0], key[1], key[2]];
        if landing.atomic != 0 || !table.count_at_home(key, 1) {
            __pathqual_count_crossing_v1(table, key[0], key[1], key[2], key[3]);
        }
    }
}

/// Counts a key that is not in its home slot. It comes word by word, to stay in registers.
#[cold]
#[inline(never)]
#[unsafe(no_mangle)]
extern "C" fn __pathqual_count_crossing_v1(
    table: &Table,
    first: u64,
    other: u64,
    site: u64,
    path: u64,
) {
    // Before the constructors there is only the spare mailbox, whose mail may be anyone's.
    if table.image().registered.load(Relaxed) {
        table.count([first, other, site, path], 1);
    }
}
