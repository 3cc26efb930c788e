//! The images that this copy of the runtime looks after, from their loading to their end.

use super::counts::Counters;
use super::layout::interface::Image;
use super::process::{self, RuntimeCopy, locked};
use super::system::{self, Error};
use super::{live, memory, trace};
use core::ptr::{from_ref, null_mut};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32};

static FIRST: AtomicPtr<Image> = AtomicPtr::new(null_mut());
static THIS_COPY: RuntimeCopy = RuntimeCopy { dump, reset, next: AtomicPtr::new(null_mut()) };
static HAS_BEGUN: AtomicBool = AtomicBool::new(false);

/// The number of the process, if its children may not be told that they are new; else 0.
static UNWATCHED: AtomicU32 = AtomicU32::new(0);

/// A list that is used only under the lock, which keeps its items loaded. It changes by single
/// stores, so it is whole in a child that is forked meanwhile.
struct List<T: 'static> {
    first: &'static AtomicPtr<T>,
    next: fn(&T) -> &AtomicPtr<T>,
}

impl<T> List<T> {
    fn iter(&self) -> impl Iterator<Item = &'static T> + use<T> {
        // SAFETY: an item leaves the list before it is unloaded.
        let follow = |link: &AtomicPtr<T>| unsafe { link.load(Relaxed).as_ref() };
        let next = self.next;
        core::iter::successors(follow(self.first), move |item| follow(next(item)))
    }

    fn is_empty(&self) -> bool {
        self.iter().next().is_none()
    }

    fn push(&self, item: &'static T) {
        (self.next)(item).store(self.first.load(Relaxed), Relaxed);
        self.first.store(from_ref(item).cast_mut(), Release);
    }

    fn remove(&self, item: &T) {
        let mut links = core::iter::once(self.first).chain(self.iter().map(self.next));
        if let Some(link) = links.find(|link| core::ptr::eq(link.load(Relaxed), item)) {
            link.store((self.next)(item).load(Relaxed), Release);
        }
    }
}

fn images() -> List<Image> {
    List { first: &FIRST, next: |image| &image.next }
}

fn copies() -> List<RuntimeCopy> {
    List { first: &process::get().copies, next: |copy| &copy.next }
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
    process::get().lock.release();
    locked(|| {
        if UNWATCHED.load(Relaxed) != 0 {
            note_unwatched();
        }
        memory::forget();
        trace::restart();
        for image in images().iter() {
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

/// Says whether `image` is the only one.
pub fn add(image: &'static Image) -> bool {
    locked(|| {
        let is_first = images().is_empty();
        if is_first {
            copies().push(&THIS_COPY);
        }
        images().push(image);
        HAS_BEGUN.store(true, Release);
        start_counting(image);
        is_first
    })
}

/// Whether there has ever been an image.
pub fn has_begun() -> bool {
    HAS_BEGUN.load(Acquire)
}

pub fn note_unwatched() {
    UNWATCHED.store(system::process_id(), Relaxed);
}

fn write(image: &Image, ending: bool) -> bool {
    let written = image.dump(ending);
    if ![0, system::process_id()].contains(&UNWATCHED.load(Relaxed)) {
        process::warn(&[
            b"what ran before a fork is counted twice; link with -Wl,-u,pthread_atfork",
        ]);
    }
    written
}

/// Writes the counts of an image that is about to go. Says whether it was the last.
pub fn remove(image: &Image) -> bool {
    locked(|| {
        write(image, true);
        images().remove(image);
        let was_last = images().is_empty();
        if was_last {
            copies().remove(&THIS_COPY);
        }
        was_last
    })
}

extern "C" fn dump() -> bool {
    images().iter().filter(|image| !write(image, false)).count() == 0
}

extern "C" fn reset() {
    trace::restart();
    images().iter().for_each(|image| image.reset(Counters::All));
}

/// Writes the counts of every image in the process.
pub fn dump_all() -> bool {
    locked(|| copies().iter().filter(|copy| !(copy.dump)()).count() == 0)
}

pub fn reset_all() {
    locked(|| copies().iter().for_each(|copy| (copy.reset)()));
}
