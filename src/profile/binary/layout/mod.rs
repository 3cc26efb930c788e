//! The framing of a binary profile: a header, then sections that hold records.
//!
//! The runtime compiles this module too, so it uses nothing but `core` and never allocates.
//! docs/internals/profile-format.md describes the format.

pub mod interface;
mod record;
mod rows;

pub use record::*;
pub use rows::*;

use core::sync::atomic::{AtomicU64, Ordering};

/// The first bytes of every binary profile. The first is not ASCII and the last two are CR LF,
/// so a transfer in text mode shows.
pub const MAGIC: &[u8; 8] = b"\x89PQPRF\r\n";

/// The version that is written. Each version only adds to the one before, so all are read alike.
pub const VERSION: u32 = 2;

/// The largest profile. Its counts take several times as much in a compiler's memory.
pub const MAX_BYTES: u64 = 1 << 30;

pub const FILE_HEADER_WORDS: usize = 4;
pub const SECTION_HEADER_WORDS: usize = 3;

/// A little-endian 64-bit word of a file, or of a running program's counters.
pub trait Word {
    fn get(&self) -> u64;
}

impl Word for u64 {
    fn get(&self) -> u64 {
        *self
    }
}

impl Word for [u8; 8] {
    fn get(&self) -> u64 {
        u64::from_le_bytes(*self)
    }
}

impl Word for AtomicU64 {
    fn get(&self) -> u64 {
        self.load(Ordering::Acquire)
    }
}

/// Why the words of a file are no profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Damage {
    Foreign,
    Version(u32),
    TooLarge,
    Cut,
    Checksum,
    Malformed(&'static str),
}

/// Each step is a bijection of the state, so a change to any one word changes the result.
pub fn checksum<W: Word>(words: &[W]) -> u64 {
    words.iter().fold(words.len() as u64, |state, word| {
        (state.rotate_left(29) ^ word.get()).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(1)
    })
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FileHeader {
    /// The length of the profile, with this header.
    pub words: usize,
    /// Whether running programs append to the file, so that a section that they have not
    /// finished may follow the profile.
    pub growing: bool,
}

impl FileHeader {
    pub fn encode(self) -> [u64; FILE_HEADER_WORDS] {
        let version = u64::from(VERSION) | u64::from(self.growing) << 32;
        let fields = [MAGIC.get(), version, self.words as u64];
        [fields[0], fields[1], fields[2], checksum(&fields)]
    }

    /// Reads the header from the `start` of a file that is `file_bytes` long.
    pub fn decode<W: Word>(start: &[W], file_bytes: u64) -> Result<Self, Damage> {
        if start.first().is_some_and(|first| first.get() != MAGIC.get()) {
            return Err(Damage::Foreign);
        }
        let [_, version, words, sum, ..] = start else { return Err(Damage::Cut) };
        if !(1..=VERSION).contains(&(version.get() as u32)) {
            return Err(Damage::Version(version.get() as u32));
        }
        if sum.get() != checksum(&start[..3]) {
            return Err(Damage::Checksum);
        }
        let (flags, bytes) = (version.get() >> 32, words.get().saturating_mul(8));
        let header = Self { words: words.get() as usize, growing: flags == 1 };
        if bytes > MAX_BYTES {
            Err(Damage::TooLarge)
        } else if flags > 1 || header.words < FILE_HEADER_WORDS {
            Err(Damage::Malformed("the header is invalid"))
        } else if bytes > file_bytes {
            Err(Damage::Cut)
        } else if bytes < file_bytes && !header.growing {
            Err(Damage::Malformed("other data follows the profile"))
        } else {
            Ok(header)
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// Written once, and covered by its checksum.
    Sealed = 1,
    /// Mapped into a program that counts in it. Its checksum covers the header alone.
    Live = 2,
}

pub fn sealed_header<W: Word>(body: &[W]) -> [u64; SECTION_HEADER_WORDS] {
    [Section::Sealed as u64, body.len() as u64, checksum(body)]
}

pub fn live_header(body_words: usize) -> [u64; SECTION_HEADER_WORDS] {
    let fields = [Section::Live as u64, body_words as u64];
    [fields[0], fields[1], checksum(&fields)]
}

/// Checks the sections that follow a file's header, and hands each record to `visit`.
pub fn visit_sections<'a, W: Word, E: From<Damage>>(
    mut words: &'a [W],
    visit: &mut impl FnMut(Record<'a, W>) -> Result<(), E>,
) -> Result<(), E> {
    while !words.is_empty() {
        let overrun = Damage::Malformed("a section runs past the end of the file");
        let (header, rest) = words.split_first_chunk::<SECTION_HEADER_WORDS>().ok_or(overrun)?;
        let header = header.each_ref().map(Word::get);
        let (body, rest) = rest.split_at_checked(header[1] as usize).ok_or(overrun)?;
        if header != live_header(body.len()) && header != sealed_header(body) {
            return Err(Damage::Checksum.into());
        }
        visit_records(body, visit)?;
        words = rest;
    }
    Ok(())
}
