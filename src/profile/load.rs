//! Finds profiles, tells their formats apart and reads them.

use super::binary::{self, BinaryError, MAGIC, MAX_BYTES};
use super::{Cause, Profile, ProfileError, text};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// How much of a file with another extension is read to see whether it is a profile.
const SAMPLE_SIZE: u64 = 4096;

/// How the files begin in which macOS keeps the attributes of `NAME`, as `._NAME`.
const APPLE_DOUBLE: &[u8] = b"\0\x05\x16\x07";

/// Picks functions before they are read.
pub type Wanted<'a> = &'a dyn Fn(&binary::Heading) -> bool;

/// The files that a path stands for.
#[derive(Debug, Default)]
pub struct ProfileFiles {
    /// In the order of their names.
    pub profiles: Vec<PathBuf>,
    /// What is left out of a folder although it may have been a profile. A reader must say so.
    pub doubtful: Vec<Doubtful>,
    /// What else a folder holds.
    pub others: Vec<PathBuf>,
}

#[derive(Debug, thiserror::Error)]
#[error("{0}; it is left out")]
pub struct Doubtful(ProfileError);

impl ProfileFiles {
    /// A file stands for itself. A folder stands for the files below it that begin like a profile,
    /// except `*.tmp`, which a run has not finished writing.
    pub fn find(path: &Path) -> Result<Self, ProfileError> {
        let mut found = Self::default();
        if !path.is_dir() {
            found.profiles.push(path.to_owned());
            return Ok(found);
        }
        for entry in walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name() {
            let (file, verdict) = match entry {
                Ok(entry) if entry.file_type().is_dir() => continue,
                Ok(entry) if !entry.file_type().is_file() => (entry.into_path(), Ok(false)),
                Ok(entry) => (entry.path().to_owned(), is_profile(entry.path())),
                Err(error) => {
                    let file = error.path().unwrap_or(path).to_owned();
                    // A link to a folder above leads to nothing new.
                    let may_matter = error.loop_ancestor().is_none()
                        && !file.ends_with("lost+found")
                        && (file == path || !is_hidden(&file));
                    let cause = error.into_io_error().filter(|_| may_matter);
                    (file, cause.map_or(Ok(false), |cause| Err(cause.into())))
                }
            };
            match verdict {
                Ok(true) => found.profiles.push(file),
                Ok(false) => found.others.push(file),
                Err(cause) => found.doubtful.push(Doubtful(cause.at(&file))),
            }
        }
        if found.profiles.is_empty() {
            let first = found.doubtful.into_iter().next();
            return Err(first.map_or_else(|| Cause::EmptyFolder.at(path), |doubtful| doubtful.0));
        }
        Ok(found)
    }

    /// What a reader of `path` must warn of. An error is left to the reading itself.
    pub fn doubtful_in(path: &Path) -> Vec<Doubtful> {
        Self::find(path).unwrap_or_default().doubtful
    }
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether a file of a folder is to be read, or else why that is in doubt.
fn is_profile(path: &Path) -> Result<bool, Cause> {
    let extension = path.extension().unwrap_or_default();
    if extension == "tmp" {
        return Ok(false);
    }
    let is_named = extension == "pathprof";
    let is_companion = path.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"._"));
    let mut sample = Vec::new();
    match File::open(path).and_then(|file| file.take(SAMPLE_SIZE).read_to_end(&mut sample)) {
        // The reader reports it.
        Err(_) if is_named && !is_hidden(path) => Ok(true),
        Err(error) => Err(error.into()),
        Ok(_) if is_binary(&sample) || text::has_header(&sample) => Ok(true),
        Ok(_) if !is_named || sample.starts_with(APPLE_DOUBLE) => Ok(false),
        Ok(_) if is_companion && sample.is_empty() => Ok(false),
        // A profile that was cut at its very start is an error like any other cut one.
        Ok(_) if MAGIC.starts_with(&sample) && !is_hidden(path) => Ok(true),
        // Comments may put a header beyond the sample.
        Ok(_) => match Profile::from_file(path, &|_| false) {
            Err(cause @ (Cause::NotAProfile | Cause::FromLlvm | Cause::Empty)) => Err(cause),
            _ => Ok(true),
        },
    }
}

/// The rest of the magic number is left to the reader, which can tell a cut or altered one.
fn is_binary(bytes: &[u8]) -> bool {
    bytes.starts_with(&MAGIC[..4])
}

fn read_binary(bytes: &[u8], wanted: Wanted) -> Result<Profile, BinaryError> {
    let profile = binary::read_some(bytes, wanted)?;
    for (key, function) in &profile.functions {
        binary::check_graph(key, &function.description.graph)?;
    }
    Ok(profile)
}

/// Whether `bytes` begin like an indexed, a raw or a text profile of LLVM's.
fn is_from_llvm(bytes: &[u8]) -> bool {
    let starts: [&[u8]; 6] =
        [b"\xfflprofi\x81", b"\x81rforpl\xff", b"\x81Rforpl\xff", b"# IR level", b":ir", b":fe"];
    starts.iter().any(|start| bytes.starts_with(start))
}

/// Reads up to one byte beyond the limit.
fn read_all(reader: impl Read, bytes: &mut Vec<u8>) -> Result<(), Cause> {
    bytes.clear();
    reader.take(MAX_BYTES + 1).read_to_end(bytes)?;
    Ok(())
}

fn open(path: &Path) -> Result<File, Cause> {
    let file = File::open(path)?;
    if file.metadata()?.len() > MAX_BYTES { Err(Cause::TooLarge) } else { Ok(file) }
}

/// Adds up profiles, with one of them in memory at a time beside the sum.
#[derive(Default)]
pub struct Merger {
    ordinary: binary::Sum,
    others: Profile,
    bytes: Vec<u8>,
}

impl Merger {
    /// Adds `weight` times the profile that `reader` has. After an error the sum is as it was.
    pub fn add(&mut self, reader: impl Read, weight: u64) -> Result<(), Cause> {
        read_all(reader, &mut self.bytes)?;
        if !self.ordinary.try_add(&self.bytes, weight) {
            self.others.merge(Profile::from_bytes(&self.bytes, &|_| true)?, weight)?;
        }
        Ok(())
    }

    pub fn add_file(&mut self, path: &Path, weight: u64) -> Result<(), ProfileError> {
        open(path).and_then(|file| self.add(file, weight)).map_err(|cause| cause.at(path))
    }

    pub fn finish(self) -> Result<Profile, Cause> {
        let mut sum = self.ordinary.finish()?;
        sum.merge(self.others, 1)?;
        Ok(sum)
    }
}

impl Profile {
    /// Reads a file in either format, or merges the profiles in a folder.
    pub fn load(path: &Path) -> Result<Self, ProfileError> {
        let files = ProfileFiles::find(path)?.profiles;
        if let [file] = &files[..] {
            return Self::from_file(file, &|_| true).map_err(|cause| cause.at(file));
        }
        let mut merger = Merger::default();
        files.iter().try_for_each(|file| merger.add_file(file, 1))?;
        merger.finish().map_err(|cause| cause.at(path))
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
        Self::read_some(open(path)?, wanted)
    }

    /// Reads one profile in either format, to the end of `reader`.
    pub fn from_reader(reader: impl Read) -> Result<Self, Cause> {
        Self::read_some(reader, &|_| true)
    }

    fn read_some(reader: impl Read, wanted: Wanted) -> Result<Self, Cause> {
        let mut bytes = Vec::new();
        read_all(reader, &mut bytes)?;
        Self::from_bytes(&bytes, wanted)
    }

    fn from_bytes(bytes: &[u8], wanted: Wanted) -> Result<Self, Cause> {
        match bytes {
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
