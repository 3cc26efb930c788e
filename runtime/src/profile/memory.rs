//! The memory of the hash tables: a bounded amount, handed out without a lock.
//!
//! None is ever given back, since other threads may count until the process is gone.

use super::layout::interface::Image;
use super::system::{self, Backing, Undisturbed};
use super::{live, peers};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU64, AtomicUsize};

/// The smallest extent: whole pages on any processor, and enough for most programs.
const EXTENT_WORDS: usize = (256 << 10) / 8;

/// Everything starts on a cache line.
const LINE_WORDS: usize = 8;

static MAPPED_BYTES: AtomicU64 = AtomicU64::new(0);

/// The start of a mapping. In a profile it reads as an empty record that is to be skipped.
#[repr(C)]
struct Extent {
    backing: u64,
    used_words: AtomicUsize,
    zero: u64,
    words: usize,
}

impl Extent {
    const PRIVATE: u64 = 1;
    const LIVE: u64 = 2;
}

pub struct Allocation {
    /// Zeros.
    pub start: *mut u64,
    /// Whether it is part of the profile on disk.
    pub live: bool,
}

/// Whether there is memory to spare for tables that are faster but hold no more.
pub fn is_plentiful() -> bool {
    MAPPED_BYTES.load(Relaxed) < peers::settings().memory_bytes / 4
}

/// In a new child, whose tables start empty.
pub fn forget() {
    MAPPED_BYTES.store(0, Relaxed);
}

fn take(extent: *mut Extent, words: usize) -> Option<Allocation> {
    // SAFETY: the pointer is null or from `map_extent`, and extents are never unmapped.
    let header = unsafe { extent.as_ref() }?;
    let advance = |used| Some(used + words).filter(|&end| end <= header.words);
    let at = header.used_words.fetch_update(Relaxed, Relaxed, advance).ok()?;
    let start = extent.cast::<u64>().wrapping_add(at);
    Some(Allocation { start, live: header.backing == Extent::LIVE })
}

/// Takes `words` from the budget, if it has them.
fn charge(words: usize) -> Option<()> {
    let add = |mapped| {
        Some(mapped + 8 * words as u64).filter(|&sum| sum <= peers::settings().memory_bytes)
    };
    MAPPED_BYTES.fetch_update(Relaxed, Relaxed, add).ok().map(drop)
}

/// Zeros that are never part of a profile, nor shared with a child.
pub fn allocate_private(words: usize) -> Option<*mut u64> {
    charge(words)?;
    let _undisturbed = Undisturbed::new();
    system::map(8 * words, Backing::Zeros).ok().map(|start| start.cast())
}

fn map_extent(image: &Image, words: usize) -> Option<*mut Extent> {
    charge(words)?;
    let _undisturbed = Undisturbed::new();
    let in_file = match image.live_file.load(Relaxed) {
        0 => None,
        _ => {
            let path = peers::settings().destination(image).file;
            live::extend(image, &path, words).inspect_err(|&e| peers::warn_of(&path, e)).ok()
        }
    };
    let start = in_file.or_else(|| system::map(8 * words, Backing::Zeros).ok())?;
    let extent = start.cast::<Extent>();
    let backing = if in_file.is_some() { Extent::LIVE } else { Extent::PRIVATE };
    // SAFETY: the mapping is new and large enough. A reader of the file must find the first word
    // set before the others are.
    unsafe {
        (&raw mut (*extent).backing).write_volatile(backing);
        (&raw mut (*extent).words).write_volatile(words);
        (*extent).used_words.store(LINE_WORDS, Release);
    }
    Some(extent)
}

pub fn allocate(image: &Image, words: usize) -> Option<Allocation> {
    let words = words.next_multiple_of(LINE_WORDS);
    take(image.extent.load(Acquire).cast(), words).or_else(|| {
        let extent = map_extent(image, (LINE_WORDS + words).next_multiple_of(EXTENT_WORDS))?;
        let allocation = take(extent, words);
        image.extent.store(extent.cast(), Release);
        allocation
    })
}
