//! Arranges for an LTO link to count and copy.
//!
//! A compile cannot know which linker will come. So it leaves its work to the link wherever lld is
//! installed, and a link by anything else first has the compiler catch up.

mod catch_up;
mod distributed;
mod inputs;

pub use distributed::import_first;

use super::arguments::Argument;
use super::job::Job;
use super::request::Request;
use super::{caches, joined};
use crate::toolchain;
use anyhow::Result;
use pathqual_core::link::{self, Settings};
use pathqual_core::options::{self, Options};
use pathqual_core::profile::Profile;
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use tempfile::TempDir;

/// Whether `job` names the lld beside `clang`. Another may be of another LLVM.
fn names_own_lld(job: &Job, clang: &Path) -> bool {
    let real = |path: PathBuf| path.canonicalize().ok();
    let named = job.linker().and_then(|name| match name.components().count() {
        1 => toolchain::tool_beside(clang, name.to_str()?)
            .or_else(|| toolchain::real_programs(name.as_os_str()).next()),
        _ => Some(name),
    });
    let own = || toolchain::tool_beside(clang, "ld.lld").and_then(real);
    named.and_then(real).is_some_and(|named| Some(named) == own())
}

/// Only lld loads plugins, and its ThinLTO runs none at -O0 or through a distributor.
fn link_runs_plugin(job: &Job, clang: &Path) -> bool {
    !job.links_unoptimized() && !job.has_distributor && names_own_lld(job, clang)
}

/// Whether the sources of `job` are to be left to the link, unless the user has said.
pub fn suits(job: &Job, clang: &Path) -> bool {
    job.compiles_for_lto()
        && match job.links() || job.linker().is_some() {
            true => link_runs_plugin(job, clang),
            // The compiler could not read such bitcode again to catch up.
            false => !job.may_split_bitcode && toolchain::tool_beside(clang, "ld.lld").is_some(),
        }
}

/// The option that leaves the work to the link.
pub fn switch() -> (String, OsString) {
    ("after-link".to_owned(), "on".into())
}

/// What a link needs beyond the user's arguments.
#[derive(Default)]
pub struct Link {
    pub arguments: Vec<OsString>,
    /// Holds what takes the place of some inputs, and must outlast the link.
    pub scratch: Option<TempDir>,
    /// Whether the linker generates code from hot functions that it cannot finish.
    pub is_unfinished: bool,
}

impl Link {
    /// Prepares `command`, which runs `clang`, and may replace inputs among its `arguments`.
    pub fn prepare(
        command: &mut Command,
        clang: &Path,
        request: &Request,
        job: &Job,
        arguments: &mut [&mut Argument],
    ) -> Result<Self> {
        let mut link = Self::default();
        if !job.runs_native_linker() || job.only_indexes {
            return Ok(link);
        }
        let inputs = inputs::waiting(arguments, job);
        let is_asked = job.links_with_lto() && request.needs_plugin();
        if !is_asked && inputs.is_empty() {
            return Ok(link);
        }
        let (asked, own) = (request.checked_options()?, Settings(request.options.clone()));
        command.env(link::VARIABLE, own.to_string());
        let requests = inputs.iter().flat_map(|input| &input.requests);
        let all = requests.map(|left| left.settings.at_link(&asked, &own));
        let all: Vec<Options> = all.chain([Ok(asked.clone())]).collect::<Result<_, _>>()?;
        let profiles: BTreeSet<_> = all.iter().filter_map(|each| each.profile.as_ref()).collect();

        let mut flags = Vec::new();
        if link_runs_plugin(job, clang) {
            // The cache would keep the code of a link that fails for its profile.
            for profile in &profiles {
                Profile::load_some(profile, &|_| false)?;
            }
            flags.push(joined("--load-pass-plugin=", request.plugin()?));
            let digest = caches::digest_for_llvm(request, &all)?;
            flags.extend(["-mllvm".into(), digest.into()]);
        } else {
            link.is_unfinished = !profiles.is_empty();
            if !inputs.is_empty() {
                let compiler = catch_up::Compiler::new(clang, request, &own, arguments)?;
                let scratch = tempfile::tempdir()?;
                link.arguments = compiler.replace(&inputs, arguments, scratch.path())?;
                link.scratch = Some(scratch);
            }
        }
        // What the code generator would have got from the plugin, had it run in the compiler. They
        // also steer the inliner, so a link that counts needs them too.
        let counts = all.iter().any(|each| each.instrument.generate.is_some());
        if !profiles.is_empty() || counts && link_runs_plugin(job, clang) {
            let flag = |(name, value)| format!("-plugin-opt=-{name}={value}").into();
            flags.extend(options::trusting_weights().map(flag));
        }
        link.arguments.extend(flags.into_iter().flat_map(|flag| ["-Xlinker".into(), flag]));
        Ok(link)
    }
}
