//! The work folder: runs each step once and keeps what it wrote.
//!
//! ```text
//! steps/LABEL-KEY/   a step's outputs, and `outcome.json` once it has succeeded
//! files/             generated inputs, and notes such as which path profile is the latest
//! scratch/           runs that are measured and not kept
//! ```
//!
//! File locks make it safe to share between threads and between harnesses.

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::artifact::Artifact;
use super::step::Step;
use crate::parallel::Slots;
use crate::process::Usage;

const OUTCOME: &str = "outcome.json";

/// What a successful step used, and the files that it left.
#[derive(Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub usage: Usage,
    files: Vec<Artifact>,
}

impl Outcome {
    pub fn file(&self, name: &str) -> Result<&Artifact> {
        let found = self.files.iter().find(|file| file.name() == name);
        found.with_context(|| format!("a step succeeded without writing {name}"))
    }

    /// In the order of their names, whichever order the folder listed them in.
    pub fn files_named(&self, is_wanted: impl Fn(&str) -> bool) -> Vec<Artifact> {
        let mut files: Vec<_> =
            self.files.iter().filter(|it| is_wanted(&it.name())).cloned().collect();
        files.sort_by_key(Artifact::name);
        files
    }
}

pub struct Cache {
    root: PathBuf,
    pub jobs: usize,
    slots: Slots,
    print_commands: bool,
    /// Keys of the steps whose command and diagnostics have been shown.
    shown: Mutex<HashSet<String>>,
}

impl Cache {
    pub fn open(root: &Path, jobs: usize, print_commands: bool) -> Result<Self> {
        for part in ["steps", "files", "locks", "scratch"] {
            fs::create_dir_all(root.join(part))
                .with_context(|| format!("cannot use {} as the work folder", root.display()))?;
        }
        let (root, slots) = (root.canonicalize()?, Slots::new(jobs));
        Ok(Self { root, jobs, slots, print_commands, shown: Mutex::default() })
    }

    pub fn run(&self, step: &Step) -> Result<Outcome> {
        self.run_checked(step, || Ok(()))
    }

    /// Like `run`, but keeps a new result only if `still_valid` succeeds after the step.
    pub fn run_checked(
        &self,
        step: &Step,
        still_valid: impl Fn() -> Result<()>,
    ) -> Result<Outcome> {
        let key = step.key();
        let folder = self.root.join("steps").join(&key);
        let _lock = self.lock(&key)?;
        let first_sight = self.shown.lock().unwrap().insert(key);
        if first_sight && self.print_commands {
            println!("{}", step.shell_line(&folder));
        }
        let outcome = match read_outcome(&folder) {
            Some(outcome) => outcome,
            None => {
                let usage = self.slots.occupy(|| step.run(&folder))?;
                still_valid()?;
                record_outcome(&folder, usage)?
            }
        };
        if first_sight && !step.is_quiet {
            eprint!("{}", String::from_utf8_lossy(&fs::read(folder.join("stderr"))?));
        }
        Ok(outcome)
    }

    /// Runs a cached step again only to renew its usage. Its outputs stay as they are.
    pub fn remeasure(&self, step: &Step) -> Result<Usage> {
        let key = step.key();
        let _lock = self.lock(&key)?;
        let scratch = self.scratch(&key);
        let usage = self.slots.occupy(|| step.run(&scratch))?;
        fs::remove_dir_all(scratch)?;
        Ok(record_outcome(&self.root.join("steps").join(key), usage)?.usage)
    }

    /// The file called `name`, which `make` produces if it is not there yet.
    pub fn generated(&self, name: &str, make: impl Fn() -> Result<Vec<u8>>) -> Result<Artifact> {
        let _lock = self.lock(name)?;
        if !self.file(name).exists() {
            self.store(name, &make()?)?;
        }
        Artifact::read(&self.file(name))
    }

    /// Replaces a file in one move, so that no reader sees half of it.
    pub fn store(&self, name: &str, bytes: &[u8]) -> Result<()> {
        let _lock = self.lock(&format!("{name}.partial"))?;
        let partial = self.scratch(name);
        fs::write(&partial, bytes)?;
        Ok(fs::rename(partial, self.file(name))?)
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.root.join("files").join(name)
    }

    pub fn scratch(&self, name: &str) -> PathBuf {
        self.root.join("scratch").join(name)
    }

    /// While the result lives, no harness that uses this folder times anything.
    pub fn share_machine(&self) -> Result<File> {
        let lock = self.lock_file("machine")?;
        if lock.try_lock_shared().is_err() {
            eprintln!("waiting for another run to finish timing");
            lock.lock_shared()?;
        }
        Ok(lock)
    }

    /// While the result lives, no other harness that uses this folder builds or times anything.
    pub fn own_machine(&self) -> Result<File> {
        let lock = self.lock_file("machine")?;
        if lock.try_lock().is_err() {
            eprintln!("waiting for another run to leave the machine quiet");
            lock.lock()?;
        }
        Ok(lock)
    }

    fn lock(&self, name: &str) -> Result<File> {
        let lock = self.lock_file(name)?;
        lock.lock()?;
        Ok(lock)
    }

    fn lock_file(&self, name: &str) -> Result<File> {
        Ok(File::create(self.root.join("locks").join(name))?)
    }
}

/// A record that was cut short, or whose files are gone, counts as absent.
fn read_outcome(folder: &Path) -> Option<Outcome> {
    let outcome: Outcome = serde_json::from_slice(&fs::read(folder.join(OUTCOME)).ok()?).ok()?;
    outcome.files.iter().all(|file| file.path.exists()).then_some(outcome)
}

fn record_outcome(folder: &Path, usage: Usage) -> Result<Outcome> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_file() && !path.ends_with(OUTCOME) {
            files.push(Artifact::read(&path)?);
        }
    }
    let outcome = Outcome { usage, files };
    fs::write(folder.join(OUTCOME), serde_json::to_vec(&outcome)?)?;
    Ok(outcome)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::step::Tool;

    /// A step that copies `input` and adds a line to `log` each time it really runs.
    fn logged_copy(input: &Path, log: &Path) -> Step {
        let shell = Tool { path: "sh".into(), version: "1".into() };
        let mut step = Step::new("copy".into(), &shell);
        step.args(["-c", r#"echo ran >> "$0" && cp "$1" copy"#, log.to_str().unwrap()]);
        step.input("", &Artifact::read(input).unwrap());
        step
    }

    #[test]
    fn a_step_runs_again_for_new_content_but_not_for_a_new_path() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::open(folder.path(), 1, false).unwrap();
        let log = folder.path().join("log");
        for (name, content, runs) in [("a", "old", 1), ("b", "old", 1), ("b", "new", 2)] {
            let input = folder.path().join(name);
            fs::write(&input, content).unwrap();
            let outcome = cache.run(&logged_copy(&input, &log)).unwrap();
            assert_eq!(outcome.file("copy").unwrap().text().unwrap(), content);
            assert_eq!(fs::read_to_string(&log).unwrap().lines().count(), runs);
        }
    }

    #[test]
    fn a_result_that_fails_its_check_is_not_kept() {
        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::open(folder.path(), 1, false).unwrap();
        let (input, log) = (folder.path().join("input"), folder.path().join("log"));
        fs::write(&input, "text").unwrap();
        let step = logged_copy(&input, &log);
        assert!(cache.run_checked(&step, || anyhow::bail!("the tool changed")).is_err());
        cache.run(&step).unwrap();
        assert_eq!(fs::read_to_string(&log).unwrap(), "ran\nran\n");
    }
}
