//! The folder in which `pathqual optimize` keeps what it learns.

use anyhow::{Context, Result, ensure};
use pathqual_driver::installation;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// Its `.gitignore`, which also marks the folder as ours to overwrite.
const MARK: &str = "# Made by pathqual optimize.\n*\n";

/// All its paths are absolute, since builds and training change their folder.
pub struct Folder(PathBuf);

impl Folder {
    pub fn prepare(path: &Path) -> Result<Self> {
        let cannot = || format!("cannot use {} as the output folder", path.display());
        fs::create_dir_all(path).with_context(cannot)?;
        let folder = Self(path.canonicalize().with_context(cannot)?);
        ensure!(
            folder.is_intact() || fs::read_dir(path).with_context(cannot)?.next().is_none(),
            "{}: it holds files that pathqual did not make; give --output a new or empty one",
            cannot()
        );
        fs::write(folder.0.join(".gitignore"), MARK).with_context(cannot)?;
        empty(&folder.logs())?;
        Ok(folder)
    }

    pub fn is_intact(&self) -> bool {
        fs::read_to_string(self.0.join(".gitignore")).is_ok_and(|text| text == MARK)
    }

    pub fn root(&self) -> &Path {
        &self.0
    }

    pub fn logs(&self) -> PathBuf {
        self.0.join("logs")
    }

    /// Where training runs leave their counts, until they are merged. Clang's runtime and ours
    /// both expand `%`, and clang's has no escape for it.
    pub fn raw_profiles(&self) -> Result<PathBuf> {
        let is_pattern = self.0.as_os_str().as_encoded_bytes().contains(&b'%');
        Ok(if is_pattern { installation::plain_name(&self.0)? } else { self.0.clone() }.join("raw"))
    }

    pub fn edge_profile(&self) -> PathBuf {
        self.0.join("edges.profdata")
    }

    pub fn path_profile(&self) -> PathBuf {
        self.0.join("paths.pathprof")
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

/// `path` as the user would type it.
pub fn shortened(path: &Path) -> PathBuf {
    let here = std::env::current_dir().unwrap_or_default();
    path.strip_prefix(here).unwrap_or(path).to_owned()
}
