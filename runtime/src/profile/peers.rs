//! Joins the copies of the runtime in one process.
//!
//! A library that is opened with `dlopen`, or hides its symbols, has a copy of its own. Each copy
//! leaves an ELF note by which the others find it, so that all use the same starting folder and
//! file, warn once, and obey `pathqual/profile.h`.

use super::buffer::Text;
use super::layout::interface::Image;
use super::settings::Settings;
use super::system::Error;
use super::{file, registry};
use core::cell::UnsafeCell;
use core::ffi::{c_char, c_int, c_void};
use core::mem::MaybeUninit;
use core::slice::from_raw_parts;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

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

#[repr(C)]
struct State {
    settled: AtomicBool,
    settings: UnsafeCell<MaybeUninit<Settings>>,
}

// SAFETY: the settings are written once, before `settled` says that they may be read.
unsafe impl Sync for State {}

static PEER: Peer = Peer { dump: registry::dump, reset: registry::reset, state: &STATE };

static STATE: State =
    State { settled: AtomicBool::new(false), settings: UnsafeCell::new(MaybeUninit::uninit()) };

impl State {
    fn settings(&self) -> Option<&Settings> {
        // SAFETY: once `settled` is set they are initialized, and no longer change.
        self.settled.load(Acquire).then(|| unsafe { (*self.settings.get()).assume_init_ref() })
    }
}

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

pub fn settings() -> &'static Settings {
    STATE.settings().unwrap_or(&Settings::EARLY)
}

/// Takes the settings of an earlier copy, or reads them. Says whether this was the first call.
/// Only constructors call it, and they run one at a time.
pub fn settle(image: &Image) -> bool {
    if STATE.settings().is_some() {
        return false;
    }
    let mut inherited = None;
    for_each(|peer| inherited = inherited.take().or_else(|| peer.state.settings().cloned()));
    // SAFETY: nobody reads the settings before `settled` is set.
    unsafe { (*STATE.settings.get()).write(inherited.unwrap_or_else(|| Settings::read(image))) };
    STATE.settled.store(true, Release);
    true
}

/// Prints the first warning of the process, and no other.
pub fn warn(parts: &[&[u8]]) {
    if !settings().warned.is_some_and(|warned| warned.swap(true, Relaxed)) {
        let mut message = Text::of(&[b"pathqual: warning: "]);
        parts.iter().for_each(|part| message.push(part));
        message.push(b"\n");
        // There is nowhere to report that this failed.
        let _ = file::write_all(2, message.bytes());
    }
}

pub fn warn_of(path: &Text, error: Error) {
    warn(&[b"cannot write the profile ", path.bytes(), b": ", error.text()]);
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_dump() -> c_int {
    let mut written = true;
    for_each(|peer| written &= (peer.dump)());
    if written { 0 } else { -1 }
}

#[unsafe(no_mangle)]
extern "C" fn pathqual_profile_reset() {
    for_each(|peer| (peer.reset)());
}
