//! The files that builds leave: objects, libraries and executables.
//!
//! No round may reuse another's objects, and the build command need not clean. So what the wrappers
//! made in one round is removed before the next, and every other product below the working folder
//! looks older than its sources while the build runs.

use anyhow::{Context, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};
use walkdir::{DirEntry, WalkDir};

const ELF: &[u8] = b"\x7fELF";
/// Where an ELF header says what kind of file it is, and what it says of an object.
const ELF_TYPE: usize = 16;
const ELF_RELOCATABLE: u8 = 1;

fn header(path: &Path) -> Option<[u8; ELF_TYPE + 1]> {
    let mut bytes = [0; _];
    File::open(path).and_then(|mut file| file.read_exact(&mut bytes)).ok().map(|()| bytes)
}

/// Whether the file is ELF, LLVM bitcode or a precompiled header.
pub fn is_code(path: &Path) -> bool {
    header(path).is_some_and(|bytes| [ELF, b"BC\xc0\xde", b"CPCH"].contains(&&bytes[..4]))
}

pub fn is_program(path: &Path) -> bool {
    header(path).is_some_and(|bytes| bytes.starts_with(ELF) && bytes[ELF_TYPE] != ELF_RELOCATABLE)
}

/// Whether this is an object that GCC or clang has signed, which an assembler's is not.
pub fn is_compiled_object(path: &Path) -> bool {
    let is_signed = |bytes: Vec<u8>| {
        let signatures = [&b"GCC: ("[..], b"clang version "];
        signatures.iter().any(|text| bytes.windows(text.len()).any(|window| window == *text))
    };
    path.extension().is_some_and(|extension| extension == "o")
        && fs::read(path).is_ok_and(is_signed)
}

/// Every product below the working folder, with the time of its last change.
fn scan() -> BTreeMap<PathBuf, SystemTime> {
    let is_hidden = |entry: &DirEntry| entry.file_name().as_encoded_bytes().starts_with(b".");
    let here = std::env::current_dir().unwrap_or_default();
    let entries = WalkDir::new(here).same_file_system(true).into_iter();
    let entries = entries.filter_entry(|entry| entry.depth() == 0 || !is_hidden(entry)).flatten();
    // Libtool's objects are text.
    let is_product = |path: &Path| path.extension().is_some_and(|e| e == "lo") || is_code(path);
    entries
        .filter(|entry| entry.file_type().is_file() && is_product(entry.path()))
        .filter_map(|entry| {
            Some((entry.path().to_owned(), entry.metadata().ok()?.modified().ok()?))
        })
        .collect()
}

fn set_time(path: &Path, time: SystemTime) -> io::Result<()> {
    File::open(path)?.set_modified(time)
}

pub fn remove(paths: &BTreeSet<PathBuf>) -> Result<()> {
    paths.iter().try_for_each(|path| {
        fs::remove_file(path).with_context(|| format!("cannot remove {}", path.display()))
    })
}

/// The true times of the products, while they are made to look old.
pub struct Backdated(BTreeMap<PathBuf, SystemTime>);

impl Backdated {
    /// Not the epoch itself, which some tools take for a missing file.
    fn long_ago() -> SystemTime {
        SystemTime::UNIX_EPOCH + Duration::from_secs(2)
    }

    pub fn all() -> Self {
        let times = scan();
        for path in times.keys() {
            // Another user's file cannot be rebuilt either.
            let _ = set_time(path, Self::long_ago());
        }
        Self(times)
    }

    /// Returns the products that have been made meanwhile, and gives the others their times back.
    pub fn made_since(self) -> BTreeSet<PathBuf> {
        let mut made = BTreeSet::new();
        for (path, time) in scan() {
            match self.0.get(&path) {
                Some(&before) if time == Self::long_ago() => _ = set_time(&path, before),
                Some(&before) if time == before => {}
                _ => _ = made.insert(path),
            }
        }
        made
    }
}

/// Copies of a build's programs, so that two builds can take turns in one place.
pub struct Snapshot(BTreeMap<PathBuf, tempfile::TempPath>);

impl Snapshot {
    pub fn take<'a>(programs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        let copy = |path: &PathBuf| -> io::Result<_> {
            let mut copy = tempfile::NamedTempFile::new()?;
            io::copy(&mut File::open(path)?, &mut copy)?;
            Ok((path.clone(), copy.into_temp_path()))
        };
        let copies = programs.into_iter().map(|path| {
            copy(path).with_context(|| format!("cannot keep a copy of {}", path.display()))
        });
        copies.collect::<Result<_>>().map(Self)
    }

    pub fn holds(&self, path: &Path) -> bool {
        self.0.contains_key(path)
    }

    /// Writes back those of `programs` that it holds. Writing in place reaches Cargo's hard links,
    /// and keeping the times keeps `make bench` from building anything.
    pub fn restore(&self, programs: &[&PathBuf]) -> Result<()> {
        for (path, copy) in programs.iter().filter_map(|&path| self.0.get_key_value(path)) {
            let write = || -> io::Result<()> {
                let time = fs::metadata(path)?.modified()?;
                let mut file = File::create(path)?;
                io::copy(&mut File::open(copy)?, &mut file)?;
                file.set_modified(time)
            };
            write().with_context(|| format!("cannot write {}", path.display()))?;
        }
        Ok(())
    }
}
