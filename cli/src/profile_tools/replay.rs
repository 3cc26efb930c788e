//! `pathqual replay`: checks a profile's counts against its traces.

use super::{files, names};
use anyhow::{Result, ensure};
use pathqual_core::profile::{Degree, replay};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual-clang -O2 -fprofile-path-generate=prof -mllvm -pp-trace app.c -o app && ./app
  pathqual replay --overlap full prof";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Replay {
    /// Runs that were all made with `trace`: a file, a folder, or - for standard input
    profile: PathBuf,
    /// Also check the overlapping paths, which were counted with this degree
    #[arg(long, value_name = "K|full", value_parser = degree)]
    overlap: Option<Degree>,
}

fn degree(text: &str) -> Result<Degree, String> {
    pathqual_core::options::degree(text).map_err(|expected| format!("expected {expected}"))
}

impl Replay {
    pub fn run(self) -> Result<()> {
        let (profile, file) = (files::load(&self.profile)?, self.profile.display());
        let is_traced = profile.functions.values().any(|function| !function.traces.is_empty());
        ensure!(is_traced, "{file}: it has no trace; instrument with the option 'trace'");
        let (mut paths, mut overlaps) = (0u128, 0u128);
        for (key, function) in &profile.functions {
            let name = names::title(key);
            let is_cut = function.traces.iter().any(|trace| trace.cut);
            ensure!(!is_cut, "{file}: the trace of {name} was cut; raise PATHQUAL_TRACE_LIMIT");
            let replayed = replay(function, &function.description.numbering()?, self.overlap);
            ensure!(
                replayed.paths == function.paths,
                "{file}: the paths of {name} differ from its trace"
            );
            ensure!(
                self.overlap.is_none() || replayed.overlaps == function.overlaps,
                "{file}: the overlapping paths of {name} differ from its trace"
            );
            paths += replayed.paths.into_values().map(u128::from).sum::<u128>();
            overlaps += replayed.overlaps.into_values().map(u128::from).sum::<u128>();
        }
        files::print(|out| {
            writeln!(out, "{paths} paths and {overlaps} overlapping paths are as traced")
        })
    }
}
