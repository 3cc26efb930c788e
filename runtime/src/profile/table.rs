//! The hash tables of functions with too many paths for an array.
//!
//! A table is a chain of *generations*, each a record of the profile format with open addressing.
//! Only the newest is searched. No count is ever moved or evicted, so a thread or signal handler
//! that still holds an old slot counts in the right place, and equal keys add up when the profile
//! is written. A new generation starts empty, which lets the hottest keys come first and take
//! their home slots, the only ones that instrumented code finds without a call.

use super::layout::interface::{MAX_KEYS, Table, home};
use super::layout::{BUSY, Kind, RecordHeader, STATE_WORDS, Word};
use super::memory;
use super::record::Head;
use core::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU32, AtomicU64};

/// Most functions run only a few of their paths.
const FIRST_SLOTS: usize = 64;

/// A generation is full at one key in this many slots; about one key in eight is then displaced.
const SLOTS_PER_KEY: usize = 4;

/// A generation is renewed after this many searches for displaced keys per slot: by then they
/// have cost more than filling a new one does.
const PATIENCE_PER_SLOT: u64 = 4;

/// Displaced keys make a table grow up to this many slots per key, and this many in all. Beyond
/// that, cache misses would cost more than the searches.
const MAX_SLOTS_PER_KEY: usize = 32;
const MAX_SPARSE_SLOTS: usize = 1 << 16;

/// Bounds the time of one count once memory has run out and the table fills up.
const MAX_PROBES: usize = 64;

/// A full table takes one new key in so many searches, and in so many more for each
/// [`ADMISSION_SLOWING`] before. A key that becomes hot soon gets in, and few others ever do.
const ADMISSION_GAP: u64 = 16;
const ADMISSION_SLOWING: u64 = 128;

/// Looking into a full table misses the cache, which pays only if one search in this many succeeds.
const WORTH_OF_FINDING: u32 = 8;

/// When failures outweigh that by this much, the table is *hopeless*: instrumented code no longer
/// sees it, and the runtime searches it once in [`ADMISSION_GAP`] times. Far less revives it.
const FAILURES_TO_GIVE_UP: u32 = 1 << 15;
const FAILURES_WHILE_HOPELESS: u32 = 128;

/// The slots follow.
#[repr(C)]
pub struct Generation {
    pub head: Head<Generation>,
    multiplier: u64,
    /// How many more searches for displaced keys it takes before being renewed.
    patience: AtomicU32,
    /// How many generations of this size came before it. Each has twice the patience of the last.
    renewals: u32,
}

impl Generation {
    pub fn slots(&self) -> &[AtomicU64] {
        &self.head.body()[STATE_WORDS..]
    }

    /// The slots that may have `key`, from its home on. Each is a key and then its count.
    pub fn probes<const WORDS: usize>(
        &self,
        key: [u64; WORDS],
    ) -> impl Iterator<Item = &[AtomicU64]> {
        let (slots, stride) = (self.slots(), stride(WORDS));
        let last = slots.len() - stride;
        let start = home(&key, self.multiplier, 8 * last as u64) as usize / 8;
        (0..MAX_PROBES).map(move |probe| &slots[(start + probe * stride) & last..][..=WORDS])
    }

    /// Counts `key`, unless there is no room near its home, or it is new and not `admitted`.
    fn count<const WORDS: usize>(
        &self,
        key: [u64; WORDS],
        times: u64,
        admitted: bool,
    ) -> Option<(Search, &AtomicU64)> {
        for slot in self.probes(key) {
            let search = if slot.iter().zip(key).all(|(stored, word)| stored.get() == word) {
                Search::Found
            } else if slot[0].get() == 0 && !admitted {
                return None;
            } else if slot[0].get() == 0
                && slot[0].compare_exchange(0, BUSY, AcqRel, Relaxed).is_ok()
            {
                fill(slot, key);
                Search::Inserted
            } else {
                continue;
            };
            slot[WORDS].fetch_add(times, Release);
            return Some((search, &slot[WORDS]));
        }
        None
    }

    /// How many slots the next generation should have, if it is time for one.
    fn successor_slots(&self, search: Search, slots: usize) -> Option<usize> {
        if search == Search::Inserted {
            let used = self.head.used.fetch_add(1, Relaxed) as usize;
            return (used * SLOTS_PER_KEY >= slots).then_some(4 * slots);
        }
        let patience = self.patience.load(Relaxed);
        self.patience.store(patience.wrapping_sub(1), Relaxed);
        if patience != 0 || !memory::is_plentiful() {
            return None;
        }
        let sparsest = MAX_SLOTS_PER_KEY * self.head.used.load(Relaxed) as usize;
        Some(if slots < sparsest.min(MAX_SPARSE_SLOTS) { 2 * slots } else { slots })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Search {
    Found,
    Inserted,
}

/// How many words a slot has.
pub const fn stride(key_words: usize) -> usize {
    (key_words + 1).next_power_of_two()
}

/// Writes `key` into a slot that is ours. Its first word, which others look at, comes last.
pub fn fill<const WORDS: usize>(slot: &[AtomicU64], key: [u64; WORDS]) {
    slot.iter().zip(key).rev().for_each(|(stored, word)| stored.store(word, Release));
}

/// An odd number that looks random, and another for each generation.
fn next_multiplier(last: u64) -> u64 {
    let product = (last ^ 0x9e37_79b9_7f4a_7c15).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    product ^ product >> 31 | 1
}

impl Table {
    pub fn newest(&self) -> Option<&Generation> {
        // SAFETY: the pointer is null or from `renew`, and generations are never freed.
        unsafe { self.newest.load(Acquire).cast::<Generation>().as_ref() }
    }

    pub fn generations(&self) -> impl Iterator<Item = &Generation> {
        // SAFETY: as in `newest`.
        core::iter::successors(self.newest(), |newer| unsafe { newer.head.older.as_ref() })
    }

    /// Puts an empty generation with `words` of slots after `older`, unless someone else has been
    /// quicker. Fails if there is no memory.
    #[cold]
    pub fn renew(&self, older: Option<&Generation>, words: usize) -> Option<()> {
        let header =
            RecordHeader { body_words: STATE_WORDS + words, ..RecordHeader::decode(self.header)? };
        let new = Head::<Generation>::allocate(self.image(), header)?;
        let same_size = older.filter(|older| older.slots().len() == words);
        let renewals = same_size.map_or(0, |older| (older.renewals + 1).min(24));
        let patience = (PATIENCE_PER_SLOT * (words / header.stride()) as u64) << renewals;
        let older_pointer = older.map_or(core::ptr::null(), core::ptr::from_ref);
        // SAFETY: the generation is ours alone.
        unsafe {
            (*new).head.older = older_pointer;
            (*new).multiplier = next_multiplier(older.map_or(0, |older| older.multiplier));
            (*new).patience = u32::try_from(patience).unwrap_or(u32::MAX).into();
            (*new).renewals = renewals;
        }
        let _ = self.newest.compare_exchange(
            older_pointer.cast_mut().cast(),
            new.cast(),
            AcqRel,
            Relaxed,
        );
        Some(())
    }

    /// Lets instrumented code see the newest generation. Tables only grow, so an old mask is safe
    /// with new slots; a second publisher could break that order, and leaves it to the first.
    #[cold]
    fn publish(&self, stride: usize) {
        if self.publishing.swap(true, Acquire) {
            return;
        }
        if let Some(newest) = self.newest() {
            self.slots.store(newest.slots().as_ptr().cast_mut(), Release);
            self.mask.store(8 * (newest.slots().len() - stride) as u64, Release);
            self.multiplier.store(newest.multiplier, Release);
        }
        self.publishing.store(false, Release);
    }

    /// Counts `key` if it is in its home slot, as instrumented code does: without a locked
    /// instruction, which would cost more than all the rest.
    pub fn count_at_home<const WORDS: usize>(&self, key: [u64; WORDS], times: u64) -> bool {
        let offset = home(&key, self.multiplier.load(Relaxed), self.mask.load(Acquire));
        // SAFETY: the mask was read first, so it fits these slots: see `publish`.
        let slot = unsafe {
            core::slice::from_raw_parts(
                self.slots.load(Acquire).byte_add(offset as usize),
                WORDS + 1,
            )
        };
        let is_home = slot.iter().zip(key).all(|(stored, word)| stored.get() == word);
        if is_home {
            slot[WORDS].store(slot[WORDS].load(Relaxed).wrapping_add(times), Release);
        }
        is_home
    }

    pub fn kind(&self) -> u8 {
        self.header[0] as u8
    }

    /// Whether coarser tables take over when this one is full. Those after prefixes count paths.
    pub fn is_bounded(&self) -> bool {
        self.coarser > 0 && self.kind() != Kind::Overlaps as u8
    }

    pub fn has_overflowed(&self) -> bool {
        self.searches.load(Relaxed) > 0
    }

    /// Whether a search is to be left out, and taken as failed.
    #[inline]
    pub fn skips_search(&self) -> bool {
        let searches = self.searches.load(Relaxed) + 1;
        let skips = self.hopeless.load(Relaxed) && !searches.is_multiple_of(ADMISSION_GAP);
        if skips {
            self.searches.store(searches, Relaxed);
        }
        skips
    }

    fn count_in_full<const WORDS: usize>(
        &self,
        full: &Generation,
        key: [u64; WORDS],
        times: u64,
    ) -> bool {
        let searches = self.searches.load(Relaxed) + 1;
        self.searches.store(searches, Relaxed);
        let admits = searches >= self.next_admission.load(Relaxed);
        if admits {
            let gap = ADMISSION_GAP + searches / ADMISSION_SLOWING;
            self.next_admission.store(searches + gap, Relaxed);
        }
        let search = full.count(key, times, admits).map(|(search, _)| search);
        let (before, hopeless) = (self.failures.load(Relaxed), self.hopeless.load(Relaxed));
        let is_found = search == Some(Search::Found);
        let mut failures =
            if is_found { before.saturating_sub(WORTH_OF_FINDING) } else { before + 1 };
        if hopeless && failures == 0 {
            self.hopeless.store(false, Relaxed);
            self.publish(stride(WORDS));
        } else if hopeless || failures >= FAILURES_TO_GIVE_UP {
            failures = failures.min(FAILURES_WHILE_HOPELESS);
            self.hopeless.store(true, Relaxed);
            // A smaller mask fits any slots.
            self.mask.store(0, Release);
        }
        self.failures.store(failures, Relaxed);
        search.is_some()
    }

    /// Counts `key`, whose first word is neither 0 nor [`BUSY`]. Returns false if that is left to
    /// the coarser tables.
    #[inline(never)]
    pub fn count<const WORDS: usize>(&self, key: [u64; WORDS], times: u64) -> bool {
        let is_full = |n: &&Generation| self.is_bounded() && n.head.used.load(Relaxed) >= MAX_KEYS;
        if let Some(full) = self.newest().filter(is_full) {
            return self.count_in_full(full, key, times);
        }
        if self.add(key, times).is_none() {
            self.image().drop_counts(times);
        }
        true
    }

    /// Counts `key` in a table that grows as needed, and returns its counter. Fails if there is no
    /// memory.
    #[inline]
    pub fn add<const WORDS: usize>(&self, key: [u64; WORDS], times: u64) -> Option<&AtomicU64> {
        let stride = stride(WORDS);
        loop {
            let newest = self.newest();
            let slots = newest.map_or(0, |newest| newest.slots().len() / stride);
            if let Some((newest, (search, counter))) =
                newest.and_then(|n| Some((n, n.count(key, times, true)?)))
            {
                if let Some(slots) = newest.successor_slots(search, slots) {
                    self.renew(Some(newest), slots * stride);
                    self.publish(stride);
                } else if self.multiplier.load(Relaxed) != newest.multiplier {
                    self.publish(stride);
                }
                return Some(counter);
            }
            self.renew(newest, (2 * slots).max(FIRST_SLOTS) * stride)?;
        }
    }

    /// [`Table::count`] for a key that instrumented code has not looked for.
    #[inline]
    pub fn count_quickly<const WORDS: usize>(&self, key: [u64; WORDS], times: u64) -> bool {
        (self.atomic == 0 && self.count_at_home(key, times)) || self.count(key, times)
    }

    /// Empties the table of a new child, which has one thread.
    pub fn forget(&self) {
        if self.newest().is_some() {
            self.mask.store(0, Relaxed);
            self.multiplier.store(0, Relaxed);
            self.slots.store(self.empty.cast_mut(), Relaxed);
            self.directory.store(self.empty.cast_mut(), Relaxed);
            self.rows.store(core::ptr::null_mut(), Relaxed);
            self.heat.store(0, Relaxed);
            self.searches.store(0, Relaxed);
            self.next_admission.store(0, Relaxed);
            self.failures.store(0, Relaxed);
            self.hopeless.store(false, Relaxed);
            self.newest.store(core::ptr::null_mut(), Relaxed);
            self.publishing.store(false, Relaxed);
            self.trace_cut.store(false, Relaxed);
        }
    }
}
