//! Names of source files that mean the same in every checkout, for the profiles that are committed.
//!
//! Clang's profile knows a static function as `FILE;SYMBOL`, with the file as on the command line,
//! which under CMake is a full path. Indirect calls name their targets so too, and ThinLTO finds a
//! target in another file only by that very name. So the saved profile has a placeholder for the
//! folder, and a build reads a local copy in which the folder is back:
//!
//! ```text
//! training   /home/ann/app/src/lex.c;next
//! saved      {project}/src/lex.c;next
//! a clone    /build/app/src/lex.c;next
//! ```

use crate::toolchain;
use anyhow::{Context, Result, ensure};
use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use xxhash_rust::xxh3::xxh3_128;

/// Stands for the recipe's folder.
pub const PROJECT: &str = "{project}";

/// Stands for the home folder, which holds downloaded sources. In the edge profile, whose bytes are
/// searched for it, `~` would turn up by chance.
const HOME: &str = "{home}";

/// The folder beside the saved profiles for what is not committed.
pub const WORK: &str = ".work";

/// The name by which the user's shell knows the folder `root`, which may lead through links.
pub fn as_typed(root: &Path) -> Option<PathBuf> {
    let typed = std::env::var_os("PWD").map(PathBuf::from);
    typed.filter(|typed| typed.canonicalize().is_ok_and(|real| real == root))
}

/// Shortens the names of the files of the project in one folder.
pub struct Names {
    root: PathBuf,
    /// The recipe may be in a subfolder of what is cloned.
    checkout: PathBuf,
    known: HashMap<PathBuf, PathBuf>,
}

impl Names {
    /// `root` is a real path.
    pub fn new(root: &Path) -> Self {
        let checkout = root.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(root);
        Self { root: root.into(), checkout: checkout.into(), known: HashMap::new() }
    }

    /// `file` from the project's folder, or else from `~`. The system's own files keep their names.
    pub fn shorten(&mut self, file: &Path) -> PathBuf {
        let Self { root, checkout, known } = self;
        let find = || {
            let real = file.canonicalize().ok();
            let mut names = real.iter().map(PathBuf::as_path).chain([file]);
            if let Some(name) = names.clone().find(|name| name.starts_with(&checkout)) {
                return pathdiff::diff_paths(name, root);
            }
            let home = std::env::home_dir().filter(|home| home.parent().is_some())?;
            Some(Path::new("~").join(names.find_map(|name| name.strip_prefix(&home).ok())?))
        };
        if file.is_relative() {
            return file.into();
        }
        known.entry(file.into()).or_insert_with(|| find().unwrap_or_else(|| file.into())).clone()
    }
}

/// The full path for a name in a saved edge profile, if it starts with a placeholder.
fn expand(name: &Path, root: &Path) -> Option<PathBuf> {
    if let Ok(rest) = name.strip_prefix(HOME) {
        return Some(std::env::home_dir()?.join(rest));
    }
    let (mut folder, mut rest) = (root, name.strip_prefix(PROJECT).ok()?);
    while let Ok(inner) = rest.strip_prefix("..") {
        (folder, rest) = (folder.parent()?, inner);
    }
    Some(folder.join(rest))
}

/// Writes the edge profile `trained` to `portable`, without the folders of this machine.
pub fn write_edges(trained: &Path, portable: &Path, root: &Path) -> Result<()> {
    let mut names = Names::new(root);
    rename_files(trained, portable, |file| {
        let short = Some(names.shorten(file)).filter(|short| short != file)?;
        let at_home = short.strip_prefix("~").map(|rest| Path::new(HOME).join(rest));
        Some(at_home.unwrap_or_else(|_| Path::new(PROJECT).join(&short)))
    })
}

/// The edge profile for a build in `root`: `saved` itself, or a copy with the folders put back.
pub fn local_edges(saved: &Path, root: &Path) -> Result<PathBuf> {
    let spelled = as_typed(root).unwrap_or_else(|| root.into());
    keep_local(saved, root, |local| rename_files(saved, local, |file| expand(file, &spelled)))
}

/// Has builds in `root` read `trained`, from which `saved` was written. It spells each file just as
/// this build does.
pub fn adopt_edges(trained: &Path, saved: &Path, root: &Path) -> Result<()> {
    keep_local(saved, root, |local| Ok(fs::copy(trained, local).map(drop)?)).map(drop)
}

/// Has `write` make the local copy, unless none is needed or it is up to date.
fn keep_local(
    saved: &Path,
    root: &Path,
    write: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    let mut bytes = fs::read(saved).with_context(|| format!("cannot read {}", saved.display()))?;
    let is_used = |name: &str| memchr::memmem::find(&bytes, name.as_bytes()).is_some();
    if !is_used(PROJECT) && !is_used(HOME) {
        return Ok(saved.into());
    }
    bytes.extend(root.canonicalize()?.as_os_str().as_bytes());
    let digest = xxh3_128(&bytes).to_le_bytes();
    let work = saved.with_file_name(WORK);
    let local = work.join(saved.file_name().unwrap_or_default());
    let update = || -> Result<()> {
        fs::create_dir_all(&work)?;
        let mut options = File::options();
        options.read(true).write(true).create(true);
        let mut stamp = options.open(local.with_extension("digest"))?;
        // Compilers start in parallel. A file system without locks has each do the same work.
        let _ = stamp.lock();
        let mut found = Vec::new();
        stamp.read_to_end(&mut found)?;
        if found != digest || !local.exists() {
            stamp.set_len(0)?;
            let draft = tempfile::NamedTempFile::new_in(&work)?;
            write(draft.path())?;
            draft.as_file().set_permissions(fs::metadata(saved)?.permissions())?;
            draft.persist(&local)?;
            stamp.rewind()?;
            stamp.write_all(&digest)?;
        }
        Ok(())
    };
    update().with_context(|| format!("cannot write {}", local.display()))?;
    Ok(local)
}

/// Copies an edge profile by way of its text form, in which each name starts a line.
fn rename_files(
    from: &Path,
    to: &Path,
    mut rename: impl FnMut(&Path) -> Option<PathBuf>,
) -> Result<()> {
    let profdata = toolchain::llvm_profdata(&toolchain::clang()?)?;
    let merge = |form: &str, from: &Path, to: &Path| {
        let said = Command::new(&profdata).args(["merge", form, "-o"]).args([to, from]).output();
        let said = said.with_context(|| format!("cannot run {}", profdata.display()))?;
        ensure!(said.status.success(), "{}", String::from_utf8_lossy(&said.stderr).trim_end());
        Ok(said.stdout)
    };
    let (old, mut new) = (merge("--text", from, "-".as_ref())?, Vec::new());
    for line in old.split_inclusive(|&byte| byte == b'\n') {
        let (file, rest) = line.split_at(memchr::memrchr(b';', line).unwrap_or(0));
        let renamed = rename(OsStr::from_bytes(file).as_ref());
        new.extend(renamed.as_ref().map_or(file, |name| name.as_os_str().as_bytes()));
        new.extend(rest);
    }
    if new == old {
        return Ok(fs::copy(from, to).map(drop)?);
    }
    let mut text = tempfile::NamedTempFile::new()?;
    text.write_all(&new)?;
    merge("--binary", text.path(), to).map(drop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_follows_the_checkout_and_the_systems_stays() {
        let mut names = Names { checkout: "/no/repo".into(), ..Names::new("/no/repo/a".as_ref()) };
        let mut moved = |file: &str| {
            let saved = Path::new(PROJECT).join(names.shorten(file.as_ref()));
            expand(&saved, "/clone/a".as_ref())
        };
        assert_eq!(moved("/no/repo/a/src/x.c"), Some("/clone/a/src/x.c".into()));
        assert_eq!(moved("/no/repo/lib/x.c"), Some("/clone/lib/x.c".into()));
        assert_eq!(moved("/no/repo2/x.c"), None);

        let downloaded = std::env::home_dir().unwrap().join("no/crate/x.c");
        assert_eq!(names.shorten(&downloaded), Path::new("~/no/crate/x.c"));
        assert_eq!(expand("{home}/no/crate/x.c".as_ref(), "/a".as_ref()), Some(downloaded));
    }
}
