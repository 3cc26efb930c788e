//! What constructors, destructors and `pathqual/profile.h` call.

use super::layout::interface::Image;
use super::{peers, registry};
use core::ffi::c_int;
use core::sync::atomic::Ordering::Relaxed;

unsafe extern "C" {
    safe fn pthread_atfork(
        prepare: Option<extern "C" fn()>,
        parent: Option<extern "C" fn()>,
        child: Option<extern "C" fn()>,
    ) -> c_int;
}

/// The first constructor of every module calls this.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_register_v1(image: &'static Image) {
    if image.registered.swap(true, Relaxed) {
        return;
    }
    // Constructors run one at a time. Both calls take locks of the C library's, so not under ours.
    if peers::settle(image) {
        pthread_atfork(None, None, Some(registry::in_new_child));
    }
    registry::add(image);
}

/// The last destructor of every module calls this, at `exit` or `dlclose`.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_unregister_v1(image: &Image) {
    if image.registered.swap(false, Relaxed) {
        registry::remove(image);
    }
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_dump() -> c_int {
    if peers::dump() { 0 } else { -1 }
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_reset() {
    peers::reset();
}
