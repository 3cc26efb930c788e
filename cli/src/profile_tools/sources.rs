//! Finds the source files that a profile names, and refuses those that have changed since.

use super::files;
use super::names::printable;
use clap::builder::{OsStringValueParser, TypedValueParser};
use pathqual_core::source::{SourceFile, is_library};
use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::SystemTime;

#[derive(clap::Args)]
pub struct SourceOptions {
    /// Look for the sources that were built in OLD under NEW; may be repeated. `\=` is a = in OLD
    #[arg(long, value_name = "OLD=NEW", value_parser = OsStringValueParser::new().try_map(mapping))]
    source_map: Vec<(PathBuf, PathBuf)>,
    /// Leave the source text out
    #[arg(long, conflicts_with = "source_map")]
    no_source: bool,
}

/// Reads `OLD=NEW`, where `\=` is a `=` within OLD.
fn mapping(text: OsString) -> Result<(PathBuf, PathBuf), &'static str> {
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

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trouble {
    Unreadable,
    Edited,
    Newer,
}

/// A file with its checksum.
type Loaded = (Rc<SourceFile>, u64);

pub struct Sources<'a> {
    options: &'a SourceOptions,
    /// When the profile was written, which is all that tells of an edit if it has no checksums.
    trained: Option<SystemTime>,
    loaded: RefCell<BTreeMap<PathBuf, Option<Loaded>>>,
    troubles: RefCell<BTreeMap<Trouble, BTreeSet<String>>>,
}

fn modified(path: &Path) -> Option<SystemTime> {
    path.metadata().ok()?.modified().ok()
}

impl<'a> Sources<'a> {
    pub fn new(options: &'a SourceOptions, profile: &Path) -> Self {
        let inside = walkdir::WalkDir::new(profile).into_iter().flatten();
        let times =
            inside.filter(|found| !found.path().is_dir()).map(|found| modified(found.path()));
        let trained = if files::is_pipe(profile) { None } else { times.max().flatten() };
        Self { options, trained, loaded: RefCell::default(), troubles: RefCell::default() }
    }

    /// Where the file that was built as `path` is now.
    pub fn locate(&self, path: &Path) -> PathBuf {
        // `pathqual optimize` saves the names of downloaded sources from the home folder.
        let at_home = path.strip_prefix("~").ok().zip(std::env::home_dir());
        let path = at_home.map_or_else(|| path.to_owned(), |(rest, home)| home.join(rest));
        let mut mappings = self.options.source_map.iter();
        let moved = mappings.find_map(|(old, new)| Some(new.join(path.strip_prefix(old).ok()?)));
        moved.unwrap_or(path)
    }

    /// The file's text, unless that is not what the compiler saw, which had this `checksum`.
    pub fn get(&self, path: &Path, checksum: Option<u64>) -> Option<Rc<SourceFile>> {
        if self.options.no_source {
            return None;
        }
        let located = self.locate(path);
        let note = |trouble, cause: String| {
            if !is_library(path) {
                let text = printable(&format!("{}{cause}", located.display()));
                self.troubles.borrow_mut().entry(trouble).or_default().insert(text);
            }
        };
        let load = || {
            let failed = |error| note(Trouble::Unreadable, format!(": {error}"));
            let file = SourceFile::read(&located).map_err(failed).ok()?;
            let checksum = file.checksum();
            Some((Rc::new(file), checksum))
        };
        let (file, actual) =
            self.loaded.borrow_mut().entry(path.into()).or_insert_with(load).clone()?;
        match checksum {
            Some(expected) if expected != actual => {
                note(Trouble::Edited, String::new());
                return None;
            }
            None if self.trained.is_some() && modified(&located) > self.trained => {
                note(Trouble::Newer, String::new());
            }
            _ => {}
        }
        Some(file)
    }

    /// A sentence for each kind of trouble with the files that were asked for.
    pub fn warnings(&self) -> Vec<String> {
        let sentence = |(trouble, files): (&Trouble, &BTreeSet<String>)| {
            let (what, remedy) = match trouble {
                Trouble::Unreadable => ("left out", "see --source-map"),
                Trouble::Edited => (
                    "left out because they have changed since training",
                    "train again, or give --source-map a copy of the old ones",
                ),
                Trouble::Newer => ("newer than the profile", "their lines may have moved"),
            };
            Some(format!(
                "source files {what}: {}, such as {}; {remedy}",
                files.len(),
                files.first()?
            ))
        };
        self.troubles.borrow().iter().filter_map(sentence).collect()
    }

    pub fn warn(&self) {
        self.warnings().iter().for_each(|warning| eprintln!("pathqual: warning: {warning}"));
    }
}
