//! Gives an object that waits for its link a finished form, for a link that goes around the wrapper.

use super::catch_up::{self, Compiler};
use super::{forms, inputs};
use crate::toolchain;
use crate::wrapper::arguments::{self, Argument, INPUT};
use crate::wrapper::command_line::CommandLine;
use crate::wrapper::{caches, joined, response_files};
use anyhow::Result;
use pathqual_core::link::{self, Settings};
use pathqual_core::options::ENVIRONMENT_VARIABLE;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// Names a second output, with only what the index of distributed ThinLTO needs.
const SUMMARY: &str = "-fthin-link-bitcode=";

/// What follows a compile that may leave its work to the link.
pub struct StandIn {
    compiler: Compiler,
    /// Each source with its object.
    units: Vec<(PathBuf, PathBuf)>,
    summary: Option<PathBuf>,
    scratch: TempDir,
}

fn summary_of(argument: &Argument) -> Option<&OsStr> {
    let path = argument.words.last()?.as_bytes().strip_prefix(SUMMARY.as_bytes())?;
    Some(OsStr::from_bytes(path))
}

impl StandIn {
    /// A user who asks for `after-link` vouches for the link, and saves the time.
    pub fn new(line: &CommandLine, clang: &Path) -> Result<Option<Self>> {
        let (request, job) = (&line.request, &line.job);
        if job.links() {
            return Ok(None);
        }
        let options = request.checked_options()?;
        let has_work = options.instrument.generate.is_some() || options.profile.is_some();
        if !has_work || options.after_link.is_some() {
            return Ok(None);
        }
        let scratch = tempfile::tempdir()?;
        // The link that does the real work reports on it.
        let elsewhere = |_| ("decisions".to_owned(), scratch.path().into());
        let settings = Settings(Vec::from_iter(options.optimize.decisions.map(elsewhere)));
        let all = || line.head.iter().chain(&line.own);
        Ok(Some(Self {
            compiler: Compiler::new(clang, request, &settings, all())?,
            units: job.sources.iter().cloned().zip(job.outputs()).collect(),
            summary: all().rev().find_map(summary_of).map(|path| job.working_folder.join(path)),
            scratch,
        }))
    }

    /// `words` are those of the compile, which has succeeded.
    pub fn add(&self, words: &[OsString]) -> Result<()> {
        self.units.iter().try_for_each(|(source, object)| {
            // A build system must not take half an object for a whole one.
            self.add_to(source, object, words).inspect_err(|_| drop(fs::remove_file(object)))
        })
    }

    fn add_to(&self, source: &Path, object: &Path, words: &[OsString]) -> Result<()> {
        let Some(waiting) = inputs::bitcode(object) else { return Ok(()) };
        let Some(request) = inputs::request_in(&waiting) else { return Ok(()) };
        let [finished, summary] = ["object", "summary"].map(|name| self.scratch.path().join(name));
        let is_split = forms::is_split(&waiting);
        let input = if is_split { self.unsplit(source, words)? } else { object.to_owned() };
        let mut clang = self.compiler.command(&input, request.is_thin, &finished);
        // The request has the variable's options.
        clang.env(link::STAND_IN_VARIABLE, "1").env_remove(ENVIRONMENT_VARIABLE);
        clang.args(is_split.then_some("-fsplit-lto-unit"));
        let asked_summary = self.summary.as_ref().filter(|_| request.is_thin);
        clang.args(asked_summary.map(|_| joined(SUMMARY, &summary)));
        catch_up::run_silently(&mut clang)?;
        if let Some(path) = asked_summary {
            forms::join(&summary, &fs::read(path)?, path)?;
        }
        forms::join(&finished, &waiting, object)
    }

    /// Compiles `source` again, to text, which is one module.
    fn unsplit(&self, source: &Path, words: &[OsString]) -> Result<PathBuf> {
        let [text, depfile] = ["whole.ll", "whole.d"].map(|name| self.scratch.path().join(name));
        let mut arguments = arguments::parse(words.to_vec());
        arguments.retain(|each| each.name != INPUT || each.value() == source);
        let file = response_files::write(&Vec::from_iter(arguments::words(arguments)))?;
        let mut clang = Command::new(self.compiler.clang());
        clang.env(toolchain::NESTED_VARIABLE, "1").envs(caches::OFF).arg(joined("@", file.path()));
        clang.args(["-S", "-w", "-Qunused-arguments", "-MF"]).arg(depfile).arg("-o").arg(&text);
        catch_up::run_silently(&mut clang).map(|()| text)
    }
}
