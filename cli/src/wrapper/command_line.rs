//! Gathers all that a clang command says: its words, its response and configuration files, and
//! `PATHQUAL_FLAGS`.

use super::arguments::{self, Argument};
use super::config_files::Configuration;
use super::job::Job;
use super::request::Request;
use super::response_files;
use crate::environment;
use anyhow::Result;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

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
    /// Whether the build was written for another compiler, as far as we know.
    pub is_taken_over: bool,
}

impl CommandLine {
    pub fn read(words: Vec<OsString>, clang: &Path, is_cxx: bool) -> Result<Self> {
        let mut own = arguments::parse(response_files::expand(words));
        let recipe = environment::recipe(take_recipe(&mut own));
        // A project's debug builds have no use for its profiles.
        let is_debug = |job: Job| !job.optimizes && !job.sources.is_empty();
        let mut ambient = match recipe.is_some() && is_debug(Job::of(&own)) {
            true => Vec::new(),
            false => ambient_arguments(recipe.as_deref())?,
        };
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
        let is_taken_over =
            recipe.is_some() || std::env::var_os(environment::FLAGS_VARIABLE).is_some();
        let mut request = Request::default();
        request.recipe = recipe;
        let (head, own, tail) =
            (request.extract(head)?, request.extract(own)?, request.extract(tail)?);
        Ok(Self { request, job, head, own, tail, hidden, is_taken_over })
    }
}

/// Takes out the macro that names a recipe. Unlike a flag, it upsets no other compiler or tool.
fn take_recipe(arguments: &mut Vec<Argument>) -> Option<PathBuf> {
    let named = |argument: &Argument| {
        let definition = Some(argument.value().as_bytes()).filter(|_| argument.name == "-D")?;
        let value = definition.strip_prefix(environment::RECIPE_VARIABLE.as_bytes())?;
        Some(PathBuf::from(OsStr::from_bytes(value.strip_prefix(b"=")?)))
    };
    arguments.extract_if(.., |argument| named(argument).is_some()).last().as_ref().and_then(named)
}

/// Those of the `recipe`, or else of `PATHQUAL_FLAGS`.
pub fn ambient_arguments(recipe: Option<&Path>) -> Result<Vec<Argument>> {
    let arguments = arguments::parse(response_files::expand(environment::ambient_flags(recipe)?));
    if let Some(last) = arguments::last(&arguments, &[arguments::INCOMPLETE]) {
        let (variable, flag) = (environment::FLAGS_VARIABLE, last.words[0].display());
        anyhow::bail!("{variable}: {flag} lacks its value");
    }
    Ok(arguments)
}
