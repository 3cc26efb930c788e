//! Stands in for the C start files in a library that is linked with `-nostartfiles`.
//!
//! glibc files a library's fork handlers under its `__dso_handle`, and forgets them when the library
//! calls `__cxa_finalize` before it is unloaded. The start files provide both.

use core::arch::global_asm;

unsafe extern "C" {
    fn __cxa_finalize(handle: *const Handle);
}

/// Points to itself.
#[repr(transparent)]
struct Handle(&'static Handle);

static HANDLE: Handle = Handle(&HANDLE);

global_asm!(".weak __dso_handle", ".hidden __dso_handle", ".set __dso_handle, {}", sym HANDLE);

#[used]
#[unsafe(link_section = ".fini_array")]
static AT_UNLOAD: extern "C" fn() = finalize;

extern "C" fn finalize() {
    // SAFETY: the handle is only compared. If the start files gave another, it matches nothing.
    unsafe { __cxa_finalize(&HANDLE) }
}
