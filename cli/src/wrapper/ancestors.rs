//! The processes that have started the wrapper, among which may be a cache or a distributor.

use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Such a tool may start the compiler through a script or two.
const DEPTH: usize = 3;

pub struct Process(PathBuf);

/// The parent first.
pub fn nearest() -> impl Iterator<Item = Process> {
    let first = Process::numbered(&std::os::unix::process::parent_id().to_string());
    std::iter::successors(Some(first), Process::parent).take(DEPTH)
}

impl Process {
    fn numbered(id: &str) -> Self {
        Self(Path::new("/proc").join(id))
    }

    fn parent(&self) -> Option<Self> {
        let status = fs::read(self.0.join("stat")).ok()?;
        // The state and the parent follow the name, which is in brackets.
        let fields = status.rsplit(|&byte| byte == b')').next()?;
        str::from_utf8(fields).ok()?.split_whitespace().nth(1).map(Self::numbered)
    }

    pub fn program(&self) -> Option<PathBuf> {
        fs::read_link(self.0.join("exe")).ok()
    }

    /// That of its program. A server that has given up root shows only what it was started as.
    pub fn name(&self) -> Vec<u8> {
        match self.program() {
            Some(program) => program.file_name().unwrap_or_default().as_bytes().to_vec(),
            None => fs::read(self.0.join("comm")).unwrap_or_default().trim_ascii_end().to_vec(),
        }
    }

    pub fn arguments(&self) -> Vec<Vec<u8>> {
        let line = fs::read(self.0.join("cmdline")).unwrap_or_default();
        let words = line.split(|&byte| byte == 0).skip(1);
        words.filter(|word| !word.is_empty()).map(<[u8]>::to_vec).collect()
    }
}
