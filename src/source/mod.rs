//! Source files, read just far enough to quote them.
//!
//! Debug information gives a line and a column, and people want `parser->offset`. Nothing here
//! parses a language: brackets, operators and a few keywords are alike in C, C++ and Rust.

mod cache;
mod expressions;
mod statements;
#[cfg(test)]
mod tests;
mod tokens;

pub use cache::SourceCache;
pub use expressions::{Comparison, Quoted};
pub use statements::Statement;
pub use tokens::{Span, Tokens};

use std::cell::OnceCell;
use std::io;
use std::path::Path;

/// Several times SQLite's amalgamation. A profile may name any file at all.
const MAX_FILE_BYTES: u64 = 1 << 27;

pub struct SourceFile {
    bytes: Vec<u8>,
    /// Where each line starts.
    starts: Vec<usize>,
    is_rust: bool,
    tokens: OnceCell<Vec<tokens::Token>>,
}

/// UTF-8 where `bytes` are that, and Latin-1 elsewhere.
fn decode(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks.flat_map(|c| c.valid().chars().chain(c.invalid().iter().map(|&b| b.into()))).collect()
}

/// `text` with what would steer a terminal, or reorder a line, spelled out.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
            true => shown.extend(c.escape_default()),
            false => shown.push(c),
        }
    }
    shown
}

/// Such as `parser.c:12`.
pub fn short_place(file: &Path, line: u32) -> String {
    let name = file.file_name().unwrap_or(file.as_os_str()).to_string_lossy();
    format!("{}:{line}", printable(&name))
}

/// Whether a file belongs to the compiler or the system, so that its lines tell a user little.
pub fn is_library(path: &Path) -> bool {
    let folders = ["/rustc", "/rust/deps", "/usr/include", "/usr/lib", "/usr/bin/../lib"];
    let text = path.to_string_lossy();
    folders.iter().any(|folder| path.starts_with(folder))
        || ["/include/c++/", "/lib/clang/", "/rustlib/src/"].iter().any(|part| text.contains(part))
}

impl SourceFile {
    pub fn read(path: &Path) -> io::Result<Self> {
        let metadata = path.metadata()?;
        if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
            let limit = MAX_FILE_BYTES >> 20;
            return Err(io::Error::other(format!("not a file of at most {limit} MiB")));
        }
        Ok(Self::new(std::fs::read(path)?, path.extension().is_some_and(|end| end == "rs")))
    }

    /// Lines end as the compiler has it: for clang also with a lone carriage return.
    pub fn new(bytes: Vec<u8>, is_rust: bool) -> Self {
        let mut starts = vec![if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 }];
        for (at, &byte) in bytes.iter().enumerate() {
            if byte == b'\n' || (byte == b'\r' && !is_rust && bytes.get(at + 1) != Some(&b'\n')) {
                starts.push(at + 1);
            }
        }
        starts.pop_if(|last| *last == bytes.len());
        Self { bytes, starts, is_rust, tokens: OnceCell::new() }
    }

    /// Profiles store this, so its definition never changes.
    pub fn checksum(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.bytes)
    }

    fn line_bytes(&self, line: u32) -> Option<(usize, &[u8])> {
        let start = *self.starts.get((line as usize).checked_sub(1)?)?;
        let end = self.starts.get(line as usize).copied().unwrap_or(self.bytes.len());
        Some((start, self.bytes[start..end].trim_ascii_end()))
    }

    /// A line as it is safe to show, with its tabs expanded. The first is 1.
    pub fn line(&self, line: u32) -> Option<String> {
        Some(Self::shown(self.line_bytes(line)?.1))
    }

    fn shown(bytes: &[u8]) -> String {
        let mut text = String::new();
        for (index, piece) in decode(bytes).split('\t').enumerate() {
            if index > 0 {
                text += &" ".repeat(4 - text.chars().count() % 4);
            }
            text += &printable(piece);
        }
        text
    }

    /// Clang counts a column in bytes and rustc in characters. Column 0 is the start of the line.
    fn offset(&self, line: u32, column: u32) -> Option<usize> {
        let (start, bytes) = self.line_bytes(line)?;
        let mut columns = (0..bytes.len()).filter(|&at| !self.is_rust || bytes[at] & 0xc0 != 0x80);
        Some(start + columns.nth(column.saturating_sub(1) as usize)?)
    }

    fn line_at(&self, offset: usize) -> u32 {
        self.starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn tokens(&self) -> Tokens<'_> {
        Tokens::new(self, self.tokens.get_or_init(|| tokens::split(&self.bytes, self.is_rust)))
    }
}
