//! Arrays for the hot paths of a function that is too large to have an array for all its pairs.
//!
//! ```text
//!   directory[previous] --> row[path]      a load, a test and an increment, inline
//!            not yet    --> the hash table, through `__pathqual_count_in_row_v1`
//! ```
//!
//! A row holds the paths that can follow one path. It is made once that path has run often enough
//! to pay for it, and only while memory is plentiful, so rows never cost a count.

use super::layout::interface::Table;
use super::layout::{Kind, RecordHeader, STATE_WORDS, Storage};
use super::memory;
use super::record::Head;
use core::sync::atomic::AtomicI64;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

/// A function gets a directory after this many calls of the runtime, which cost about as much as
/// mapping it.
const DIRECTORY_HEAT: u64 = 128;

/// A row is made after one call of the runtime for this many of its words. A call costs about as
/// much as touching that many words and reading them at exit.
const WORDS_PER_HEAT: usize = 16;

/// The counts follow.
#[repr(C)]
pub struct Row {
    pub head: Head<Row>,
    previous: u64,
    first: u64,
}

impl Table {
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        // SAFETY: the pointers are null or from `add_row`, and rows are never freed.
        let newest = unsafe { self.rows.load(Acquire).cast::<Row>().as_ref() };
        // SAFETY: as above.
        core::iter::successors(newest, |newer| unsafe { newer.head.older.as_ref() })
    }

    fn starts(&self) -> &[u64] {
        // SAFETY: the plugin has made that many.
        unsafe { core::slice::from_raw_parts(self.starts, self.start_count) }
    }

    /// Makes the row of the stored numbers `first..first + words`, and returns where it would
    /// have the number 0.
    fn add_row(&self, previous: u64, first: u64, words: usize) -> Option<i64> {
        let table = RecordHeader::decode(self.header)?;
        let header =
            RecordHeader { storage: Storage::Row, body_words: STATE_WORDS + words, ..table };
        let row = Head::<Row>::allocate(self.image(), header)?;
        let mut older = self.rows.load(Acquire);
        // SAFETY: the row is ours alone until the exchange succeeds.
        unsafe {
            ((*row).previous, (*row).first) = (previous, first);
            (*row).head.older = older.cast();
            while let Err(newer) = self.rows.compare_exchange(older, row.cast(), AcqRel, Acquire) {
                (older, (*row).head.older) = (newer, newer.cast());
            }
        }
        Some(row.wrapping_add(1).addr() as i64 - 8 * first as i64)
    }

    /// The directory, once the function is hot enough for one. It holds addresses of this
    /// process, so it is never part of a live profile.
    fn directory(&self, words: usize) -> Option<&[AtomicI64]> {
        let zeros = self.empty.cast_mut();
        if self.directory.load(Acquire) == zeros {
            if self.heat.fetch_add(1, Relaxed) != DIRECTORY_HEAT || !memory::is_plentiful() {
                return None;
            }
            self.directory.store(memory::allocate(None, words)?.start.cast(), Release);
        }
        // SAFETY: it is no longer the shared zeros, so it has that many words, for good.
        Some(unsafe { core::slice::from_raw_parts(self.directory.load(Acquire).cast(), words) })
    }

    /// Notes that `path` came after `previous` and found no row. Until there is one, its entry in
    /// the directory counts down from 0.
    fn warm(&self, path: u64, previous: u64, has_pairs: bool) -> Option<()> {
        let starts = self.starts();
        let end = *starts.last()?;
        let entry =
            self.directory(if has_pairs { end as usize } else { 1 })?.get(previous as usize)?;
        // All that follows a path starts at one vertex. After a `longjmp`, no path came before.
        let after = starts.partition_point(|&start| start <= path);
        let (first, end) =
            if previous == 0 { (0, end) } else { (starts[after - 1], starts[after]) };
        let (words, coldness) = ((end - first) as usize, entry.load(Relaxed));
        let next = match coldness {
            1.. => return None,
            _ if coldness.unsigned_abs() as usize * WORDS_PER_HEAT < words => coldness - 1,
            _ => memory::is_plentiful().then(|| self.add_row(previous, first, words))??,
        };
        entry.compare_exchange(coldness, next, Release, Relaxed).ok().map(drop)
    }
}

/// Counts a `path` whose `previous` one has no row. Both are numbers plus one.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_count_in_row_v1(table: &Table, path: u64, previous: u64, times: u64) {
    let has_pairs = table.kind() == Kind::Pairs as u8;
    let has_room = !table.skips_search()
        && if has_pairs {
            table.count([path, previous], times)
        } else {
            table.count([path], times)
        };
    if has_room {
        table.warm(path, previous, has_pairs);
    } else {
        table.pass_on(path - 1, previous, times);
    }
}
