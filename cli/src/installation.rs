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

/// The folder that holds `pathqual/*.h`.
pub fn include_dir() -> Result<PathBuf> {
    let mut headers = locate("include/pathqual")?;
    headers.pop();
    Ok(headers)
}

/// `pathqual-clang++`, which is a link, and is made again if copying the executables lost it.
pub fn cxx_wrapper() -> Result<PathBuf> {
    let link = wrapper()?.with_file_name("pathqual-clang++");
    if !link.exists() {
        let mend = || format!("run `ln -s {WRAPPER} {}`", link.display());
        symlink(WRAPPER, &link).with_context(mend)?;
    }
    Ok(link)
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
        names.iter().try_for_each(|name| match symlink(&wrapper, folder.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            result => result,
        })
    })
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

/// Writes the files that are missing. Each appears whole, however many compilers race to make it.
fn unpack(folder: &Path) -> io::Result<()> {
    for (name, bytes) in FILES.iter().filter(|(name, _)| !folder.join(name).exists()) {
        fs::create_dir_all(folder.join("include/pathqual"))?;
        let readable = fs::Permissions::from_mode(0o644);
        let mut draft = tempfile::Builder::new().permissions(readable).tempfile_in(folder)?;
        draft.write_all(bytes)?;
        draft.persist(folder.join(name))?;
    }
    Ok(())
}

/// The cache's folder `name`, which `fill` completes if need be. Sandboxed builds often have no home
/// to write to, so the temporary folder is the last resort.
fn cached(name: &str, fill: impl Fn(&Path) -> io::Result<()>) -> Result<PathBuf> {
    let fill_below = |root: PathBuf| {
        let folder = root.join(name);
        fs::create_dir_all(&folder).and_then(|()| fill(&folder)).map(|()| folder)
    };
    let user_cache = env::var_os("XDG_CACHE_HOME").map(PathBuf::from);
    let user_cache = user_cache.filter(|path| path.is_absolute());
    if let Some(root) = user_cache.or_else(|| Some(env::home_dir()?.join(".cache")))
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
    let root = env::temp_dir().join(format!("pathqual-{user}"));
    fs::DirBuilder::new().recursive(true).mode(0o700).create(&root)?;
    let found = fs::symlink_metadata(&root)?;
    if found.is_dir() && found.uid() == user && found.mode() & 0o022 == 0 {
        return Ok(root);
    }
    Err(io::Error::other(format!("other users can write to {}", root.display())))
}
