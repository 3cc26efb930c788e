//! Finds the other copies of the runtime in the process.
//!
//! A library that is opened with `dlopen`, or hides its symbols, has a copy of its own. Each copy
//! leaves an ELF note that leads to the [`Process`], so that all use the same starting folder and
//! file, warn once, and obey `pathqual/profile.h`.

use super::process::{JOINED, Process};
use crate::linux::Imports;
use core::ffi::{c_char, c_int, c_void};
use core::slice::from_raw_parts;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Release};

const PT_NOTE: u32 = 4;

/// The sizes of its name and contents, its type, which is the version of [`Process`], and its name.
/// The distance from the contents to the copy's [`JOINED`] follows.
const NOTE: &[u8; 24] = b"\x09\0\0\0\x04\0\0\0\x02\0\0\0pathqual\0\0\0\0";

core::arch::global_asm!(
    ".pushsection .note.pathqual, \"a\", %note",
    ".balign 4",
    ".long 9, 4, 2",
    ".asciz \"pathqual\"",
    ".balign 4",
    ".long {joined} - .",
    ".hidden {joined}",
    ".popsection",
    joined = sym JOINED,
);

/// The start of `struct dl_phdr_info`.
#[repr(C)]
struct LoadedObject {
    base: usize,
    name: *const c_char,
    segments: *const Segment,
    segment_count: u16,
}

/// `Elf64_Phdr`.
#[repr(C)]
struct Segment {
    kind: u32,
    flags_and_offset: [u32; 3],
    address: usize,
    physical_address: usize,
    file_bytes: usize,
    bytes_and_alignment: [usize; 2],
}

/// Takes the process of a copy in `object`, and then stops the search.
unsafe extern "C" fn visit(object: *const c_void, _: usize, _: *mut c_void) -> c_int {
    // SAFETY: the loader describes an object that stays loaded during this call.
    let object = unsafe { &*object.cast::<LoadedObject>() };
    // SAFETY: as above.
    let segments = unsafe { from_raw_parts(object.segments, object.segment_count.into()) };
    for segment in segments.iter().filter(|segment| segment.kind == PT_NOTE) {
        let start = object.base.wrapping_add(segment.address) as *const u8;
        // SAFETY: as above; notes are part of a loaded segment.
        let notes = unsafe { from_raw_parts(start, segment.file_bytes) };
        for note in notes.windows(NOTE.len() + 4).step_by(4) {
            let Some(&[a, b, c, d]) = note.strip_prefix(NOTE) else { continue };
            let distance = i32::from_le_bytes([a, b, c, d]) as isize;
            let joined = note[NOTE.len()..].as_ptr().addr().wrapping_add_signed(distance);
            // SAFETY: the note is ours, and of this version.
            let process = unsafe { &*(joined as *const AtomicPtr<Process>) }.load(Acquire);
            if !process.is_null() {
                JOINED.store(process, Release);
                return 1;
            }
        }
    }
    0
}

/// Says whether this copy has the process now, which it does if any copy had it.
pub fn join() -> bool {
    let has_joined = || !JOINED.load(Acquire).is_null();
    if !has_joined()
        && let Some(iterate) = Imports::get().dl_iterate_phdr
    {
        // SAFETY: `visit` takes what the loader passes, and no data.
        unsafe { iterate(visit, core::ptr::null_mut()) };
    }
    has_joined()
}
