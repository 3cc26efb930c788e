//! The images that this copy of the runtime looks after, from their loading to their end.

use super::counts::Counters;
use super::layout::interface::Image;
use super::system::{self, Error, Undisturbed};
use super::{live, memory, process, trace};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr};

static FIRST: AtomicPtr<Image> = AtomicPtr::new(core::ptr::null_mut());
static LOCKED: AtomicBool = AtomicBool::new(false);

/// Runs `work` under the lock. No signal handler can run meanwhile and wait for it in turn.
fn locked<T>(work: impl FnOnce() -> T) -> T {
    let _undisturbed = Undisturbed::new();
    while LOCKED.swap(true, Acquire) {
        system::sched_yield();
    }
    let result = work();
    LOCKED.store(false, Release);
    result
}

/// Only under the lock, which keeps the images loaded.
fn images<'a>() -> impl Iterator<Item = &'a Image> {
    // SAFETY: an image leaves the list before it is unloaded.
    let follow = |link: &AtomicPtr<Image>| unsafe { link.load(Relaxed).as_ref() };
    core::iter::successors(follow(&FIRST), move |image| follow(&image.next))
}

fn start_counting(image: &Image) {
    let destination = process::settings().destination(image);
    if !destination.continuous {
        return;
    }
    let path = destination.file;
    match live::start(image, &path) {
        Ok(()) => {}
        Err(Error::Occupied(reason)) => process::warn(&[
            b"cannot count in ",
            path.bytes(),
            b": ",
            reason.as_bytes(),
            b"; the counts will be written beside it at exit",
        ]),
        Err(error) => process::warn_of(&path, error),
    }
}

/// The counts so far are the parent's to write.
pub extern "C" fn in_new_child() {
    // The thread that held the lock, if any, is not in this process.
    LOCKED.store(false, Relaxed);
    locked(|| {
        memory::forget();
        trace::restart();
        for image in images() {
            let is_live = image.live_file.load(Relaxed) != 0;
            if is_live && live::is_crowded(image, &process::settings().destination(image).file) {
                image.reset(Counters::Private);
            } else {
                image.forget();
                start_counting(image);
            }
        }
    });
}

pub fn add(image: &'static Image) {
    locked(|| {
        image.next.store(FIRST.load(Relaxed), Relaxed);
        FIRST.store(core::ptr::from_ref(image).cast_mut(), Release);
        start_counting(image);
    });
}

/// Writes the counts of an image that is about to go.
pub fn remove(image: &Image) {
    locked(|| {
        image.dump(true);
        let mut links = core::iter::once(&FIRST).chain(images().map(|other| &other.next));
        if let Some(link) = links.find(|link| core::ptr::eq(link.load(Relaxed), image)) {
            link.store(image.next.load(Relaxed), Release);
        }
    });
}

pub extern "C" fn dump() -> bool {
    locked(|| images().filter(|image| !image.dump(false)).count() == 0)
}

pub extern "C" fn reset() {
    locked(|| {
        trace::restart();
        images().for_each(|image| image.reset(Counters::All));
    });
}
