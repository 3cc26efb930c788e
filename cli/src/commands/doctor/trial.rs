//! A small program in a temporary folder, on which the checks try the toolchain.

use crate::commands::PROFILE_FILE_VARIABLES;
use anyhow::{Context, Result, ensure};
use pathqual_driver::installation::{self, WRAPPER};
use pathqual_driver::{environment, journal, toolchain};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const PROGRAM: &str = "int main(int count, char **words) { return count > 1 && !words[1]; }\n";

/// A folder that holds `trial.c`, and the clang that the wrapper runs there.
pub struct Trial {
    folder: tempfile::TempDir,
    pub clang: PathBuf,
}

impl Trial {
    pub fn new(clang: &Path) -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        fs::write(folder.path().join("trial.c"), PROGRAM)?;
        Ok(Self { folder, clang: std::path::absolute(clang)? })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// `program` in the folder, without the variables of a build that may be going on.
    pub fn command(&self, program: &Path) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.folder).env(toolchain::CLANG_VARIABLE, &self.clang);
        let ours = [environment::FLAGS_VARIABLE, journal::VARIABLE];
        for name in ours.into_iter().chain(PROFILE_FILE_VARIABLES) {
            command.env_remove(name);
        }
        command
    }

    /// Runs `program`. If it fails, the error is `advice` and what it printed.
    pub fn run(&self, program: &Path, arguments: &str, advice: &str) -> Result<()> {
        let output = self.command(program).args(arguments.split_whitespace()).output();
        let output = output.context(format!("cannot run {}", program.display()))?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{}", format!("{advice}\n{said}").trim());
        Ok(())
    }

    /// Runs `pathqual-clang`.
    pub fn wrapper(&self, arguments: &str, advice: &str) -> Result<()> {
        self.run(&installation::executables()?.join(WRAPPER), arguments, advice)
    }

    /// Builds `trial` at -O2 with `flags`, and runs it.
    pub fn build_and_run(&self, flags: &str, advice: &str) -> Result<()> {
        self.wrapper(&format!("-O2 {flags} trial.c -o trial"), advice)?;
        self.run(&self.path("trial"), "", &format!("a program built with {flags} fails"))
    }
}
