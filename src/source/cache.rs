//! The source files that a compilation has looked at.

use super::SourceFile;
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// Reads each file once. One that cannot be read is simply not quoted.
#[derive(Default)]
pub struct SourceCache {
    files: RefCell<FxHashMap<PathBuf, Option<Rc<SourceFile>>>>,
    checksums: RefCell<FxHashMap<PathBuf, Option<u64>>>,
}

impl SourceCache {
    pub fn get(&self, path: &Path) -> Option<Rc<SourceFile>> {
        let read = || SourceFile::read(path).ok().map(Rc::new);
        self.files.borrow_mut().entry(path.to_owned()).or_insert_with(read).clone()
    }

    pub fn checksum(&self, path: &Path) -> Option<u64> {
        let sum = || SourceFile::read(path).ok().map(|file| file.checksum());
        *self.checksums.borrow_mut().entry(path.to_owned()).or_insert_with(sum)
    }
}
