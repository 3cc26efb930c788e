//! Arranges for an LTO link to count and copy.
//!
//! A compile cannot know which linker will come. So wherever lld is installed its object has two
//! forms: one that is finished, which linkers see, and one that waits. The wrapper gives the second
//! to a linker that can run the plugin.

mod catch_up;
mod distributed;
mod forms;
mod index;
pub mod inputs;
mod listings;
mod stand_in;
mod substitutes;

pub use distributed::optimize_first;
pub use stand_in::StandIn;

use super::arguments::Argument;
use super::job::Job;
use super::request::{self, Request};
use super::{caches, joined};
use crate::toolchain;
use anyhow::Result;
use index::SecondIndex;
use inputs::Input;
use listings::Listings;
use pathqual_core::link::{self, Settings};
use pathqual_core::options::{self, Options};
use pathqual_core::profile::{Profile, ProfileFiles};
use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use substitutes::Substitutes;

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
    substitutes: Option<Substitutes>,
    listings: Listings,
    second_index: Option<SecondIndex>,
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
        if !job.runs_native_linker() {
            return Ok(link);
        }
        let mut inputs = inputs::waiting(arguments, job);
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

        let files = |path: &&PathBuf| ProfileFiles::find(path).unwrap_or_default().profiles;
        let read = profiles.iter().filter(|_| !inputs.is_empty()).flat_map(files).collect();
        link.listings = Listings::of(arguments, job, read);

        let mut flags = Vec::new();
        let mut compiler = None;
        if job.only_indexes {
            link.second_index =
                SecondIndex::new(&inputs, arguments).filter(|_| names_own_lld(job, clang));
            inputs.clear();
        }
        if link_runs_plugin(job, clang) {
            // The cache would keep the code of a link that fails for its profile.
            for profile in profiles.iter().filter(|_| !job.only_indexes) {
                Profile::load_some(profile, &|_| false)?;
            }
            flags.push(joined("--load-pass-plugin=", request.plugin()?));
            let digest = caches::digest_for_llvm(request, &all)?;
            flags.extend(["-mllvm".into(), digest.into()]);
            inputs.retain(|input| input.has_two_forms);
        } else if !job.only_indexes {
            link.is_unfinished = !profiles.is_empty();
            let wants_remarks = arguments.iter().any(|argument| argument.name.starts_with("-R"));
            inputs.retain(|input| wants_remarks || !is_ready(input, &own));
            let given = arguments.iter().map(|argument| &**argument);
            compiler = Some(catch_up::Compiler::new(clang, request, &own, given)?);
        }
        if !inputs.is_empty() {
            let made = Substitutes::make(&inputs, arguments, clang, compiler.as_ref())?;
            link.arguments = made.arguments.clone();
            link.substitutes = Some(made);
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

    /// Whether the wrapper must outlive the linker.
    pub fn has_sequel(&self) -> bool {
        self.substitutes.is_some() || self.second_index.is_some() || !self.listings.is_empty()
    }

    /// Follows the link, which `clang` has done with `words`.
    pub fn conclude(&self, clang: &Path, words: &[OsString]) -> Result<()> {
        self.second_index.iter().try_for_each(|index| index.add(clang, words))?;
        self.listings.mend(self.substitutes.as_ref().map_or(&[], |made| &made.folders))
    }
}

/// Whether the finished form is what catching up would make, with the `own` options of the link.
/// One that was optimized is not: it warns of a link that has gone around the wrapper.
fn is_ready(input: &Input, own: &Settings) -> bool {
    let ambient = options::items(&request::ambient_options());
    !input.only_waits
        && input.requests.iter().all(|link::Request { settings, .. }| {
            settings.0.iter().any(|(name, _)| name == "generate")
                && ambient.iter().chain(&own.0).all(|item| settings.0.contains(item))
        })
}
