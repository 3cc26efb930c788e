//! What the environment said when the program started, and the name of the profile.

use super::buffer::Text;
use super::environment::{self, Variables};
use super::file;
use super::layout::interface::Image;
use super::system;

/// Runs of one program add up in one file, and other programs get other files.
const DEFAULT_NAME: &[u8] = b"/default-%m.pathprof";

/// Room for some four million distinct paths, and far more than any library we know needs.
const DEFAULT_MEMORY_MIB: u64 = 512;

/// An event takes 32 bytes of the profile, so a run adds at most 256 MiB: half the default memory.
const DEFAULT_TRACE_EVENTS: u64 = 1 << 23;

#[repr(C)]
pub struct Settings {
    starting_folder: Text,
    /// The value of `PATHQUAL_PROFILE_FILE`, or empty.
    pattern: Text,
    /// What `%m` stands for.
    signature: u64,
    pub memory_bytes: u64,
    pub trace_events: u64,
}

/// Where an image's counts go.
pub struct Destination {
    pub file: Text,
    /// Whether the pattern had `%c`.
    pub continuous: bool,
}

impl Settings {
    /// What holds for code that runs before the constructors.
    pub const EARLY: Self = Self {
        starting_folder: Text::EMPTY,
        pattern: Text::EMPTY,
        signature: 0,
        memory_bytes: DEFAULT_MEMORY_MIB << 20,
        trace_events: DEFAULT_TRACE_EVENTS,
    };

    /// `first` is the first instrumented image of the process.
    pub fn read(first: &Image, is_privileged: bool) -> Self {
        let mut variables = if is_privileged { Variables::none() } else { Variables::read() };
        let memory = variables.number("PATHQUAL_PROFILE_MEMORY").unwrap_or(DEFAULT_MEMORY_MIB);
        let events = variables.number("PATHQUAL_TRACE_LIMIT").unwrap_or(DEFAULT_TRACE_EVENTS);
        Self {
            starting_folder: environment::working_folder(),
            pattern: Text::of(&[variables.get("PATHQUAL_PROFILE_FILE")]),
            signature: first.signature(),
            memory_bytes: memory.saturating_mul(1 << 20),
            // A call is known by a position of 32 bits.
            trace_events: events.min(u32::MAX.into()),
        }
    }

    pub fn destination(&self, image: &Image) -> Destination {
        let named = !self.pattern.bytes().is_empty();
        let pattern = if named { self.pattern.bytes() } else { image.folder() };
        let mut destination = Destination { file: Text::EMPTY, continuous: false };
        if !pattern.starts_with(b"/") {
            let start = self.starting_folder.bytes();
            destination.file.push(if start.is_empty() { b"." } else { start });
            destination.file.push(if pattern.is_empty() { b"" } else { b"/" });
        }
        self.expand(pattern, &mut destination);
        let is_folder = destination.file.bytes().ends_with(b"/");
        if !named || is_folder || file::is_folder(&destination.file) {
            self.expand(&DEFAULT_NAME[usize::from(is_folder)..], &mut destination);
        }
        destination
    }

    fn expand(&self, mut pattern: &[u8], Destination { file, continuous }: &mut Destination) {
        while let [first, rest @ ..] = pattern {
            match (first, rest.first()) {
                (b'%', Some(b'p')) => file.push_formatted(format_args!("{}", system::process_id())),
                (b'%', Some(b'h')) => file.push(environment::host_name().bytes()),
                (b'%', Some(b'm')) => file.push_formatted(format_args!("{:016x}", self.signature)),
                (b'%', Some(b'c')) => *continuous = true,
                (b'%', Some(b'%')) => file.push(b"%"),
                _ => {
                    file.push(&[*first]);
                    pattern = rest;
                    continue;
                }
            }
            pattern = &rest[1..];
        }
    }
}
