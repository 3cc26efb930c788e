//! Runs the user's build command through the wrappers, and checks that it used them.

use super::folder::{Folder, shortened};
use super::products::{self, Backdated};
use super::steps::{Steps, counted};
use anyhow::{Context, Result, ensure};
use pathqual_driver::environment::BuildEnvironment;
use pathqual_driver::journal::{self, Entry};
use pathqual_driver::shell;
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use tempfile::NamedTempFile;

const BYPASSED: &str = "\
the build compiled nothing through pathqual's wrappers. They stand in for $CC, $CXX, cc, c++, gcc, \
g++, clang, clang++ and rustc.
  - If the build names its compiler by a full path, override that: make CC=cc CXX=c++
  - CMake, Meson and configure remember their compiler. Configure as part of the build command:
    cmake --fresh -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build
  - If it found everything up to date, make it clean first: make clean all";

const UNOPTIMIZED: &str = "without optimization, and will gain nothing. Build with -O2, \
    -DCMAKE_BUILD_TYPE=Release or --release.";

pub struct Builder<'a> {
    command: &'a OsStr,
    folder: &'a Folder,
    /// The latest build's journal, to which its training adds whatever it compiles.
    journal: Option<NamedTempFile>,
}

/// A finished build.
pub struct Build {
    environment: Vec<(&'static str, OsString)>,
    /// The executables and shared libraries that it made.
    pub programs: BTreeSet<PathBuf>,
}

impl Build {
    /// A command in the build's own environment, so that `make check` or `cargo run` finds the
    /// build up to date, and compiles anything more in the same way.
    pub fn shell(&self, script: &OsStr) -> Command {
        let mut command = Command::new("sh");
        command.arg("-c").arg(script).envs(self.environment.iter().cloned());
        for name in crate::commands::PROFILE_FILE_VARIABLES {
            command.env_remove(name);
        }
        command
    }
}

impl<'a> Builder<'a> {
    pub fn new(command: &'a OsStr, folder: &'a Folder) -> Self {
        Self { command, folder, journal: None }
    }

    pub fn build(&mut self, steps: &mut Steps, title: &str, flags: &[OsString]) -> Result<Build> {
        let step = steps.begin(title)?;
        let journal = NamedTempFile::new().context("cannot make a temporary file")?;
        let path = journal.path().to_owned();
        let earlier = self.journal.replace(journal);
        if let Some(earlier) = &earlier {
            products::remove(&outputs(&journal::read(earlier.path())))?;
        }
        let mut environment =
            BuildEnvironment::with_flags(&shell::join(flags))?.into_variables()?;
        environment.push((journal::VARIABLE, path.clone().into()));
        let mut build = Build { environment, programs: BTreeSet::new() };

        let backdated = Backdated::all();
        let progress = || format!("{} so far", counted(units(&journal::read(&path)), "file"));
        let outcome = step.run(&mut build.shell(self.command), progress);
        let made = backdated.made_since();
        ensure!(
            self.folder.is_intact(),
            "the build command removed {}; give --output a folder that it leaves alone",
            self.folder.root().display()
        );
        outcome.context("the build failed")?;

        let entries = journal::read(&path);
        ensure!(units(&entries) > 0, "{BYPASSED}\nIts output is in {}.", step.log().display());
        step.finish(&format!("compiled {}", counted(units(&entries), "file")));
        if entries.iter().any(|entry| entry.unfinished) {
            eprintln!("pathqual: warning: {}", journal::UNFINISHED);
        }
        let ours = outputs(&entries);
        if earlier.is_none() {
            warn_of_unoptimized(&entries);
            warn_of_bypass(made.difference(&ours));
        }
        build.programs =
            made.union(&ours).filter(|path| products::is_program(path)).cloned().collect();
        Ok(build)
    }
}

fn units<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> usize {
    entries.into_iter().map(|entry| entry.units).sum()
}

/// The real paths of those outputs that are still there, and hold code.
fn outputs(entries: &[Entry]) -> BTreeSet<PathBuf> {
    let named = entries.iter().flat_map(|entry| &entry.outputs).map(PathBuf::from);
    // A link may have been put in an output's place, and what it leads to is not ours.
    let files = named.filter(|path| fs::symlink_metadata(path).is_ok_and(|found| found.is_file()));
    files
        .filter_map(|path| path.canonicalize().ok())
        .filter(|path| products::is_code(path))
        .collect()
}

fn warn_of_unoptimized(entries: &[Entry]) {
    let count = units(entries.iter().filter(|entry| !entry.optimized));
    if count > 0 {
        let all = counted(units(entries), "file");
        eprintln!("pathqual: warning: {count} of {all} compiled {UNOPTIMIZED}");
    }
}

fn warn_of_bypass<'a>(others: impl Iterator<Item = &'a PathBuf>) {
    let strays: Vec<_> = others.filter(|path| products::is_compiled_object(path)).collect();
    if let Some(first) = strays.first() {
        eprintln!(
            "pathqual: warning: {}, such as {}, bypassed the wrappers and will not be optimized. \
             Does the build name a compiler by its full path?",
            counted(strays.len(), "object"),
            shortened(first).display()
        );
    }
}
