//! The files that builds leave: objects, libraries and executables.

use object::read::archive::ArchiveFile;
use object::{Object, ObjectSection, SectionKind};
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, Metadata};
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use walkdir::{DirEntry, WalkDir};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

const ELF: &[u8] = b"\x7fELF";
pub const BITCODE: &[u8] = b"BC\xc0\xde";
const ARCHIVE: &[u8] = b"!<arch>\n";
/// Where an ELF header says what kind of file it is, and what it says of an object.
const ELF_TYPE: usize = 16;
const ELF_RELOCATABLE: u8 = 1;

/// The sections that hold our counters and clang's. No `strip` removes them.
pub const PATH_COUNTERS: &str = "pathqual_modules_v1";
pub const EDGE_COUNTERS: &str = "__llvm_prf_cnts";

/// Libtool's folder for the real objects and programs, the only hidden one that is searched.
const LIBTOOL_FOLDER: &str = ".libs";

fn header(path: &Path) -> Option<[u8; ELF_TYPE + 1]> {
    let mut bytes = [0; _];
    File::open(path).and_then(|mut file| file.read_exact(&mut bytes)).ok().map(|()| bytes)
}

/// Whether the file is ELF, LLVM bitcode or a precompiled header.
pub fn is_code(path: &Path) -> bool {
    header(path).is_some_and(|bytes| [ELF, BITCODE, b"CPCH"].contains(&&bytes[..4]))
}

/// Whether a linker may have been killed before it wrote the header.
pub fn is_unfinished(path: &Path) -> bool {
    header(path).map_or_else(|| fs::read(path).is_ok_and(|all| all.is_empty()), |h| h == [0; _])
}

pub fn is_archive(path: &Path) -> bool {
    header(path).is_some_and(|bytes| bytes.starts_with(ARCHIVE))
}

pub fn is_program(path: &Path) -> bool {
    header(path).is_some_and(|bytes| bytes.starts_with(ELF) && bytes[ELF_TYPE] != ELF_RELOCATABLE)
}

/// Whether this is the text file that stands for libtool's objects in a Makefile.
pub fn is_libtool_object(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "lo")
}

/// The objects for which a libtool object may stand.
pub fn behind_libtool_object(path: &Path) -> [PathBuf; 2] {
    let object = path.with_extension("o");
    [object.with_file_name(LIBTOOL_FOLDER).join(object.file_name().unwrap_or_default()), object]
}

/// Whether this is an object that GCC or clang has signed, which an assembler's is not.
pub fn is_compiled_object(path: &Path) -> bool {
    let is_signed = |bytes: Vec<u8>| holds(&bytes, "GCC: (") || holds(&bytes, "clang version ");
    path.extension().is_some_and(|extension| extension == "o")
        && fs::read(path).is_ok_and(is_signed)
}

fn holds(bytes: &[u8], text: &str) -> bool {
    memchr::memmem::find(bytes, text.as_bytes()).is_some()
}

/// The members of an archive, or else the file itself.
pub fn members(bytes: &[u8]) -> Vec<&[u8]> {
    match ArchiveFile::parse(bytes) {
        Ok(archive) => {
            let members = archive.members().map_while(Result::ok);
            members.filter_map(|member| member.data(bytes).ok()).collect()
        }
        Err(_) => vec![bytes],
    }
}

/// What a product holds, as far as that survives copying, stripping and archiving.
#[derive(Default)]
pub struct Contents {
    pub has_counters: bool,
    /// One for the machine code of each member that has any.
    pub digests: BTreeSet<u64>,
}

impl Contents {
    pub fn of(path: &Path) -> Self {
        let (bytes, mut contents) = (fs::read(path).unwrap_or_default(), Self::default());
        for member in members(&bytes) {
            let Ok(file) = object::File::parse(member) else {
                contents.digests.extend(member.starts_with(BITCODE).then(|| xxh3_64(member)));
                continue;
            };
            let has = |name| file.section_by_name(name).is_some();
            contents.has_counters |= has(PATH_COUNTERS) || has(EDGE_COUNTERS);
            let code = file.sections().filter(|section| section.kind() == SectionKind::Text);
            let mut digest = None;
            for code in code.filter_map(|section| section.data().ok()).filter(|c| !c.is_empty()) {
                digest.get_or_insert_with(Xxh3::new).update(code);
            }
            contents.digests.extend(digest.map(|digest| digest.digest()));
        }
        contents
    }
}

/// Files, each with the time at which it was written.
pub type Times = BTreeMap<PathBuf, SystemTime>;

/// Seconds of the clock that dates files, which may lag behind the system's.
pub fn file_clock() -> i64 {
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
    now.as_secs().cast_signed() - 2
}

/// The files below `root` whose status has changed since `clock`, and that `admit` takes.
pub fn files(root: &Path, clock: i64, admit: impl Fn(&Path) -> bool) -> Times {
    let is_searched = |entry: &DirEntry| {
        let name = entry.file_name();
        entry.depth() == 0 || name == LIBTOOL_FOLDER || !name.as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(root).same_file_system(true).into_iter().filter_entry(is_searched);
    let dated = |entry: DirEntry| {
        let metadata = fs::symlink_metadata(entry.path()).ok().filter(Metadata::is_file)?;
        let time = metadata.modified().ok()?;
        (metadata.ctime() >= clock && admit(entry.path())).then(|| (entry.into_path(), time))
    };
    entries.flatten().filter_map(dated).collect()
}

/// The products among those files.
pub fn scan(root: &Path, clock: i64) -> Times {
    files(root, clock, |path| is_libtool_object(path) || is_code(path) || is_archive(path))
}

/// When a regular file was written. A link is not followed: what it leads to is not ours.
pub fn time_of(path: &Path) -> Option<SystemTime> {
    fs::symlink_metadata(path).ok().filter(Metadata::is_file)?.modified().ok()
}
