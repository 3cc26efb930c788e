//! Finds profiles, tells their formats apart and reads them.

use super::binary::{self, BinaryError, MAGIC, MAX_BYTES};
use super::{Cause, Profile, ProfileError, text};
use crate::graph::DepthFirst;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// How much of a file with another extension is read to see whether it is a profile.
const SAMPLE_SIZE: u64 = 4096;

/// Picks functions by the names of their symbols.
pub type Wanted<'a> = &'a dyn Fn(&str) -> bool;

/// The files that a path stands for.
#[derive(Debug, Default)]
pub struct ProfileFiles {
    /// In the order of their names.
    pub profiles: Vec<PathBuf>,
    /// What else a folder holds.
    pub others: Vec<PathBuf>,
}

impl ProfileFiles {
    /// A file stands for itself. A folder stands for the files below it that are named
    /// `*.pathprof` or begin like a profile, except `*.tmp`, which a run has not finished writing.
    pub fn find(path: &Path) -> Result<Self, ProfileError> {
        let mut found = Self::default();
        if !path.is_dir() {
            found.profiles.push(path.to_owned());
            return Ok(found);
        }
        for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
            let entry = entry.map_err(|error| ProfileError {
                path: error.path().unwrap_or(path).to_owned(),
                cause: Cause::Unreadable(error.into()),
            })?;
            if entry.file_type().is_dir() {
                continue;
            }
            let is_profile = entry.file_type().is_file()
                && is_profile(entry.path()).map_err(|cause| cause.at(entry.path()))?;
            let list = if is_profile { &mut found.profiles } else { &mut found.others };
            list.push(entry.into_path());
        }
        if found.profiles.is_empty() {
            return Err(Cause::EmptyFolder.at(path));
        }
        Ok(found)
    }
}

fn is_profile(path: &Path) -> Result<bool, Cause> {
    match path.extension().and_then(|extension| extension.to_str()) {
        Some("pathprof") => Ok(true),
        Some("tmp") => Ok(false),
        _ => {
            let mut sample = Vec::new();
            File::open(path)?.take(SAMPLE_SIZE).read_to_end(&mut sample)?;
            Ok(is_binary(&sample) || text::has_header(&sample))
        }
    }
}

/// The rest of the magic number is left to the reader, which can tell a cut or altered one.
fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..4])
}

/// Reads a binary profile, and holds its graphs to what the text form and the algorithms require.
fn read_binary(bytes: &[u8], wanted: Wanted) -> Result<Profile, BinaryError> {
    let profile = binary::read_some(bytes, wanted)?;
    for (key, function) in &profile.functions {
        let graph = &function.description.graph;
        let fault = if key.hash != graph.hash() {
            "its hash is not that of its graph"
        } else if DepthFirst::new(graph).reverse_postorder.len() < graph.vertex_count() {
            "its entry does not reach every vertex"
        } else {
            continue;
        };
        return Err(BinaryError::Invalid { function: key.name.clone(), fault });
    }
    Ok(profile)
}

/// Whether `bytes` begin like an indexed, a raw or a text profile of LLVM's.
fn is_from_llvm(bytes: &[u8]) -> bool {
    let starts: [&[u8]; 6] =
        [b"\xfflprofi\x81", b"\x81rforpl\xff", b"\x81Rforpl\xff", b"# IR level", b":ir", b":fe"];
    starts.iter().any(|start| bytes.starts_with(start))
}

impl Profile {
    /// Reads a file in either format, or merges the profiles in a folder.
    pub fn load(path: &Path) -> Result<Self, ProfileError> {
        Self::load_some(path, &|_| true)
    }

    /// Like [`Profile::load`], but may leave out the functions that are not `wanted`, and the paths
    /// across their calls. So a compiler's work depends on its file and not on the whole program.
    pub fn load_some(path: &Path, wanted: Wanted) -> Result<Self, ProfileError> {
        let mut sum = Self::default();
        for file in ProfileFiles::find(path)?.profiles {
            let add = |profile| Ok(sum.merge(profile, 1)?);
            Self::from_file(&file, wanted).and_then(add).map_err(|cause| cause.at(&file))?;
        }
        Ok(sum)
    }

    fn from_file(path: &Path, wanted: Wanted) -> Result<Self, Cause> {
        let file = File::open(path)?;
        if file.metadata()?.len() > MAX_BYTES {
            return Err(Cause::TooLarge);
        }
        Self::read_some(file, wanted)
    }

    /// Reads one profile in either format, to the end of `reader`.
    pub fn from_reader(reader: impl Read) -> Result<Self, Cause> {
        Self::read_some(reader, &|_| true)
    }

    fn read_some(reader: impl Read, wanted: Wanted) -> Result<Self, Cause> {
        let mut bytes = Vec::new();
        reader.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
        match &bytes[..] {
            [] => Err(Cause::Empty),
            bytes if bytes.len() as u64 > MAX_BYTES => Err(Cause::TooLarge),
            bytes if is_binary(bytes) || MAGIC.starts_with(bytes) => {
                Ok(read_binary(bytes, wanted)?)
            }
            bytes if is_from_llvm(bytes) => Err(Cause::FromLlvm),
            bytes if text::has_header(bytes) => Ok(text::read(&text::decode(bytes)?)?),
            _ => Err(Cause::NotAProfile),
        }
    }
}
