//! Mends the files in which a linker lists its inputs, so that they name the user's and not our copies.

use super::inputs;
use crate::wrapper::arguments::Argument;
use crate::wrapper::job::Job;
use anyhow::{Context, Result};
use memchr::memmem;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Listings {
    depfile: Option<PathBuf>,
    /// Maps and their like.
    others: Vec<PathBuf>,
    /// What the link reads without the linker's knowledge.
    unseen: Vec<PathBuf>,
}

fn as_is(path: &Path) -> Vec<u8> {
    path.as_os_str().as_bytes().to_vec()
}

fn for_make(path: &Path) -> Vec<u8> {
    let spell = |byte| match byte {
        b' ' | b'#' => vec![b'\\', byte],
        b'$' => vec![byte, byte],
        _ => vec![byte],
    };
    as_is(path).into_iter().flat_map(spell).collect()
}

/// `text` with each of the first `folders`, which share their parent, replaced by the second.
fn renamed(text: &[u8], folders: &[(PathBuf, PathBuf)], spell: fn(&Path) -> Vec<u8>) -> Vec<u8> {
    let Some(root) = folders.first().and_then(|(copy, _)| copy.parent()) else {
        return text.to_vec();
    };
    let with_slash = |folder: &Path| spell(&folder.join(""));
    let pairs = Vec::from_iter(folders.iter().map(|(a, b)| (with_slash(a), with_slash(b))));
    let (mut result, mut done) = (Vec::new(), 0);
    for start in memmem::find_iter(text, &with_slash(root)) {
        if let Some((old, new)) = pairs.iter().find(|(old, _)| text[start..].starts_with(old)) {
            result.extend([&text[done..start], new].concat());
            done = start + old.len();
        }
    }
    [&result, &text[done..]].concat()
}

fn edit(path: &Path, change: impl Fn(&[u8]) -> Vec<u8>) -> Result<()> {
    if !path.is_file() {
        return Ok(());
    }
    let written = fs::read(path).and_then(|text| fs::write(path, change(&text)));
    written.with_context(|| format!("cannot rewrite {}", path.display()))
}

impl Listings {
    pub fn of(arguments: &[&mut Argument], job: &Job, unseen: Vec<PathBuf>) -> Self {
        let named = |name| Some(job.working_folder.join(inputs::linker_option(arguments, name)?));
        let others = ["Map", "why-extract", "print-archive-stats"].into_iter().filter_map(named);
        Self { depfile: named("dependency-file"), others: others.collect(), unseen }
    }

    pub fn is_empty(&self) -> bool {
        self.depfile.is_none() && self.others.is_empty()
    }

    pub fn mend(&self, folders: &[(PathBuf, PathBuf)]) -> Result<()> {
        for path in &self.others {
            edit(path, |text| renamed(text, folders, as_is))?;
        }
        let Some(path) = &self.depfile else { return Ok(()) };
        edit(path, |text| {
            let mut text = renamed(text, folders, for_make);
            let Some(colon) = memmem::find(&text, b": ") else { return text };
            for name in self.unseen.iter().rev().map(|path| for_make(path)) {
                text.splice(colon + 1..colon + 1, [b" ", &name[..]].concat());
                text.extend([b"\n", &name[..], b":\n"].concat());
            }
            text
        })
    }
}
