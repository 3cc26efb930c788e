//! Runs programs on their workloads, and turns training runs into profiles.

use anyhow::Result;

use super::Builder;
use super::artifact::{Artifact, digest};
use super::cache::Outcome;
use super::settings::{Paths, Pgo, Settings};
use super::step::{Step, Tool};
use super::tools::PROFDATA;
use crate::programs::{Program, Workload};
use crate::{bench_folder, grammar};

/// Far beyond any correct run, even under valgrind, so that a miscompiled loop still ends.
const RUN_CPU_LIMIT: u64 = 120;

const RAW_EDGE_PROFILE: &str = "run.profraw";
pub(super) const RAW_PATH_PROFILE: &str = "run.pathprof";

impl Builder {
    /// A run of `executable` that leaves any profile in the run's own folder.
    pub(super) fn workload_step(
        &self,
        program: &Program,
        workload: &Workload,
        executable: &Artifact,
    ) -> Result<Step> {
        let mut step = Step::new(format!("{}-run", program.name), &Tool::from(executable));
        step.args(workload.arguments.split_whitespace()).cpu_limit(RUN_CPU_LIMIT);
        for name in workload.files.split_whitespace() {
            step.input("", &self.workload_file(name)?);
        }
        step.env("LLVM_PROFILE_FILE", RAW_EDGE_PROFILE);
        step.env("PATHQUAL_PROFILE_FILE", RAW_PATH_PROFILE);
        Ok(step)
    }

    /// The file of this name in `workloads/`, or else what the grammar of this name generates.
    fn workload_file(&self, name: &str) -> Result<Artifact> {
        let folder = bench_folder().join("workloads");
        if folder.join(name).exists() {
            return Artifact::read(&folder.join(name));
        }
        let rules = Artifact::read(&folder.join(format!("{name}.grammar")))?;
        let version = digest([&rules.digest, grammar::SOURCE].concat().as_bytes());
        let seed = twox_hash::XxHash3_64::oneshot(name.as_bytes());
        let make = || grammar::generate(&rules.text()?, seed);
        self.cache.generated(&format!("{version}-{name}"), make)
    }

    /// Builds the program with counters and runs it on the training workload.
    pub(super) fn train(&self, program: &Program, settings: &Settings) -> Result<Outcome> {
        let units = self.compile(program, settings)?;
        let executable = self.link(program.name.into(), program, settings, &units, 1)?;
        let mut step = self.workload_step(program, &program.training, &executable)?;
        if let Pgo::GccGenerate = settings.pgo {
            // gcc builds each object's whole folder into the name of its counts.
            step.env("GCOV_PREFIX", ".").env("GCOV_PREFIX_STRIP", "100");
        }
        self.run(&step)
    }

    /// Trains with LLVM's own counters, adding to the profile that `settings` already uses.
    pub(super) fn edge_profile(&self, program: &Program, settings: &Settings) -> Result<Artifact> {
        let mut merge = Step::new(format!("{}-merge", program.name), &self.tools.get(PROFDATA)?);
        merge.args(["merge", "-o", "edges.profdata"]);
        merge.input("", self.train(program, settings)?.file(RAW_EDGE_PROFILE)?);
        if let Pgo::UseAndGenerate(first_round) = &settings.pgo {
            merge.input("", first_round);
        }
        Ok(self.run(&merge)?.file("edges.profdata")?.clone())
    }

    /// Trains with path counters.
    pub(super) fn path_profile(&self, program: &Program, settings: &Settings) -> Result<Artifact> {
        debug_assert!(matches!(settings.paths, Paths::Generate));
        let pathqual = self.product()?.tool("pathqual");
        let mut merge = Step::new(format!("{}-merge", program.name), &pathqual);
        merge.args(["merge", "-o", "paths.pathprof"]);
        merge.input("", self.train(program, settings)?.file(RAW_PATH_PROFILE)?);
        let profile = self.run(&merge)?.file("paths.pathprof")?.clone();
        self.cache.store(&latest_note(program, settings), &serde_json::to_vec(&profile)?)?;
        Ok(profile)
    }

    /// The last path profile made with these settings, by whichever build of the product.
    pub(super) fn latest_path_profile(
        &self,
        program: &Program,
        settings: &Settings,
    ) -> Option<Artifact> {
        let note = std::fs::read(self.cache.file(&latest_note(program, settings))).ok()?;
        serde_json::from_slice(&note).ok().filter(|profile: &Artifact| profile.path.exists())
    }
}

fn latest_note(program: &Program, settings: &Settings) -> String {
    let edges = if let Pgo::Use(profile) = &settings.pgo { &profile.digest } else { "" };
    let key =
        format!("{edges} {:?} {:?} {:?}", settings.pipeline, settings.options, program.training);
    format!("{}-latest-{}.json", program.name, digest(key.as_bytes()))
}
