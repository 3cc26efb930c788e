//! Writes and forgets all the counts of an image, wherever they are kept.

use super::buffer::{Buffer, Text};
use super::layout::interface::{Image, Module, Table};
use super::layout::{Kind, Record};
use super::store::{Contents, Store};
use super::system::{self, Backing, Error, Result};
use super::{live, process};
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

/// Which counters to visit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counters {
    All,
    /// Those that are not a mapping of the profile.
    Private,
}

impl Table {
    /// Each with whether it is part of the profile on disk.
    fn records(&self) -> impl Iterator<Item = (bool, Record<'_, AtomicU64>)> {
        let generations = self.generations().map(|found| (found.head.live, found.head.record()));
        let rows = self.rows().map(|row| (row.head.live, row.head.record()));
        generations.chain(rows).filter_map(|(live, record)| Some((live, record?)))
    }
}

impl Module {
    fn records(&self, which: Counters) -> impl Iterator<Item = Record<'_, AtomicU64>> {
        let arrays = self.arrays().map(|(_, array)| (self.mapped.load(Relaxed), array));
        let all = arrays.chain(self.tables().iter().flat_map(Table::records));
        all.filter(move |&(live, _)| which == Counters::All || !live).map(|(_, record)| record)
    }
}

impl Image {
    pub fn reset(&self, which: Counters) {
        for record in self.modules().iter().flat_map(|module| module.records(which)) {
            record.rows().for_each(|(_, counter)| counter.store(0, Relaxed));
        }
        let tables = self.modules().iter().flat_map(Module::tables);
        for table in tables.filter(|table| table.trace_cut.load(Relaxed)) {
            table.trace_cut.store(false, Relaxed);
        }
    }

    /// Gives a new child counters of its own, all zero, without touching its parent's.
    pub fn forget(&self) {
        for module in self.modules() {
            let (start, bytes) = (module.counters.cast_mut().cast(), 8 * module.counter_words);
            // SAFETY: the plugin makes the counters whole pages.
            if unsafe { system::map_at(start, bytes, Backing::Zeros) }.is_ok() {
                module.mapped.store(false, Relaxed);
            }
            module.tables().iter().for_each(Table::forget);
        }
        self.extent.store(core::ptr::null_mut(), Relaxed);
        self.live_file.store(0, Relaxed);
    }

    /// Moves counts to the profile at `path`. What other threads count meanwhile stays here.
    fn move_counts(&self, which: Counters, path: &Text, shared: bool) -> Result<()> {
        let (mut contents, mut taken) = (Contents::new(), Buffer::new());
        for module in self.modules() {
            contents.describe(module.descriptions());
            for (row, counter) in module.records(which).flat_map(|record| record.rows()) {
                contents.rows.extend(&[row]);
                taken.extend(&[(counter, row.count, row.series.kind == Kind::Waiting)]);
            }
        }
        let taken = taken.items()?;
        if which == Counters::All || !taken.is_empty() {
            Store::open(path, shared)?.add(path, contents)?;
        }
        for &mut (counter, count, is_signed) in taken {
            // A count of waiting paths may have gone down meanwhile, and another may have been lost.
            let rest = |now: u64| {
                if is_signed { now.wrapping_sub(count) } else { now.saturating_sub(count) }
            };
            let _ = counter.fetch_update(Relaxed, Relaxed, |now| Some(rest(now)));
        }
        Ok(())
    }

    /// Adds the counts to the profile, or warns. If the image is `ending`, the counters that are
    /// in the profile already can stay there.
    pub fn dump(&self, ending: bool) -> bool {
        let dropped = || self.dropped().map_or(0, |dropped| dropped.load(Relaxed));
        // Shedding needs memory, and that of a live profile needs the lock which is held here.
        if self.live_file.load(Relaxed) == 0 && dropped() == 0 {
            for table in self.modules().iter().flat_map(Module::tables) {
                table.shed(|| table.records().map(|(_, record)| record));
            }
        }
        let mut path = process::settings().destination(self).file;
        let in_place = ending && live::counts_in(self, &path);
        let which = if in_place { Counters::Private } else { Counters::All };
        let dropped = dropped();
        let mut result = self.move_counts(which, &path, true);
        if let Err(Error::Occupied(reason)) = result {
            let length = path.bytes().len();
            path.push_formatted(format_args!(".{}.pathprof", system::process_id()));
            result = self.move_counts(which, &path, false);
            if result.is_ok() {
                let (wanted, used) = (&path.bytes()[..length], path.bytes());
                process::warn(&[
                    b"cannot add to ",
                    wanted,
                    b": ",
                    reason.as_bytes(),
                    b"; wrote ",
                    used,
                ]);
            }
        }
        match result {
            Err(error) => process::warn_of(&path, error),
            Ok(()) if dropped > 0 => warn_of_dropped(dropped),
            Ok(()) => {}
        }
        result.is_ok()
    }
}

fn warn_of_dropped(dropped: u64) {
    let mut message = Text::EMPTY;
    message.push_formatted(format_args!(
        "{dropped} counts were dropped for want of memory; PATHQUAL_PROFILE_MEMORY is {} (MiB)",
        process::settings().memory_bytes >> 20
    ));
    process::warn(&[message.bytes()]);
}
