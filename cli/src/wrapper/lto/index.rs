//! The index of distributed ThinLTO, for objects with two forms.
//!
//! The linker indexes the finished forms, so that any clang can run the back ends. A second link
//! indexes the waiting forms, and each of its results becomes the second form of the first's, where
//! a back end that the wrapper runs finds it.

use super::inputs::{self, Input};
use super::{catch_up, forms, substitutes};
use crate::toolchain;
use crate::wrapper::arguments::{self, Argument};
use crate::wrapper::{joined, response_files};
use anyhow::{Context, Result};
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;
use xxhash_rust::xxh3::xxh3_64;

/// An index names its modules by their paths, which must be alike on every machine and in every
/// build. So a command gets the folder of waiting forms as its standard input.
const ROOT: &str = "/proc/self/fd/0";

/// The waiting forms of some objects.
pub struct Unpacked(TempDir);

fn folder_for(object: &Path) -> String {
    format!("{:016x}", xxh3_64(object.parent().unwrap_or(object).as_os_str().as_bytes()))
}

impl Unpacked {
    pub fn new() -> Result<Self> {
        Ok(Self(tempfile::tempdir()?))
    }

    /// Unpacks `object` if it has two forms, and returns the name by which the index knows it.
    pub fn add(&self, object: &Path) -> Result<PathBuf> {
        let contents = inputs::bitcode(object).unwrap_or_default();
        let Some(waiting) = forms::second(&contents) else { return Ok(object.to_owned()) };
        let name = Path::new(&folder_for(object)).join(object.file_name().unwrap_or_default());
        substitutes::write(&self.0.path().join(&name), waiting)?;
        Ok(Path::new(ROOT).join(name))
    }

    pub fn show_to(&self, command: &mut Command) -> Result<()> {
        command.stdin(File::open(self.0.path())?);
        Ok(())
    }
}

/// The second form of an index: the objects that it imports from, each on a line, then a zero byte
/// and its bitcode.
pub fn waiting_form(index: &[u8]) -> Option<(impl Iterator<Item = &Path>, &[u8])> {
    let form = forms::second(index)?;
    let end = memchr::memchr(0, form)?;
    Some((lines(&form[..end]), &form[end + 1..]))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &Path> {
    let lines = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
    lines.map(|line| Path::new(OsStr::from_bytes(line)))
}

fn text_of(paths: impl IntoIterator<Item = impl AsRef<Path>>) -> Vec<u8> {
    paths.into_iter().flat_map(|it| [it.as_ref().as_os_str().as_bytes(), b"\n"].concat()).collect()
}

/// Adds the `paths` that the file `list` lacks.
fn add_lines(list: &Path, paths: &[PathBuf]) -> Result<()> {
    let text = fs::read(list).unwrap_or_default();
    let known = BTreeSet::from_iter(lines(&text));
    let more = text_of(paths.iter().filter(|path| !known.contains(path.as_path())));
    substitutes::write(list, &[text, more].concat())
}

fn suffixed(path: &Path, suffix: &str) -> PathBuf {
    PathBuf::from(OsString::from_iter([path.as_os_str(), suffix.as_ref()]))
}

/// What follows a link that only indexes.
pub struct SecondIndex {
    objects: Vec<PathBuf>,
    /// The file that lists the objects of the final link.
    list: Option<PathBuf>,
    /// What the start of an object's path is, and becomes for its index and for its machine code.
    prefixes: Vec<Vec<u8>>,
    lists_imports: bool,
}

impl SecondIndex {
    /// None if the finished forms must do. The link itself generates the code of full LTO, for one
    /// form only, and no back end can be given a member of an archive.
    pub fn new(inputs: &[Input], arguments: &[&mut Argument]) -> Option<Self> {
        let object = |input: &Input| {
            let contents = inputs::bitcode(&input.path)?;
            let is_thin = input.requests.iter().all(|request| request.is_thin);
            input.word.as_ref().filter(|_| is_thin && !forms::is_split(&contents)).map(Into::into)
        };
        let objects = inputs.iter().filter(|input| input.has_two_forms).map(object);
        let option = |name| inputs::linker_option(arguments, name);
        let prefixes = option("thinlto-prefix-replace").unwrap_or_default().as_bytes();
        let has = |name| inputs::linker_words(arguments).any(|word| word.ends_with(name));
        // Without `=` it takes no value.
        let list = inputs::linker_words(arguments)
            .filter_map(|word| inputs::option_in(word)?.strip_prefix(b"thinlto-index-only="));
        Some(Self {
            objects: objects.collect::<Option<Vec<_>>>().filter(|all| !all.is_empty())?,
            list: list.last().map(|path| OsStr::from_bytes(path).into()),
            prefixes: prefixes.split(|&byte| byte == b';').map(<[u8]>::to_vec).collect(),
            lists_imports: has(b"thinlto-emit-imports-files"),
        })
    }

    fn moved(&self, object: &Path, prefix: Option<&Vec<u8>>) -> PathBuf {
        let rest = object.as_os_str().as_bytes().strip_prefix(&self.prefixes[0][..]);
        let moved = prefix.zip(rest).map(|(prefix, rest)| [prefix, rest].concat());
        moved.map_or(object.to_owned(), |path| OsStr::from_bytes(&path).into())
    }

    /// `words` are those of the link, which has succeeded.
    pub fn add(&self, clang: &Path, words: &[OsString]) -> Result<()> {
        let (unpacked, scratch) = (Unpacked::new()?, tempfile::tempdir()?);
        let mut arguments = arguments::parse(words.to_vec());
        for object in &self.objects {
            let name = unpacked.add(object)?;
            substitutes::rename(&mut Vec::from_iter(&mut arguments), object.as_os_str(), &name);
        }
        // Deep enough for any `..` in the path of an object.
        let depth = std::env::current_dir()?.components().count();
        let out = scratch.path().join("d/".repeat(depth));
        let [list, unused] = ["list", "unused"].map(|name| scratch.path().join(name));
        let ours = [
            joined("--thinlto-index-only=", &list),
            joined("--thinlto-prefix-replace=;", &out),
            "--thinlto-emit-imports-files".into(),
            joined("--lto-obj-path=", &unused),
            joined("--dependency-file=", &unused),
        ];
        let ours = ours.into_iter().flat_map(|flag| ["-Xlinker".into(), flag]);
        let file = response_files::write(&Vec::from_iter(arguments::words(arguments).chain(ours)))?;
        let mut link = Command::new(clang);
        link.env(toolchain::NESTED_VARIABLE, "1").arg(joined("@", file.path()));
        unpacked.show_to(&mut link)?;
        catch_up::run_silently(&mut link)?;
        self.gather(&out, &fs::read(list)?)
    }

    /// Joins what the second link has left below `out` to what the first has made.
    fn gather(&self, out: &Path, list: &[u8]) -> Result<()> {
        let folders = self.objects.iter().map(|object| (folder_for(object), object));
        let folders = std::collections::HashMap::<_, _>::from_iter(folders);
        // The linker may have changed the end of the name.
        let original = |name: &Path| {
            let folder = name.strip_prefix(ROOT).ok().and_then(|rest| rest.parent()?.to_str());
            let sibling = folder.and_then(|folder| folders.get(folder));
            sibling.map_or(name.to_owned(), |it| {
                it.with_file_name(name.file_name().unwrap_or_default())
            })
        };
        let out = out.as_os_str().as_bytes();
        let name_of = |path: &Path| {
            let name = path.as_os_str().as_bytes().strip_prefix(out);
            name.map(|name| PathBuf::from(OsStr::from_bytes(name)))
        };
        let linked = Vec::from_iter(lines(list).filter_map(name_of));
        let below = |name: &Path| {
            Path::new(OsStr::from_bytes(out)).join(name.strip_prefix("/").unwrap_or(name))
        };
        // A lazy object that the link has left out gets an index too, which says so.
        let mut names = BTreeSet::from_iter(linked.iter().cloned());
        for folder in folders.keys().map(|folder| Path::new(ROOT).join(folder)) {
            let files = fs::read_dir(below(&folder)).into_iter().flatten().flatten();
            names.extend(files.filter_map(|file| {
                let name = file.file_name();
                Some(folder.join(OsStr::from_bytes(name.as_bytes().strip_suffix(b".thinlto.bc")?)))
            }));
        }
        for name in names {
            let (from, to) = (below(&name), self.moved(&original(&name), self.prefixes.get(1)));
            let imports = fs::read(suffixed(&from, ".imports")).unwrap_or_default();
            let imports = Vec::from_iter(lines(&imports).map(original));
            let bitcode = fs::read(suffixed(&from, ".thinlto.bc"))
                .with_context(|| format!("the linker made no index for {}", to.display()))?;
            let index = suffixed(&to, ".thinlto.bc");
            forms::join(&index, &[text_of(&imports), vec![0], bitcode].concat(), &index)?;
            if self.lists_imports {
                add_lines(&suffixed(&to, ".imports"), &imports)?;
            }
        }
        let native = |name: &PathBuf| self.moved(&original(name), self.prefixes[1..].last());
        let natives = Vec::from_iter(linked.iter().map(native));
        self.list.as_ref().map_or(Ok(()), |list| add_lines(list, &natives))
    }
}
