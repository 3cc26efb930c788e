//! The images that this copy of the runtime looks after, from their loading to their end.

use super::image::Counters;
use super::layout::interface::Image;
use super::system::{self, Error, Undisturbed};
use super::{live, memory, peers, trace};
use core::ffi::c_int;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr};

static FIRST: AtomicPtr<Image> = AtomicPtr::new(core::ptr::null_mut());
static LOCKED: AtomicBool = AtomicBool::new(false);

unsafe extern "C" {
    safe fn pthread_atfork(
        prepare: Option<extern "C" fn()>,
        parent: Option<extern "C" fn()>,
        child: Option<extern "C" fn()>,
    ) -> c_int;
}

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
    let destination = peers::settings().destination(image);
    if !destination.continuous {
        return;
    }
    let path = destination.file;
    match live::start(image, &path) {
        Ok(()) => {}
        Err(Error::Occupied(reason)) => peers::warn(&[
            b"cannot count in ",
            path.bytes(),
            b": ",
            reason.as_bytes(),
            b"; the counts will be written beside it at exit",
        ]),
        Err(error) => peers::warn_of(&path, error),
    }
}

/// The counts so far are the parent's to write.
extern "C" fn in_new_child() {
    // The thread that held the lock, if any, is not in this process.
    LOCKED.store(false, Relaxed);
    locked(|| {
        memory::forget();
        trace::restart();
        for image in images() {
            let is_live = image.live_file.load(Relaxed) != 0;
            if is_live && live::is_crowded(image, &peers::settings().destination(image).file) {
                image.reset(Counters::Private);
            } else {
                image.forget();
                start_counting(image);
            }
        }
    });
}

/// The first constructor of every module calls this.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_register_v1(image: &'static Image) {
    if image.registered.swap(true, Relaxed) {
        return;
    }
    // Constructors run one at a time. Both calls take locks of the C library's, so not under ours.
    if peers::settle(image) {
        pthread_atfork(None, None, Some(in_new_child));
    }
    locked(|| {
        image.next.store(FIRST.load(Relaxed), Relaxed);
        FIRST.store(core::ptr::from_ref(image).cast_mut(), Release);
        start_counting(image);
    });
}

/// The last destructor of every module calls this, at `exit` or `dlclose`.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_unregister_v1(image: &Image) {
    if !image.registered.swap(false, Relaxed) {
        return;
    }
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
