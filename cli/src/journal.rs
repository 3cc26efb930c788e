//! The wrappers' record of what they compiled, which `pathqual optimize` reads: a line of JSON for
//! each command.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The variable that names the journal.
pub const VARIABLE: &str = "PATHQUAL_JOURNAL";

/// What an [`Entry`] that is `unfinished` means to the user.
pub const UNFINISHED: &str = "this linker cannot run pathqual under LTO, so hot functions are not \
    finished and no path crosses files; link with -fuse-ld=lld, and not at -O0";

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Entry {
    /// How many files or crates the command compiles.
    pub units: usize,
    pub optimized: bool,
    /// Whether it is an LTO link with a path profile, but without the plugin.
    #[serde(default)]
    pub unfinished: bool,
    /// The objects and programs that it makes. As paths, JSON would take only Unicode names.
    pub outputs: Vec<OsString>,
}

impl Entry {
    pub fn new(units: usize, optimized: bool, outputs: &[PathBuf]) -> Self {
        let outputs = outputs.iter().filter_map(|output| std::path::absolute(output).ok());
        Self { units, optimized, outputs: outputs.map(OsString::from).collect(), ..Self::default() }
    }

    /// Adds this to the journal, if there is one. A build that outlives its journal, as one run
    /// by a server may, goes on without.
    pub fn record(self) -> Result<()> {
        let Some(path) = env::var_os(VARIABLE) else { return Ok(()) };
        let Ok(mut journal) = fs::File::options().append(true).open(&path) else { return Ok(()) };
        // One write, so that the lines of parallel compilers do not mix.
        let line = serde_json::to_string(&self)? + "\n";
        journal.write_all(line.as_bytes()).context(format!("cannot write {}", path.display()))
    }
}

/// The entries that have been written in full so far.
pub fn read(path: &Path) -> Vec<Entry> {
    let text = fs::read_to_string(path).unwrap_or_default();
    text.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}
