//! A bitcode file with two forms. LLVM sees the first, and skips the block that holds the second.
//!
//! ```text
//!   | bitcode whose compile has counted or copied | block: the bitcode that waits for the link |
//! ```
//!
//! So any linker gets finished code, and a link by the wrapper can still work across files.

use anyhow::{Context, Result, ensure};
use std::fs;
use std::path::Path;

pub const BITCODE: &[u8] = b"BC\xc0\xde";

/// The identifiers of blocks. LLVM's own end far below ours.
const MODULE: u32 = 8;
const SECOND_FORM: u32 = 113;

/// A blob's length is written in six pieces of five bits.
const LONGEST: usize = 1 << 30;

/// The outermost blocks, each with its identifier.
fn blocks(file: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    let mut rest = file.strip_prefix(BITCODE).unwrap_or_default();
    std::iter::from_fn(move || {
        let (header, after) = rest.split_first_chunk()?;
        let (words, after) = after.split_first_chunk()?;
        let body;
        (body, rest) = after.split_at_checked(4 * u32::from_le_bytes(*words) as usize)?;
        Some((u32::from_le_bytes(*header) >> 2 & 0xff, body))
    })
}

/// Whether a part was split off for full LTO, as for whole-program vtables. No compiler reads that.
pub fn is_split(file: &[u8]) -> bool {
    blocks(file).filter(|&(id, _)| id == MODULE).count() > 1
}

pub fn second(file: &[u8]) -> Option<&[u8]> {
    let (_, body) = blocks(file).find(|&(id, _)| id == SECOND_FORM)?;
    let (head, blob) = body.split_first_chunk()?;
    let pieces = u64::from_le_bytes(*head) >> 24;
    let length: u64 = (0..6).map(|at| (pieces >> (6 * at) & 31) << (5 * at)).sum();
    blob.get(..length as usize)
}

/// The block has one record, a blob, so that tools which list all blocks can read it.
fn joined(first: &[u8], second: &[u8]) -> Vec<u8> {
    // Each is a value and its width: an abbreviation of [1, blob], and its use.
    let start = [(2, 3), (2, 5), (1, 1), (1, 8), (0, 1), (5, 3), (4, 3)];
    let piece = |at: u32| (second.len() as u64 >> (5 * at) & 31 | u64::from(at < 5) << 5, 6);
    let fields = start.into_iter().chain((0..6).map(piece));
    let head = fields.rev().fold(0, |bits: u64, (value, width)| bits << width | value);
    let mut body = [&head.to_le_bytes(), second].concat();
    // A word of zeros ends the block.
    body.resize(body.len().next_multiple_of(4) + 4, 0);
    let header = [1 | SECOND_FORM << 2 | 3 << 10, body.len() as u32 / 4].map(u32::to_le_bytes);
    [first, header.as_flattened(), &body].concat()
}

/// Writes the file `first` to `path`, with a `second` form.
pub fn join(first: &Path, second: &[u8], path: &Path) -> Result<()> {
    ensure!(second.len() < LONGEST, "{} is too large to have two forms", path.display());
    let first = fs::read(first).with_context(|| format!("cannot read {}", first.display()))?;
    fs::write(path, joined(&first, second))
        .with_context(|| format!("cannot write {}", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_form_comes_back_whole_or_not_at_all() {
        for length in [0, 1, 4, 31, 32, 40_001] {
            let form = Vec::from_iter((0..length).map(|at| at as u8));
            let file = joined(BITCODE, &form);
            assert_eq!(second(&file), Some(&form[..]));
            assert_eq!(second(&file[..file.len() - 1]), None);
        }
        assert_eq!(second(BITCODE), None);
    }
}
