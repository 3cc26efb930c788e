//! Keeps the counts of a function small when very many of its paths run.
//!
//! ```text
//!   pairs --full--> paths alone --full--> pieces of paths, of which there are few
//! ```
//!
//! Whichever table takes a count, every edge of the path is counted once.

use super::layout::interface::{MAX_KEYS, Start, Table, first_of_prefix};
use super::layout::{Kind, Reach, Record, RecordHeader};
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

/// How many counts of an overgrown table are written as they are, at most.
const KEPT_KEYS: usize = 4096;

impl Table {
    /// The first of the coarser tables.
    fn next(&self) -> Option<&Table> {
        let after = core::ptr::with_exposed_provenance::<Table>(
            (&raw const *self).addr() + size_of::<Table>(),
        );
        // SAFETY: the plugin has put that many tables after this one.
        (self.coarser > 0).then(|| unsafe { &*after })
    }

    /// Where `path` starts, and the function's forks.
    fn start_of(&self, path: u64) -> Option<(Start, &[u64])> {
        // SAFETY: the plugin has made that many.
        let words = unsafe { core::slice::from_raw_parts(self.forks, self.fork_words) };
        let (&count, rest) = words.split_first()?;
        let (starts, forks) = rest.split_at_checked(3 * count as usize)?;
        let starts: &[Start] = starts.as_chunks().0;
        Some((*starts.get(starts.partition_point(|start| start[0] <= path) - 1)?, forks))
    }

    #[inline(never)]
    fn count_prefix(&self, path: u64, previous: u64, times: u64) {
        let reach = RecordHeader::decode(self.header).map(|header| header.series.reach);
        if let (Some(Reach::Forks(degree)), Some(([first, _, fork], forks))) =
            (reach, self.start_of(path))
        {
            let way = first_of_prefix(forks, fork as usize, degree.into(), path - first);
            self.count_quickly([first + way + 1, previous], times);
        }
    }

    /// Has the coarser tables count the `path` that came after `previous`, a number plus one.
    pub fn pass_on(&self, path: u64, previous: u64, times: u64) {
        let mut next = self.next();
        while let Some(table) = next {
            next = table.next();
            if table.kind() == Kind::Overlaps as u8 {
                // The prefixes are few, but not the paths before them once those have overflowed.
                if previous != 0 && !next.is_some_and(Table::has_overflowed) {
                    table.count_prefix(path, previous, times);
                }
            } else if table.kind() == Kind::Pieces as u8 {
                if let Some((start, forks)) = table.start_of(path) {
                    table.count_pieces(forks, start, path, times);
                }
            } else if !table.skips_search() && table.count_quickly([path + 1], times) {
                return;
            }
        }
    }

    /// Moves all but the hottest counts of an overgrown table, which has these `records`, to the
    /// coarser ones. Its keys are then hot for a reason, and not for having come first.
    pub fn shed<'a, R: Iterator<Item = Record<'a, AtomicU64>>>(&self, records: impl Fn() -> R) {
        let room = || records().map(|record| record.body.len()).sum::<usize>();
        let most = 2 * MAX_KEYS as usize;
        if !self.is_bounded() || room() <= most {
            return;
        }
        let (rows, mut by_size) = (|| records().flat_map(|record| record.rows()), [0; 64]);
        rows().for_each(|(row, _)| by_size[row.count.ilog2() as usize] += 1);
        if !self.has_overflowed() && by_size.iter().sum::<usize>() <= most {
            return;
        }
        let fits = |&size: &usize| by_size[size..].iter().sum::<usize>() <= KEPT_KEYS;
        let smallest = (2..by_size.len()).find(fits).unwrap_or(by_size.len());
        for (row, counter) in rows().filter(|(row, _)| (row.count.ilog2() as usize) < smallest) {
            self.pass_on(row.key[0], row.key[1], counter.swap(0, Relaxed));
        }
    }
}

/// Counts a key of one word that is not in its home slot. It may have a pair in its halves.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_count_one_v1(table: &Table, key: u64, times: u64) {
    if table.skips_search() || !table.count([key], times) {
        match table.header[3] {
            0 => table.pass_on(key - 1, 0, times),
            _ => table.pass_on(u64::from(key as u32) - 1, key >> u32::BITS, times),
        }
    }
}

/// Counts a key of two words that is not in its home slot.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_count_two_v1(table: &Table, first: u64, second: u64, times: u64) {
    if table.skips_search() || !table.count([first, second], times) {
        table.pass_on(first - 1, second, times);
    }
}
