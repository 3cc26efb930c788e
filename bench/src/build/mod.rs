//! Builds one program the way one column asks, through as many training rounds as that takes.

mod artifact;
pub mod cache;
mod compile;
mod elf;
pub mod flow;
mod rust;
mod settings;
pub mod step;
pub mod tools;
mod train;

use anyhow::{Context, Result, ensure};

use self::artifact::Artifact;
use self::cache::{Cache, Outcome};
use self::compile::Unit;
use self::flow::Precision;
use self::settings::{Paths, Pgo, Settings};
use self::step::Step;
use self::tools::{Packages, Product, Tools};
use crate::columns::{Column, Pipeline, Recipe};
use crate::flags;
use crate::programs::{Language, Program};

pub struct Builder {
    pub cache: Cache,
    pub tools: Tools,
    pub packages: Packages,
    /// Absent when only peers are built.
    pub product: Option<Product>,
    pub links: usize,
    /// Whether a path profile from an earlier build of the product will do.
    pub keep_profiles: bool,
}

/// A program as one column builds it.
pub struct Build {
    /// The last round of compilation, which ends with the driver or with an LTO link.
    pub units: Vec<Unit>,
    pub text_bytes: u64,
    /// The reference run of each link.
    pub runs: Vec<Step>,
    /// What the reference run prints.
    pub checksum: String,
    /// Of the reference run, if the build has path counters.
    pub precision: Option<Precision>,
}

impl Builder {
    pub fn build(&self, program: &Program, column: &Column) -> Result<Build> {
        let settings = self.settings(program, &column.recipe, column.pipeline)?;
        let units = self.compile(program, &settings)?;
        // Under its own label the control is linked again, into other files with the same bytes.
        let suffix = if column.recipe == Recipe::Control { "-control" } else { "" };
        let mut runs = Vec::new();
        for seed in 1..=self.links {
            let label = format!("{}{suffix}", program.name);
            let executable = self.link(label, program, &settings, &units, seed)?;
            // LTO may inline the witness away. The same files are checked in the other pipeline.
            let is_ours = column.pipeline == Pipeline::Thin
                || elf::defines_function(&executable, program.witness)?;
            ensure!(is_ours, "{} does not define {}", executable.path.display(), program.witness);
            runs.push(self.workload_step(program, &program.reference, &executable)?);
        }
        let sizes = units.iter().flat_map(|unit| &unit.objects).map(elf::text_bytes);
        let text_bytes = sizes.sum::<Result<u64>>()?;
        let reference = self.run(&runs[0])?;
        let checksum = reference.file("stdout")?.text()?;
        ensure!(!checksum.trim().is_empty(), "the program printed no checksum");
        let counts_paths = matches!(settings.paths, Paths::Generate);
        let precision = counts_paths.then(|| self.precision(program, &reference)).transpose()?;
        Ok(Build { units, text_bytes, runs, checksum, precision })
    }

    /// The settings of the last round of compilation, with the profiles that it needs.
    fn settings(&self, program: &Program, recipe: &Recipe, pipeline: Pipeline) -> Result<Settings> {
        let plain = Settings { pipeline, ..Settings::default() };
        let with_pgo = |pgo| Settings { pgo, ..plain.clone() };
        Ok(match recipe {
            Recipe::Plain => plain,
            Recipe::EdgeCounters => with_pgo(Pgo::Generate),
            Recipe::Pgo | Recipe::Control => self.on_pgo(program, plain)?,
            Recipe::ByHand => {
                self.on_pgo(program, Settings { flags: vec!["-DBY_HAND".into()], ..plain })?
            }
            Recipe::BestClang => self.best_clang(program, plain)?,
            Recipe::GccPgo => {
                with_pgo(Pgo::GccUse(self.train(program, &with_pgo(Pgo::GccGenerate))?))
            }
            Recipe::Stale { with_paths } => self.stale(program, plain, *with_paths)?,
            Recipe::Split => Settings { paths: Paths::Split, ..plain },
            Recipe::PathCounters(counters) => {
                let base = if counters.on_pgo { self.on_pgo(program, plain)? } else { plain };
                Settings { paths: Paths::Generate, options: counters.options.clone(), ..base }
            }
            Recipe::Qualify { counters, options, flags } => {
                let counting =
                    self.settings(program, &Recipe::PathCounters(counters.clone()), pipeline)?;
                let kept = self.keep_profiles.then(|| self.latest_path_profile(program, &counting));
                let profile = match kept.flatten() {
                    Some(profile) => profile,
                    None => self.path_profile(program, &counting)?,
                };
                let (options, flags) = (options.clone(), flags.clone());
                Settings { paths: Paths::Use(profile), options, flags, ..counting }
            }
        })
    }

    fn on_pgo(&self, program: &Program, plain: Settings) -> Result<Settings> {
        Ok(Settings { pgo: Pgo::Use(self.first_round(program, &plain)?), ..plain })
    }

    /// Trains on the earlier release. Its folder has another name, which would cost clang's own
    /// profile all static functions, so clang is told to leave folders out.
    fn stale(&self, program: &Program, mut plain: Settings, with_paths: bool) -> Result<Settings> {
        let earlier = program.earlier().context("there is no earlier release")?;
        if program.language() != Language::Rust {
            plain.flags = vec!["-mllvm".into(), "-static-func-full-module-prefix=false".into()];
        }
        let base = self.on_pgo(&earlier, plain)?;
        if !with_paths {
            return Ok(base);
        }
        let counting = Settings { paths: Paths::Generate, ..base };
        Ok(Settings { paths: Paths::Use(self.path_profile(&earlier, &counting)?), ..counting })
    }

    fn first_round(&self, program: &Program, plain: &Settings) -> Result<Artifact> {
        // clang counts before ThinLTO makes any difference, so one profile serves both.
        let pipeline =
            if plain.pipeline == Pipeline::Thin { Pipeline::Separate } else { plain.pipeline };
        self.edge_profile(program, &Settings { pgo: Pgo::Generate, pipeline, ..plain.clone() })
    }

    /// The best stock flags on context-sensitive PGO, or on plain PGO for rustc, which has no other.
    fn best_clang(&self, program: &Program, plain: Settings) -> Result<Settings> {
        let mut profile = self.first_round(program, &plain)?;
        let best = Settings { flags: flags::best_stock(), ..plain };
        if program.language() != Language::Rust {
            let second_round = Settings { pgo: Pgo::UseAndGenerate(profile), ..best.clone() };
            profile = self.edge_profile(program, &second_round)?;
        }
        Ok(Settings { pgo: Pgo::Use(profile), ..best })
    }

    fn product(&self) -> Result<&Product> {
        self.product.as_ref().context("this column needs a build of pathqual")
    }

    fn run(&self, step: &Step) -> Result<Outcome> {
        let product = self.product.as_ref();
        self.cache.run_checked(step, || product.map_or(Ok(()), Product::ensure_unchanged))
    }
}
