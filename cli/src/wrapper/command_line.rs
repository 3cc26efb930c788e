//! Gathers all that a clang command says: its words, its response and configuration files, and
//! `PATHQUAL_FLAGS`.

use super::arguments::{self, Argument};
use super::config_files::Configuration;
use super::job::Job;
use super::request::Request;
use super::response_files;
use crate::environment;
use anyhow::Result;
use std::ffi::OsString;
use std::path::Path;

/// A command with pathqual's flags taken out.
pub struct CommandLine {
    pub request: Request,
    pub job: Job,
    /// What goes before the command's own arguments, and draws no warning if it is unused.
    pub head: Vec<Argument>,
    pub own: Vec<Argument>,
    /// The like after them.
    pub tail: Vec<Argument>,
    /// All that clang will obey although the command's own words do not show it.
    pub hidden: Vec<Argument>,
}

impl CommandLine {
    pub fn read(words: Vec<OsString>, clang: &Path, is_cxx: bool) -> Result<Self> {
        let mut ambient = ambient_arguments()?;
        let mut own = arguments::parse(response_files::expand(words));
        let given = [&ambient[..], &own].concat();
        let mode = arguments::last(&given, &["--driver-mode="]);
        let is_cxx = mode.map_or(is_cxx, |mode| mode.value() == "g++");
        let configuration = Configuration::read(&given, clang, is_cxx);
        let job = Job::of(configuration.head.iter().chain(&given).chain(&configuration.tail));
        let hidden = [&configuration.head[..], &ambient, &configuration.tail].concat();

        let (mut head, mut tail) = (Vec::new(), Vec::new());
        if configuration.has_our_flags() {
            configuration.withdraw_from(&mut ambient);
            configuration.withdraw_from(&mut own);
            head = configuration.head;
            tail = if job.links() { configuration.tail } else { Vec::new() };
        }
        head.extend(ambient);
        let mut request = Request::default();
        let (head, own, tail) =
            (request.extract(head)?, request.extract(own)?, request.extract(tail)?);
        Ok(Self { request, job, head, own, tail, hidden })
    }
}

/// Those of `PATHQUAL_FLAGS`.
pub fn ambient_arguments() -> Result<Vec<Argument>> {
    let arguments = arguments::parse(response_files::expand(environment::ambient_flags()?));
    if let Some(last) = arguments::last(&arguments, &[arguments::INCOMPLETE]) {
        let (variable, flag) = (environment::FLAGS_VARIABLE, last.words[0].display());
        anyhow::bail!("{variable}: {flag} lacks its value");
    }
    Ok(arguments)
}
