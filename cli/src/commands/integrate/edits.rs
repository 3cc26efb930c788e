//! Changes to a project's files. All are worked out before any is made, and each can be taken back.
//!
//! What goes into a file of the user's stands between two marks, and nothing else in it changes.

use crate::profile_tools::files;
use anyhow::{Context, Result, ensure};
use memchr::memmem::find;
use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Each of the four systems starts a comment with `#`.
const BEGIN: &[u8] = b"# pathqual: begin. `pathqual integrate --undo` removes these lines.";
const END: &[u8] = b"# pathqual: end";

/// What every file of ours says near its start.
const SIGNATURE: &[u8] = b"# Written by `pathqual integrate ";

/// Nothing if there is no such file.
pub fn read(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        read => read.map(Some).with_context(|| format!("cannot read {}", path.display())),
    }
}

pub fn is_ours(text: &[u8]) -> bool {
    text.split(|&byte| byte == b'\n').take(2).any(|line| line.starts_with(SIGNATURE))
}

/// `text` with `lines` at `offset`, which is the start of a line or the end of the text.
pub fn with_block(text: &[u8], offset: usize, lines: &str) -> Vec<u8> {
    let newline = if find(text, b"\r\n").is_some() { "\r\n" } else { "\n" };
    let (before, after) = text.split_at(offset);
    let block =
        [BEGIN, lines.trim_end().replace('\n', newline).as_bytes(), END].join(newline.as_bytes());
    // After a last line without an end, the block has none either, so that it can be told apart.
    match before.is_empty() || before.ends_with(b"\n") {
        true => [before, &block, newline.as_bytes(), after].concat(),
        false => [before, newline.as_bytes(), &block, after].concat(),
    }
}

pub fn without_blocks(text: &[u8]) -> Vec<u8> {
    let block =
        find(text, BEGIN).and_then(|start| Some((start, start + find(&text[start..], END)?)));
    let Some((start, end)) = block else { return text.to_vec() };
    let (mut before, after) = (&text[..start], &text[end + END.len()..]);
    let after = after.strip_prefix(b"\r").unwrap_or(after);
    if after.is_empty() {
        before = before.strip_suffix(b"\r\n").or(before.strip_suffix(b"\n")).unwrap_or(before);
    }
    [before, &without_blocks(after.strip_prefix(b"\n").unwrap_or(after))].concat()
}

/// The new contents of files; none for one that is to go.
#[derive(Default)]
pub struct Edits(Vec<(PathBuf, Option<Vec<u8>>)>);

impl Edits {
    /// Adds a file that is all ours.
    pub fn create(&mut self, path: impl Into<PathBuf>, text: &str) -> Result<()> {
        let path = path.into();
        let is_free = read(&path)?.is_none_or(|old| is_ours(&old));
        ensure!(is_free, "{} is in the way, and pathqual did not write it", path.display());
        self.0.push((path, Some(text.into())));
        Ok(())
    }

    pub fn change(&mut self, path: impl Into<PathBuf>, text: Vec<u8>) {
        self.0.push((path.into(), Some(text)));
    }

    /// Takes back whatever was done to the file.
    pub fn undo(&mut self, path: &Path) -> Result<()> {
        if let Some(text) = read(path)? {
            let rest = without_blocks(&text);
            let is_idle = is_ours(&text) || (rest.is_empty() && !text.is_empty());
            self.0.push((path.to_owned(), (!is_idle).then_some(rest)));
        }
        Ok(())
    }

    /// Makes the changes, says what they were, and returns how many.
    pub fn apply(self) -> Result<usize> {
        let mut count = 0;
        for (path, new) in self.0 {
            let (old, name) = (read(&path)?, path.display());
            if old == new {
                continue;
            }
            count += 1;
            let Some(new) = new else {
                fs::remove_file(&path).with_context(|| format!("cannot remove {name}"))?;
                // Folders go too, if that has emptied them.
                let _ = path.ancestors().skip(1).try_for_each(fs::remove_dir);
                println!("Removed {name}");
                continue;
            };
            fs::create_dir_all(path.parent().unwrap_or(&path))
                .with_context(|| format!("cannot write {name}"))?;
            files::save(&path, |out| out.write_all(&new))?;
            if is_ours(&new) && new.starts_with(b"#!") {
                fs::set_permissions(&path, Permissions::from_mode(0o755))?;
            }
            match find(&new, BEGIN) {
                Some(start) => {
                    let line = new[..start].iter().filter(|&&byte| byte == b'\n').count() + 1;
                    println!("Added marked lines to {name}, from line {line}");
                }
                None if is_ours(&new) => println!("Wrote {name}"),
                None => println!("Took the marked lines out of {name}"),
            }
        }
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn taking_a_block_out_gives_the_same_bytes_back() {
        for text in [&b""[..], b"a\nb\n", b"a\nb", b"a\r\nb", b"a\r\n\xff\r\n"] {
            let starts =
                (0..=text.len()).filter(|&at| at == 0 || at == text.len() || text[at - 1] == b'\n');
            for offset in starts {
                let edited = with_block(text, offset, "x\ny\n");
                assert_eq!(without_blocks(&edited), text, "{}", edited.escape_ascii());
                assert_eq!(without_blocks(&with_block(&edited, 0, "z")), text);
            }
        }
    }
}
