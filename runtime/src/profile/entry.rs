//! What constructors, destructors, `fork` and `pathqual/profile.h` call.
//!
//! The few calls of the C library are made from here, on the program's stack and outside the lock.

use super::layout::interface::Image;
use super::settings::Settings;
use super::{environment, peers, process, registry, stack};
use crate::linux::Imports;
use core::ffi::c_int;
use core::sync::atomic::Ordering::{AcqRel, Relaxed};

/// Any address that is this copy's alone.
fn owner() -> *const () {
    (&raw const process::JOINED).cast()
}

/// Says whether new children will be told.
fn watch_forks() -> bool {
    let (imports, child) = (Imports::get(), Some(registry::in_new_child as extern "C" fn()));
    match (imports.register_atfork, imports.pthread_atfork) {
        (Some(register), _) => register(None, None, child, owner()) == 0,
        (None, Some(register)) => register(None, None, child) == 0,
        (None, None) => false,
    }
}

/// What musl's `fork` calls: with -1 before, and then with 0 in the parent and 1 in the child.
///
/// A weak reference takes nothing from a static library, so a static program has `pthread_atfork`
/// only if it uses that itself. If it does, this gives way to the function that runs its handlers.
/// If not, this takes the place of musl's empty one, which is weak too but comes later in the link.
#[cfg(standalone)]
extern "C" fn on_musl_fork(moment: c_int) {
    if moment == 1 {
        registry::in_new_child();
    }
}

#[cfg(standalone)]
core::arch::global_asm!(
    ".weak __fork_handler",
    ".hidden __fork_handler",
    ".set __fork_handler, {handler}",
    handler = sym on_musl_fork,
);

/// The first constructor of every module calls this. Constructors run one at a time.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_register_v1(image: &'static Image) {
    if image.registered.load(Relaxed) {
        return;
    }
    if !peers::join() {
        let is_privileged = environment::is_privileged();
        stack::aside(|| process::create(Settings::read(image, is_privileged)));
    }
    if !image.registered.swap(true, AcqRel) && registry::add(image) && !watch_forks() {
        registry::note_unwatched();
    }
}

/// The last destructor of every module calls this, at `exit` or `dlclose`.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_unregister_v2(image: &Image) {
    let was_last = image.registered.swap(false, Relaxed) && registry::remove(image);
    // This copy may be about to be unloaded.
    if was_last && let Some(finalize) = Imports::get().cxa_finalize {
        finalize(owner());
    }
}

/// Finds the other copies. A program with an entry point of its own may have run no constructor.
fn catch_up() {
    // SAFETY: it is null or the image that this code is part of.
    let own = unsafe { Imports::get().own_image.cast::<Image>().as_ref() };
    if let Some(image) = own.filter(|_| !registry::has_begun()) {
        __pathqual_register_v1(image);
    }
    peers::join();
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_dump() -> c_int {
    catch_up();
    if registry::dump_all() { 0 } else { -1 }
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_reset() {
    catch_up();
    registry::reset_all();
}
