//! Continuous mode (`%c`): the counters are a mapping of the profile, so the counts outlast any
//! way in which the process may end.

use super::buffer::Text;
use super::file::{File, Status};
use super::layout::interface::{Image, Module};
use super::layout::{SECTION_HEADER_WORDS, live_header};
use super::store::{Contents, Store};
use super::system::{self, Backing, Error, Result};
use crate::linux::LARGEST_PAGE_BYTES;
use core::sync::atomic::Ordering::Relaxed;

/// Each process counts in sections of its own, which stay in the file until nobody counts in it.
/// Once the file has this size, a child counts in its parent's, so that a server which forks for
/// every request does not fill the disk.
const SHARING_BYTES: u64 = 64 << 20;

/// Real zeros, not a hole: a full disk must fail here and not with a signal in the program.
fn write_zeros(file: &File, words: usize) -> Result<()> {
    static ZEROS: [u64; 1024] = [0; 1024];
    (0..words)
        .step_by(ZEROS.len())
        .try_for_each(|at| file.write(&ZEROS[..ZEROS.len().min(words - at)]))
}

/// Appends a live section that ends with the `words` that `fill` writes, on a page boundary.
fn append(
    store: &mut Store,
    words: usize,
    fill: impl FnOnce(&File) -> Result<()>,
) -> Result<Backing> {
    let body = store.words + SECTION_HEADER_WORDS;
    let start = body.next_multiple_of(LARGEST_PAGE_BYTES / 8);
    store.file.mark_live()?;
    store.append(start + words - store.words, |file| {
        file.write(&live_header(start - body + words))?;
        write_zeros(file, start - body)?;
        fill(file)
    })?;
    Ok(Backing::File { descriptor: store.file.descriptor, offset: 8 * start })
}

fn map_counters(store: &mut Store, module: &Module) -> Result<()> {
    module.label_arrays();
    // SAFETY: the counters are integers; a count that another thread adds meanwhile may be lost.
    let words =
        unsafe { core::slice::from_raw_parts(module.counters.cast(), module.counter_words) };
    let backing = append(store, words.len(), |file| file.write(words))?;
    // SAFETY: the counters are whole pages, and the file has a copy of them.
    unsafe { system::map_at(module.counters.cast_mut().cast(), size_of_val(words), backing) }?;
    module.mapped.store(true, Relaxed);
    Ok(())
}

/// Moves the counters of `image` into the profile at `path`.
pub fn start(image: &Image, path: &Text) -> Result<()> {
    let mut store = loop {
        let store = Store::open(path, true)?;
        if !store.status.is_regular() {
            return Ok(());
        }
        // This also sums up the sections of the runs that have ended.
        let mut contents = Contents::new();
        image.modules().iter().for_each(|module| contents.describe(module.descriptions()));
        store.add(path, contents)?;
        let store = Store::open(path, true)?;
        // If it is empty, someone has just removed it.
        if store.words > 0 {
            break store;
        }
    };
    image.live_file.store(store.status.inode, Relaxed);
    image.modules().iter().try_for_each(|module| map_counters(&mut store, module))
}

/// The status of the file at `path`, if that is still the one that `image` counts in.
fn status(image: &Image, path: &Text) -> Option<Status> {
    Status::of(path).ok().filter(|status| status.inode == image.live_file.load(Relaxed))
}

pub fn counts_in(image: &Image, path: &Text) -> bool {
    status(image, path).is_some()
}

/// Whether a new child should go on counting in its parent's sections.
pub fn is_crowded(image: &Image, path: &Text) -> bool {
    status(image, path).is_some_and(|status| status.bytes >= SHARING_BYTES)
}

/// Maps `words` more zeros of the profile that `image` counts in.
pub fn extend(image: &Image, path: &Text, words: usize) -> Result<*mut core::ffi::c_void> {
    let gone = Error::Occupied("it has been replaced");
    status(image, path).ok_or(gone)?;
    let mut store = Store::open(path, true)?;
    status(image, path).ok_or(gone)?;
    system::map(8 * words, append(&mut store, words, |file| write_zeros(file, words))?)
}
