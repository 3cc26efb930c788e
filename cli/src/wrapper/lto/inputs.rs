//! Finds the inputs of a link whose compiles have left their work to it.

use super::forms::{self, BITCODE};
use crate::wrapper::arguments::{Argument, INPUT};
use crate::wrapper::job::Job;
use memchr::memmem;
use object::read::archive::ArchiveFile;
use object::{ReadCache, ReadRef};
use pathqual_core::link::Request;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// An object or an archive that waits for the link.
pub struct Input {
    pub path: PathBuf,
    /// The word that names it, unless `-l` found it.
    pub word: Option<OsString>,
    pub requests: Vec<Request>,
    /// Whether any object in it has a finished form, and whether any has none.
    pub has_two_forms: bool,
    pub only_waits: bool,
}

/// What the contents of an object ask of the link.
pub fn request_in(object: &[u8]) -> Option<Request> {
    let bitcode = object.strip_prefix(BITCODE)?;
    memmem::find_iter(bitcode, Request::START).find_map(|start| {
        let text = &bitcode[start..];
        str::from_utf8(&text[..memchr::memchr(b'\n', text)?]).ok()?.parse().ok()
    })
}

/// A file in an archive.
pub struct Member {
    pub name: OsString,
    pub contents: Vec<u8>,
}

/// The members of the archive at `path` that begin with `magic`, or None if it is no archive.
pub fn members(path: &Path, magic: &[u8]) -> Option<Vec<Member>> {
    let file = ReadCache::new(File::open(path).ok()?);
    let mut found = Vec::new();
    for member in ArchiveFile::parse(&file).ok()?.members() {
        let member = member.ok()?;
        let name = OsStr::from_bytes(member.name()).to_owned();
        let contents = if member.is_thin() {
            contents_if(&path.parent()?.join(&name), magic)
        } else if (&file).read_bytes_at(member.file_range().0, magic.len() as u64) == Ok(magic) {
            Some(member.data(&file).ok()?.to_vec())
        } else {
            None
        };
        found.extend(contents.map(|contents| Member { name, contents }));
    }
    Some(found)
}

fn contents_if(path: &Path, magic: &[u8]) -> Option<Vec<u8>> {
    let file = ReadCache::new(File::open(path).ok()?);
    ((&file).read_bytes_at(0, magic.len() as u64) == Ok(magic)).then(|| fs::read(path).ok())?
}

/// The contents of `path`, if they are bitcode. The linker reports a file that cannot be read.
pub fn bitcode(path: &Path) -> Option<Vec<u8>> {
    // Reading a pipe would empty it.
    contents_if(Some(path).filter(|path| path.is_file())?, BITCODE)
}

impl Input {
    pub fn read(path: PathBuf, word: Option<OsString>) -> Self {
        let objects = match path.is_file().then(|| members(&path, BITCODE)).flatten() {
            Some(members) => members.into_iter().map(|member| member.contents).collect(),
            None => Vec::from_iter(bitcode(&path)),
        };
        let mut input =
            Self { path, word, requests: Vec::new(), has_two_forms: false, only_waits: false };
        for object in objects {
            let (request, has_two_forms) = (request_in(&object), forms::second(&object).is_some());
            input.has_two_forms |= has_two_forms;
            input.only_waits |= request.is_some() && !has_two_forms;
            input.requests.extend(request);
        }
        input
    }
}

/// The words that clang passes on to the linker.
pub fn linker_words<'a>(arguments: &'a [&mut Argument]) -> impl Iterator<Item = &'a [u8]> {
    let passed = arguments.iter().flat_map(|argument| match argument.name {
        INPUT | "-Wl," | "-Xlinker" => &argument.values[..],
        "-l" | "-L" => &argument.words[..],
        _ => &[],
    });
    passed.map(|word| word.as_bytes())
}

/// A linker's option without its dashes, or the `-plugin-opt=` that may stand for them.
pub fn option_in(word: &[u8]) -> Option<&[u8]> {
    let option = word.strip_prefix(b"--").or(word.strip_prefix(b"-"))?;
    Some(option.strip_prefix(b"plugin-opt=").unwrap_or(option))
}

/// The last value of the linker's option `name`.
pub fn linker_option<'a>(arguments: &'a [&mut Argument], name: &str) -> Option<&'a OsStr> {
    let (mut words, mut value) = (linker_words(arguments), None);
    while let Some(word) = words.next() {
        match option_in(word).and_then(|option| option.strip_prefix(name.as_bytes())) {
            Some([]) => value = words.next(),
            Some([b'=', rest @ ..]) => value = Some(rest),
            _ => {}
        }
    }
    value.map(OsStr::from_bytes)
}

/// The archive that `-lNAME` may mean. The linker takes the first folder with either kind of library.
fn archive_named(name: &[u8], folders: &[PathBuf]) -> Option<PathBuf> {
    let file = |parts: &[&[u8]]| PathBuf::from(OsStr::from_bytes(&parts.concat()));
    let [archive, shared] = match name.strip_prefix(b":") {
        Some(exact) => [file(&[exact]), file(&[exact])],
        None => [file(&[b"lib", name, b".a"]), file(&[b"lib", name, b".so"])],
    };
    let has = |folder: &&PathBuf| folder.join(&archive).exists() || folder.join(&shared).exists();
    Some(folders.iter().find(has)?.join(archive))
}

/// An input that only a linker script or the linker's own search finds is missed, and the link
/// takes its finished form.
pub fn waiting(arguments: &[&mut Argument], job: &Job) -> Vec<Input> {
    let inputs = all(arguments, job).into_iter().map(|(path, word)| Input::read(path, word));
    inputs.filter(|input| input.has_two_forms || input.only_waits).collect()
}

/// The files that a link may read, each with the word that names it, unless `-l` finds it.
pub fn all(arguments: &[&mut Argument], job: &Job) -> Vec<(PathBuf, Option<OsString>)> {
    let (mut files, mut libraries, mut folders) = (Vec::new(), Vec::new(), Vec::new());
    let mut words = linker_words(arguments);
    while let Some(word) = words.next() {
        match word {
            b"-l" | b"--library" => libraries.extend(words.next()),
            // The output of an earlier link is no input.
            b"-o" | b"--output" => drop(words.next()),
            b"-L" | b"--library-path" => folders.extend(words.next()),
            [b'-', b'l', name @ ..] => libraries.push(name),
            [b'-', b'L', folder @ ..] => folders.push(folder),
            [b'-', ..] => {
                libraries.extend(word.strip_prefix(b"--library="));
                folders.extend(word.strip_prefix(b"--library-path="));
            }
            _ => files.push(OsStr::from_bytes(word)),
        }
    }
    let resolve = |name: &OsStr| job.working_folder.join(name);
    let mut folders: Vec<_> = folders.into_iter().map(OsStr::from_bytes).map(resolve).collect();
    folders.extend(std::env::var_os("LIBRARY_PATH").iter().flat_map(std::env::split_paths));
    let named = files.into_iter().map(|word| (resolve(word), Some(word.to_owned())));
    let found =
        libraries.into_iter().filter_map(|name| Some((archive_named(name, &folders)?, None)));
    let mut seen = std::collections::HashSet::new();
    named.chain(found).filter(|input| seen.insert(input.clone())).collect()
}
