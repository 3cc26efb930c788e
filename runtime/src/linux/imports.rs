//! What only the C library knows. The references are weak, so a program without one still links.

use core::ffi::{c_char, c_int, c_void};

type Handler = Option<extern "C" fn()>;

/// Gets a `struct dl_phdr_info`, its size, and the caller's data.
type Visitor = unsafe extern "C" fn(*const c_void, usize, *mut c_void) -> c_int;

#[repr(C)]
pub struct Imports {
    pub environ: *const *const *const c_char,
    pub getauxval: Option<extern "C" fn(usize) -> usize>,
    pub dl_iterate_phdr: Option<unsafe extern "C" fn(Visitor, *mut c_void) -> c_int>,
    /// glibc's `pthread_atfork` needs the start files. This one takes the handlers' owner.
    pub register_atfork: Option<extern "C" fn(Handler, Handler, Handler, *const ()) -> c_int>,
    /// Takes back an owner's handlers.
    pub cxa_finalize: Option<extern "C" fn(*const ())>,
    pub pthread_atfork: Option<extern "C" fn(Handler, Handler, Handler) -> c_int>,
    /// The plugin's `Image` of the executable or library that this copy of the runtime is in.
    pub own_image: *const (),
}

// Stable Rust has no weak references.
core::arch::global_asm!(
    ".weak __environ, getauxval, dl_iterate_phdr, __register_atfork, __cxa_finalize",
    ".weak pthread_atfork, __pathqual_image_v1",
    ".hidden __pathqual_image_v1",
    ".pushsection .data.rel.ro.pathqual, \"aw\"",
    ".balign 8",
    ".globl __pathqual_imports",
    ".hidden __pathqual_imports",
    "__pathqual_imports:",
    ".quad __environ, getauxval, dl_iterate_phdr, __register_atfork, __cxa_finalize",
    ".quad pthread_atfork, __pathqual_image_v1",
    ".popsection",
);

impl Imports {
    /// Not before relocation, so not while counting.
    pub fn get() -> &'static Self {
        unsafe extern "C" {
            safe static __pathqual_imports: Imports;
        }
        &__pathqual_imports
    }
}
