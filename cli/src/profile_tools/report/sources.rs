//! The source lines that a report shows.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

/// Lines shown before and after each line with code.
const CONTEXT: u32 = 3;

/// Longer lines are generated code, which nobody reads.
const MAX_LINE: usize = 300;

/// Several times SQLite's amalgamation. A profile may name any file at all.
const MAX_FILE_BYTES: u64 = 1 << 27;

/// Reads `OLD=NEW`, where `\=` is a `=` within OLD.
pub fn mapping(text: OsString) -> Result<(PathBuf, PathBuf), &'static str> {
    let mut old = Vec::new();
    let mut bytes = text.into_vec().into_iter();
    while let Some(byte) = bytes.next() {
        if byte == b'=' && old.pop_if(|last| *last == b'\\').is_none() {
            return Ok((
                OsString::from_vec(old).into(),
                OsString::from_vec(bytes.collect()).into(),
            ));
        }
        old.push(byte);
    }
    Err("expected OLD=NEW")
}

/// Each file's number, and its lines with code.
#[derive(Default)]
pub struct Sources(BTreeMap<PathBuf, (usize, BTreeSet<u32>)>);

#[derive(serde::Serialize)]
pub struct Excerpt {
    path: String,
    lines: BTreeMap<u32, String>,
}

impl Sources {
    /// Asks for a line, and returns the number of its file.
    pub fn want(&mut self, path: &Path, line: u32) -> usize {
        let next = self.0.len();
        let (number, lines) = self.0.entry(path.to_owned()).or_insert((next, BTreeSet::new()));
        lines.insert(line);
        *number
    }

    /// The files in the order of their numbers; without `mappings`, only their names.
    pub fn excerpts(self, mappings: Option<&[(PathBuf, PathBuf)]>) -> Vec<Excerpt> {
        let mut files: Vec<_> = self.0.into_iter().collect();
        files.sort_by_key(|(_, (number, _))| *number);
        let mut failures = Vec::new();
        let excerpts = files.into_iter().map(|(path, (_, wanted))| {
            let lines = mappings.and_then(|mappings| {
                let file = locate(&path, mappings);
                let failed = |error| failures.push(format!("{}: {error}", file.display()));
                read(&file, &wanted).map_err(failed).ok()
            });
            Excerpt { path: path.display().to_string(), lines: lines.unwrap_or_default() }
        });
        let excerpts = excerpts.collect();
        if let Some(first) = failures.first() {
            eprintln!(
                "pathqual: warning: source files left out: {}, such as {}; see --source-map",
                failures.len(),
                crate::profile_tools::names::printable(first),
            );
        }
        excerpts
    }
}

fn locate(path: &Path, mappings: &[(PathBuf, PathBuf)]) -> PathBuf {
    let moved = mappings.iter().find_map(|(old, new)| Some(new.join(path.strip_prefix(old).ok()?)));
    moved.unwrap_or_else(|| path.to_owned())
}

fn read(file: &Path, wanted: &BTreeSet<u32>) -> io::Result<BTreeMap<u32, String>> {
    let metadata = file.metadata()?;
    if !metadata.is_file() || metadata.len() > MAX_FILE_BYTES {
        return Err(io::Error::other(format!(
            "not a file of at most {} MiB",
            MAX_FILE_BYTES >> 20
        )));
    }
    let bytes = std::fs::read(file)?;
    let text = String::from_utf8_lossy(&bytes);
    let is_near =
        |line: u32| wanted.range(line.saturating_sub(CONTEXT)..=line + CONTEXT).next().is_some();
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines());
    let near = lines.filter(|&(number, _)| is_near(number));
    Ok(near.map(|(number, line)| (number, line.chars().take(MAX_LINE).collect())).collect())
}
