//! The memory of rows and hash tables: a bounded amount, handed out without a lock.
//!
//! None is ever given back, since other threads may count until the process is gone.

use super::layout::interface::Image;
use super::system::{self, Backing};
use super::{live, process};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicU64, AtomicUsize, fence};

/// The smallest extent: whole pages on any processor, and enough for most programs.
const EXTENT_WORDS: usize = (256 << 10) / 8;

/// Everything starts on a cache line.
const LINE_WORDS: usize = 8;

static MAPPED_BYTES: AtomicU64 = AtomicU64::new(0);

/// All images share it, so a library that is opened again and again takes only what it uses.
static PRIVATE_EXTENT: AtomicPtr<()> = AtomicPtr::new(core::ptr::null_mut());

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
    MAPPED_BYTES.load(Relaxed) < process::settings().memory_bytes / 4
}

/// In a new child, whose tables start empty.
pub fn forget() {
    MAPPED_BYTES.store(0, Relaxed);
    PRIVATE_EXTENT.store(core::ptr::null_mut(), Relaxed);
}

fn take(extent: *mut Extent, words: usize) -> Option<Allocation> {
    // SAFETY: the pointer is null or from `map_extent`, and extents are never unmapped.
    let header = unsafe { extent.as_ref() }?;
    let advance = |used| Some(used + words).filter(|&end| end <= header.words);
    let at = header.used_words.fetch_update(Relaxed, Relaxed, advance).ok()?;
    let start = extent.cast::<u64>().wrapping_add(at);
    Some(Allocation { start, live: header.backing == Extent::LIVE })
}

/// Maps an extent, in the profile of the `live` image if there is one and that works.
#[cold]
fn map_extent(live: Option<&Image>, words: usize) -> Option<*mut Extent> {
    let (settings, bytes) = (process::settings(), 8 * words as u64);
    let charge = |mapped| Some(mapped + bytes).filter(|&sum| sum <= settings.memory_bytes);
    MAPPED_BYTES.fetch_update(Relaxed, Relaxed, charge).ok()?;
    let in_file = live.and_then(|image| {
        process::locked(|| {
            let path = settings.destination(image).file;
            let extended = live::extend(image, &path, words);
            extended.inspect_err(|&error| process::warn_of(&path, error)).ok()
        })
    });
    let start = in_file.or_else(|| system::map(8 * words, Backing::Zeros).ok())?;
    let extent = start.cast::<Extent>();
    let backing = if in_file.is_some() { Extent::LIVE } else { Extent::PRIVATE };
    // SAFETY: the mapping is new and large enough. A reader of the file must find the first word
    // set before the others are.
    unsafe {
        (&raw mut (*extent).backing).write_volatile(backing);
        fence(Release);
        (&raw mut (*extent).words).write_volatile(words);
        (*extent).used_words.store(LINE_WORDS, Release);
    }
    Some(extent)
}

/// Memory for the counts of `image`. Without one, it is never part of a profile.
pub fn allocate(image: Option<&Image>, words: usize) -> Option<Allocation> {
    let live = image.filter(|image| image.live_file.load(Relaxed) != 0);
    let current = live.map_or(&PRIVATE_EXTENT, |image| &image.extent);
    let words = words.next_multiple_of(LINE_WORDS);
    take(current.load(Acquire).cast(), words).or_else(|| {
        let extent = map_extent(live, (LINE_WORDS + words).next_multiple_of(EXTENT_WORDS))?;
        let allocation = take(extent, words);
        current.store(extent.cast(), Release);
        allocation
    })
}
