//! The folder in which `pathqual optimize` keeps what it learns.

use anyhow::{Context, Result, ensure};
use pathqual_driver::installation;
use pathqual_driver::portable::WORK;
use pathqual_driver::recipe::{EDGE_PROFILE, PATH_PROFILE};
use std::path::{Path, PathBuf};
use std::{fs, io};

/// The start of its `.gitignore`, which also marks the folder as ours to overwrite.
const MARK: &str = "# Made by pathqual optimize.\n*\n";

/// All its paths are absolute, since builds and training change their folder.
#[derive(Clone)]
pub struct Folder(PathBuf);

impl Folder {
    /// Takes a folder that is new, empty or ours.
    pub fn prepare(path: &Path) -> Result<Self> {
        let cannot = || format!("cannot use {} as the output folder", path.display());
        fs::create_dir_all(path).with_context(cannot)?;
        let folder = Self(path.canonicalize().with_context(cannot)?);
        // An archive of the sources may have left `.gitignore` out.
        let is_profile = |entry: fs::DirEntry| {
            [EDGE_PROFILE, PATH_PROFILE, WORK].iter().any(|name| entry.file_name() == *name)
        };
        ensure!(
            folder.is_marked()
                || fs::read_dir(path).with_context(cannot)?.flatten().all(is_profile),
            "{}: it holds files that pathqual did not make; give --output a new or empty one",
            cannot()
        );
        let ignored = format!("{MARK}!/.gitignore\n!/{EDGE_PROFILE}\n!/{PATH_PROFILE}\n");
        let file = folder.0.join(".gitignore");
        if !fs::read_to_string(&file).is_ok_and(|text| text.starts_with(&ignored)) {
            fs::write(file, ignored).with_context(cannot)?;
        }
        fs::create_dir_all(folder.work()).with_context(cannot)?;
        Ok(folder)
    }

    /// One that has been prepared.
    pub fn at(path: PathBuf) -> Self {
        Self(path)
    }

    /// Whether what a run needs is still there, which after a `git clean -x` it is not.
    pub fn is_intact(&self) -> bool {
        self.is_marked() && self.scratch().is_dir()
    }

    fn is_marked(&self) -> bool {
        let text = fs::read_to_string(self.0.join(".gitignore")).unwrap_or_default();
        text.replace('\r', "").starts_with(MARK)
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn logs(&self) -> PathBuf {
        self.0.join("logs")
    }

    /// What matters only to a run, or to the next. Being hidden, it is not searched for products.
    pub fn work(&self) -> PathBuf {
        self.0.join(WORK)
    }

    /// What is removed when a run ends.
    pub fn scratch(&self) -> PathBuf {
        self.work().join("scratch")
    }

    /// Where training runs leave their counts, until they are merged. Clang's runtime and ours
    /// both expand `%`, and clang's has no escape for it.
    pub fn raw_profiles(&self) -> Result<PathBuf> {
        let work = self.work();
        let is_pattern = work.as_os_str().as_encoded_bytes().contains(&b'%');
        Ok(if is_pattern { installation::plain_name(&work)? } else { work }.join("scratch/raw"))
    }

    pub fn edge_profile(&self) -> PathBuf {
        self.0.join(EDGE_PROFILE)
    }

    pub fn path_profile(&self) -> PathBuf {
        self.0.join(PATH_PROFILE)
    }

    pub fn decisions(&self) -> PathBuf {
        self.0.join("decisions")
    }
}

/// Makes `path` an empty folder.
pub fn empty(path: &Path) -> Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => fs::create_dir_all(path),
    }
    .with_context(|| format!("cannot empty {}", path.display()))
}

/// The project's folder, which is the working one.
pub fn here() -> Result<PathBuf> {
    std::env::current_dir().context("cannot find the working folder")
}

/// `path` as the user would type it.
pub fn shortened(path: &Path) -> PathBuf {
    path.strip_prefix(here().unwrap_or_default()).unwrap_or(path).to_owned()
}

/// Copies a file with its permissions and its time. `to` appears whole, and is a new file.
pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    let (mut source, folder) = (fs::File::open(from)?, to.parent().unwrap_or(to));
    let mut draft = tempfile::NamedTempFile::with_prefix_in(".pathqual", folder)?;
    io::copy(&mut source, draft.as_file_mut())?;
    let metadata = source.metadata()?;
    draft.as_file().set_permissions(metadata.permissions())?;
    draft.as_file().set_modified(metadata.modified()?)?;
    draft.persist(to)?;
    Ok(())
}

/// Moves a file, to another file system if need be.
pub fn transfer(from: &Path, to: &Path) -> io::Result<()> {
    match fs::rename(from, to) {
        Err(error) if error.kind() == io::ErrorKind::CrossesDevices => {
            copy(from, to).and_then(|()| fs::remove_file(from))
        }
        result => result,
    }
}
