//! Joins the copies of the runtime in one process.
//!
//! A library that is opened with `dlopen`, or hides its symbols, has a copy of its own. Each copy
//! leaves an ELF note by which the others find it, so that all use the same starting folder and
//! file, warn once, and obey `pathqual/profile.h`.

use super::layout::interface::Image;
use super::process::{self, STATE, State};
use super::registry;
use super::settings::Settings;
use core::ffi::{c_char, c_int, c_void};
use core::slice::from_raw_parts;

const PT_NOTE: u32 = 4;

/// The sizes of its name and contents, its type, which is the version of [`Peer`], and its name.
/// The distance from the contents to the [`Peer`] follows.
const NOTE: &[u8; 24] = b"\x09\0\0\0\x04\0\0\0\x01\0\0\0pathqual\0\0\0\0";

core::arch::global_asm!(
    ".pushsection .note.pathqual, \"a\", %note",
    ".balign 4",
    ".long 9, 4, 1",
    ".asciz \"pathqual\"",
    ".balign 4",
    ".long {peer} - .",
    ".hidden {peer}",
    ".popsection",
    peer = sym PEER,
);

#[repr(C)]
struct Peer {
    dump: extern "C" fn() -> bool,
    reset: extern "C" fn(),
    state: &'static State,
}

static PEER: Peer = Peer { dump: registry::dump, reset: registry::reset, state: &STATE };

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

type Visit<'a> = &'a mut dyn FnMut(&Peer);

unsafe extern "C" {
    fn dl_iterate_phdr(
        each: extern "C" fn(&LoadedObject, usize, &mut Visit) -> c_int,
        data: *mut c_void,
    ) -> c_int;
}

extern "C" fn visit_object(object: &LoadedObject, _: usize, visit: &mut Visit) -> c_int {
    // SAFETY: the loader describes an object that stays loaded during this call.
    let segments = unsafe { from_raw_parts(object.segments, object.segment_count.into()) };
    for segment in segments.iter().filter(|segment| segment.kind == PT_NOTE) {
        let start = object.base.wrapping_add(segment.address) as *const u8;
        // SAFETY: as above; notes are part of a loaded segment.
        let notes = unsafe { from_raw_parts(start, segment.file_bytes) };
        for note in notes.windows(NOTE.len() + 4).step_by(4) {
            if let Some(&[a, b, c, d]) = note.strip_prefix(NOTE) {
                let distance = i32::from_le_bytes([a, b, c, d]) as isize;
                let peer = note[NOTE.len()..].as_ptr().addr().wrapping_add_signed(distance);
                // SAFETY: the note is ours, and of this version.
                visit(unsafe { &*(peer as *const Peer) });
            }
        }
    }
    0
}

/// Visits each copy of the runtime once, this one even if its note has been stripped.
fn for_each(mut visit: impl FnMut(&Peer)) {
    let mut others: Visit = &mut |peer| {
        if !core::ptr::eq(peer, &PEER) {
            visit(peer);
        }
    };
    // SAFETY: `visit_object` gets the `Visit` that it expects.
    unsafe { dl_iterate_phdr(visit_object, (&raw mut others).cast()) };
    visit(&PEER);
}

/// Takes the settings of an earlier copy, or reads them. Says whether this was the first call.
/// Only constructors call it, and they run one at a time.
pub fn settle(image: &Image) -> bool {
    if STATE.settings().is_some() {
        return false;
    }
    let mut inherited = None;
    for_each(|peer| inherited = inherited.take().or_else(|| peer.state.settings().cloned()));
    // SAFETY: this is the first call, and no other runs meanwhile.
    unsafe { process::settle(inherited.unwrap_or_else(|| Settings::read(image))) };
    true
}

pub fn dump() -> bool {
    let mut written = true;
    for_each(|peer| written &= (peer.dump)());
    written
}

pub fn reset() {
    for_each(|peer| (peer.reset)());
}
