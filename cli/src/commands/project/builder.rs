//! Runs the user's build command through the wrappers, and checks that it used them.

use super::folder::{self, shortened};
use super::ledger::Ledger;
use super::steps::{Steps, counted};
use super::{processes, products};
use anyhow::{Context, Result, ensure};
use pathqual_driver::environment::BuildEnvironment;
use pathqual_driver::journal::{self, Entry};
use pathqual_driver::recipe::{Recipe, flag};
use pathqual_driver::shell;
use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const BYPASSED: &str = "\
the build compiled nothing through pathqual's wrappers. They stand in for $CC, $CXX, cc, c++, gcc, \
g++, clang, clang++ and rustc.
  - If the build names its compiler by a full path, override that: make CC=cc CXX=c++
  - CMake, Meson and configure remember their compiler. Configure as part of the build command:
    cmake --fresh -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build
    rm -rf build && meson setup build --buildtype=release && meson compile -C build
  - If it found everything up to date, make it clean first: make clean all, or cargo clean";

const UNOPTIMIZED: &str = "without optimization, and will gain nothing. Build with -O2, \
    -DCMAKE_BUILD_TYPE=Release or --release.";

/// How many of the wrappers' and the plugin's warnings are shown for a build; its log has them all.
const SHOWN_WARNINGS: usize = 3;

pub struct Builder<'a> {
    command: &'a OsStr,
    pub ledger: &'a mut Ledger,
    pub steps: Steps,
    has_built: bool,
    warnings_seen: BTreeSet<String>,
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
        let mut command = processes::shell(script);
        command.envs(self.environment.iter().cloned());
        for name in crate::commands::PROFILE_FILE_VARIABLES {
            command.env_remove(name);
        }
        command
    }
}

impl<'a> Builder<'a> {
    pub fn new(command: &'a OsStr, ledger: &'a mut Ledger, step_count: Option<usize>) -> Self {
        let steps = Steps::new(ledger.folder().logs(), step_count);
        Self { command, ledger, steps, has_built: false, warnings_seen: BTreeSet::new() }
    }

    pub fn build(&mut self, title: &str, flags: &[OsString]) -> Result<Build> {
        let step = self.steps.begin(title)?;
        let mut environment =
            BuildEnvironment::with_flags(&shell::join(flags))?.into_variables()?;
        let before = self.ledger.recent_products();
        let journal = self.ledger.begin_build(self.command)?;
        environment.push((journal::VARIABLE, journal.clone().into()));
        let mut build = Build { environment, programs: BTreeSet::new() };

        let progress = || format!("{} so far", counted(units(&journal::read(&journal)), "file"));
        let mut command = build.shell(self.command);
        // What the build runs is not training. A build script has clang's runtime but no name for
        // its profile, and would leave `default.profraw` among the sources.
        command.env("LLVM_PROFILE_FILE", "/dev/null");
        let outcome = step.run(&mut command, Stdio::null(), progress);
        let ours = self.ledger.end_build()?;
        let folder = self.ledger.folder();
        ensure!(
            folder.is_intact(),
            "the build command removed {}, or files in it; give --output a folder that it leaves \
             alone",
            folder.root().display()
        );
        outcome.context("the build failed")?;

        let (entries, log) = (journal::read(&journal), step.log().to_owned());
        ensure!(units(&entries) > 0, "{BYPASSED}\nIts output is in {}.", log.display());
        step.finish(&format!("compiled {}", counted(units(&entries), "file")));
        let mut made = self.ledger.recent_products();
        made.retain(|path, time| before.get(path) != Some(time));
        if !std::mem::replace(&mut self.has_built, true) {
            warn_of_unoptimized(&entries);
            warn_of_bypass(made.keys().filter(|path| !ours.contains(*path)));
        }
        self.repeat_warnings(&entries, &log);
        build.programs =
            made.into_keys().chain(ours).filter(|path| products::is_program(path)).collect();
        Ok(build)
    }

    /// Makes the build that stays, from the saved profiles.
    pub fn build_final(&mut self, recipe: &Recipe) -> Result<Build> {
        let mut flags = recipe.final_flags(self.ledger.root())?;
        let decisions = self.ledger.folder().decisions();
        folder::empty(&decisions)?;
        let build = if recipe.tuned.without_paths {
            self.build("Building the result", &flags)?
        } else {
            flags.push(flag("-mllvm=-pp-decisions", &decisions));
            self.build("Building with hot paths copied", &flags)?
        };
        self.ledger.settle().map(|()| build)
    }

    /// Brings our own warnings out of the log, such as that of a step which could not run.
    fn repeat_warnings(&mut self, entries: &[Entry], log: &Path) {
        let text = fs::read(log).unwrap_or_default();
        let text = String::from_utf8_lossy(&text);
        // A build system may hide what its linker says.
        let unfinished =
            entries.iter().any(|entry| entry.unfinished).then_some(journal::UNFINISHED);
        let mut new = unfinished
            .into_iter()
            .chain(text.lines().filter_map(our_warning))
            .map(str::to_owned)
            .collect::<Vec<_>>();
        new.retain(|warning| self.warnings_seen.insert(warning.clone()));
        for warning in new.iter().take(SHOWN_WARNINGS) {
            eprintln!("pathqual: warning: {warning}");
        }
        if new.len() > SHOWN_WARNINGS {
            eprintln!(
                "pathqual: warning: {} has {} more",
                log.display(),
                new.len() - SHOWN_WARNINGS
            );
        }
    }
}

/// The message of a line in which a wrapper or the plugin warns. How well the profile fits is told
/// for the build as a whole, not for each file.
fn our_warning(line: &str) -> Option<&str> {
    let from_plugin = || line.split_once("warning: ")?.1.split_once("pathqual: ");
    let (_, message) = line.split_once("pathqual-clang: warning: ").or_else(from_plugin)?;
    Some(message.trim_end_matches(" [-Wbackend-plugin]")).filter(|m| !m.contains("does not match"))
}

fn units<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> usize {
    entries.into_iter().map(|entry| entry.units).sum()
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
