//! Where the plugin, the runtime, the headers and the wrappers are.
//!
//! A file next to the executables wins. Otherwise the copy embedded in them is unpacked into the
//! user's cache, in a folder named after its contents, so that versions never mix.

use anyhow::{Context, Result, ensure};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use xxhash_rust::xxh3::xxh3_64;

include!(concat!(env!("OUT_DIR"), "/bundle.rs"));

pub const PLUGIN: &str = "libpathqual.so";
pub const WRAPPER: &str = "pathqual-clang";

/// The folder that holds the running executable.
pub fn executables() -> Result<PathBuf> {
    let mut path = env::current_exe().context("cannot find the running executable")?;
    path.pop();
    Ok(path)
}

pub fn plugin() -> Result<PathBuf> {
    locate(PLUGIN)
}

pub fn runtime() -> Result<PathBuf> {
    locate("libpathqual_rt.a")
}

/// A file that only some installations have.
pub fn optional(name: &str) -> Result<Option<PathBuf>> {
    let is_embedded = FILES.iter().any(|&(embedded, _)| embedded == name);
    (is_embedded || executables()?.join(name).exists()).then(|| locate(name)).transpose()
}

/// The folder that holds `pathqual/*.h`.
pub fn include_dir() -> Result<PathBuf> {
    let mut headers = locate("include/pathqual")?;
    headers.pop();
    Ok(headers)
}

/// The wrapper's other names, which are links beside it.
pub const LINKS: [&str; 2] = ["pathqual-clang++", "pathqual-clang-scan-deps"];

/// `pathqual-clang++`. The links are made again if copying the executables lost them.
pub fn cxx_wrapper() -> Result<PathBuf> {
    let wrapper = wrapper()?;
    for link in LINKS.map(|name| wrapper.with_file_name(name)).iter().filter(|link| !link.exists())
    {
        let mend = || format!("run `ln -s {WRAPPER} {}`", link.display());
        symlink(WRAPPER, link).with_context(mend)?;
    }
    Ok(wrapper.with_file_name(LINKS[0]))
}

fn wrapper() -> Result<PathBuf> {
    let wrapper = executables()?.join(WRAPPER);
    ensure!(wrapper.exists(), "{} is missing; install pathqual again", wrapper.display());
    Ok(wrapper)
}

/// A folder for the front of PATH, in which each of `names` is a link to the wrapper.
pub fn wrapper_links(names: &[&str]) -> Result<PathBuf> {
    let wrapper = wrapper()?;
    let identity = [wrapper.as_os_str().as_bytes(), names.join("/").as_bytes()].concat();
    cached(&format!("links-{:016x}", xxh3_64(&identity)), |folder| {
        names.iter().try_for_each(|name| link(&wrapper, &folder.join(name)))
    })
}

fn link(target: &Path, name: &Path) -> io::Result<()> {
    match symlink(target, name) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        result => result,
    }
}

/// Whether a byte of a name means nothing special to a shell, make, PATH or a profile's pattern.
pub fn is_plain(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || b"/._-+@".contains(&byte)
}

fn has_plain_name(path: &Path) -> bool {
    path.as_os_str().as_bytes().iter().copied().all(is_plain)
}

/// `path` if its name is plain, and otherwise a link to it, for a tool that cannot take every name.
pub fn plain_name(path: &Path) -> Result<PathBuf> {
    if has_plain_name(path) {
        return Ok(path.to_owned());
    }
    let target = std::path::absolute(path)?;
    let name = format!("{:016x}", xxh3_64(target.as_os_str().as_bytes()));
    Ok(cached("names", |folder| link(&target, &folder.join(&name)))?.join(name))
}

/// What `ask` says, which is kept in the cache under `key` so that it is asked once.
pub fn remembered(key: &[u8], ask: impl Fn() -> Vec<u8>) -> Vec<u8> {
    let name = format!("{:016x}", xxh3_64(key));
    let keep = |folder: &Path| match folder.join(&name) {
        file if file.exists() => Ok(()),
        file => write_whole(folder, &file, &ask()),
    };
    let kept = cached("answers", keep).and_then(|folder| Ok(fs::read(folder.join(&name))?));
    kept.unwrap_or_else(|_| ask())
}

fn locate(name: &str) -> Result<PathBuf> {
    let beside = executables()?.join(name);
    if beside.exists() {
        return Ok(beside);
    }
    ensure!(
        name != PLUGIN || FILES.iter().any(|&(embedded, _)| embedded == PLUGIN),
        "{} is missing; `cargo build` at the root of the checkout makes it",
        beside.display()
    );
    Ok(cached(DIGEST, unpack)?.join(name))
}

/// Writes the files that are missing.
fn unpack(folder: &Path) -> io::Result<()> {
    for (name, bytes) in FILES.iter().filter(|(name, _)| !folder.join(name).exists()) {
        fs::create_dir_all(folder.join("include/pathqual"))?;
        write_whole(folder, &folder.join(name), bytes)?;
    }
    Ok(())
}

/// The file, which is below `folder`, appears whole however many compilers race to make it.
fn write_whole(folder: &Path, file: &Path, bytes: &[u8]) -> io::Result<()> {
    let readable = fs::Permissions::from_mode(0o644);
    let mut draft = tempfile::Builder::new().permissions(readable).tempfile_in(folder)?;
    draft.write_all(bytes)?;
    draft.persist(file)?;
    Ok(())
}

/// The cache's folder `name`, which `fill` completes if need be. Sandboxed builds often have no home
/// to write to, and `CC` or PATH cannot hold every name, so the temporary folder is the last resort.
fn cached(name: &str, fill: impl Fn(&Path) -> io::Result<()>) -> Result<PathBuf> {
    let fill_below = |root: PathBuf| {
        let folder = root.join(name);
        fs::create_dir_all(&folder).and_then(|()| fill(&folder)).map(|()| folder)
    };
    let user_cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let user_cache = user_cache.filter(|path| path.is_absolute());
    if let Some(root) = user_cache.or_else(|| Some(env::home_dir()?.join(".cache")))
        && (has_plain_name(&root) || name == DIGEST)
        && let Ok(folder) = fill_below(root.join("pathqual"))
    {
        return Ok(folder);
    }
    let made = private_temporary_folder().and_then(fill_below);
    made.context("cannot unpack pathqual's files; set XDG_CACHE_HOME to a writable folder")
}

/// Compilers will load code from here, so no other user may be able to write to it.
fn private_temporary_folder() -> io::Result<PathBuf> {
    let user = fs::metadata("/proc/self")?.uid();
    let temporary = Some(env::temp_dir()).filter(|folder| has_plain_name(folder));
    let root = temporary.unwrap_or_else(|| "/tmp".into()).join(format!("pathqual-{user}"));
    fs::DirBuilder::new().recursive(true).mode(0o700).create(&root)?;
    let found = fs::symlink_metadata(&root)?;
    if found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0 {
        return Ok(root);
    }
    Err(io::Error::other(format!("other users can write to {}", root.display())))
}
