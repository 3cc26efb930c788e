//! Why a profile cannot be used.

use std::path::{Path, PathBuf};

/// A [`Cause`], and the file or folder that has it.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct ProfileError {
    pub path: PathBuf,
    pub cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub enum Cause {
    #[error("cannot read it: {0}")]
    Unreadable(#[from] std::io::Error),
    #[error("the file is empty")]
    Empty,
    #[error("the folder holds no path profile; did the instrumented program run?")]
    EmptyFolder,
    #[error("the file is larger than the limit of {} MiB", super::binary::MAX_BYTES >> 20)]
    TooLarge,
    #[error(
        "this is one of LLVM's own profiles (for -fprofile-use), not a path profile \
         (from -fprofile-path-generate)"
    )]
    FromLlvm,
    #[error("not a path profile: a text profile starts with a line like 'pathqual profile 1'")]
    NotAProfile,
    #[error("{0}")]
    Binary(#[from] super::binary::BinaryError),
    #[error("{0}")]
    Text(#[from] super::text::TextError),
    #[error("{0}")]
    Conflict(#[from] super::Conflict),
}

impl Cause {
    pub fn at(self, path: &Path) -> ProfileError {
        ProfileError { path: path.to_owned(), cause: self }
    }
}
