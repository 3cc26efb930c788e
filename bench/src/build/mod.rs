//! Builds one program the way one column asks, through as many training rounds as that takes.

mod artifact;
pub mod cache;
mod compile;
mod elf;
pub mod flow;
pub mod step;
pub mod tools;
mod train;

use anyhow::{Context, Result, ensure};

use self::artifact::Artifact;
use self::cache::{Cache, Outcome};
use self::compile::{Paths, Pgo, Settings, Unit};
use self::flow::Precision;
use self::step::Step;
use self::tools::{Packages, Product, Tools};
use crate::columns::{Column, Recipe};
use crate::programs::Program;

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
    /// The last round of compilation, with the driver at the end.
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
        let settings = self.settings(program, &column.recipe)?;
        let units = self.compile(program, &settings)?;
        // Under its own label the control is linked again, into other files with the same bytes.
        let suffix = if column.recipe == Recipe::Control { "-control" } else { "" };
        let mut runs = Vec::new();
        for seed in 1..=self.links {
            let label = format!("{}{suffix}", program.name);
            let executable = self.link(label, program, &settings, &units, seed)?;
            let is_ours = elf::defines_function(&executable, program.witness)?;
            ensure!(is_ours, "{} does not define {}", executable.path.display(), program.witness);
            runs.push(self.workload_step(program, &program.reference, &executable)?);
        }
        let sizes = units.iter().map(|unit| elf::text_bytes(&unit.object));
        let text_bytes = sizes.sum::<Result<u64>>()?;
        let reference = self.run(&runs[0])?;
        let checksum = reference.file("stdout")?.text()?;
        ensure!(!checksum.trim().is_empty(), "the program printed no checksum");
        let counts_paths = matches!(settings.paths, Paths::Generate);
        let precision = counts_paths.then(|| self.precision(program, &reference)).transpose()?;
        Ok(Build { units, text_bytes, runs, checksum, precision })
    }

    /// The settings of the last round of compilation, with the profiles that it needs.
    fn settings(&self, program: &Program, recipe: &Recipe) -> Result<Settings> {
        let with_pgo = |pgo| Settings { pgo, ..Settings::default() };
        Ok(match recipe {
            Recipe::Plain => Settings::default(),
            Recipe::EdgeCounters => with_pgo(Pgo::Generate),
            Recipe::Pgo | Recipe::Control => with_pgo(self.base(program, true)?),
            Recipe::ByHand => self.by_hand(program)?,
            Recipe::BestClang => self.best_clang(program)?,
            Recipe::GccPgo => {
                with_pgo(Pgo::GccUse(self.train(program, &with_pgo(Pgo::GccGenerate))?))
            }
            Recipe::Split => Settings { paths: Paths::Split, ..Settings::default() },
            Recipe::PathCounters(counters) => Settings {
                pgo: self.base(program, counters.on_pgo)?,
                paths: Paths::Generate,
                options: counters.options.clone(),
                flags: Vec::new(),
            },
            Recipe::Qualify { counters, options, flags } => {
                let counting = self.settings(program, &Recipe::PathCounters(counters.clone()))?;
                let kept = self.keep_profiles.then(|| self.latest_path_profile(program, &counting));
                let profile = match kept.flatten() {
                    Some(profile) => profile,
                    None => self.path_profile(program, &counting)?,
                };
                let (options, flags) = (options.clone(), flags.clone());
                Settings { pgo: counting.pgo, paths: Paths::Use(profile), options, flags }
            }
        })
    }

    fn base(&self, program: &Program, on_pgo: bool) -> Result<Pgo> {
        Ok(if on_pgo { Pgo::Use(self.first_round(program, &[])?) } else { Pgo::Off })
    }

    fn first_round(&self, program: &Program, flags: &[String]) -> Result<Artifact> {
        let counting = Settings { pgo: Pgo::Generate, flags: flags.into(), ..Settings::default() };
        self.edge_profile(program, &counting)
    }

    fn by_hand(&self, program: &Program) -> Result<Settings> {
        let flags = vec!["-DBY_HAND".to_owned()];
        let pgo = Pgo::Use(self.first_round(program, &flags)?);
        Ok(Settings { pgo, flags, ..Settings::default() })
    }

    /// Context-sensitive PGO with DFA jump threading.
    fn best_clang(&self, program: &Program) -> Result<Settings> {
        let second_round = Settings {
            pgo: Pgo::UseAndGenerate(self.first_round(program, &[])?),
            flags: vec!["-mllvm".into(), "-enable-dfa-jump-thread".into()],
            ..Settings::default()
        };
        Ok(Settings { pgo: Pgo::Use(self.edge_profile(program, &second_round)?), ..second_round })
    }

    fn product(&self) -> Result<&Product> {
        self.product.as_ref().context("this column needs a build of pathqual")
    }

    fn run(&self, step: &Step) -> Result<Outcome> {
        let product = self.product.as_ref();
        self.cache.run_checked(step, || product.map_or(Ok(()), Product::ensure_unchanged))
    }
}
