//! `pathqual optimize`: every round of building and training, for a project as it stands.

mod comparison;
mod rounds;
mod summary;
mod tuning;

use super::project::builder::Builder;
use super::project::folder::{self, Folder};
use super::project::guard;
use super::project::input::Arriving;
use super::project::ledger::Ledger;
use super::timing::Limit;
use super::timing::statistics::{FEWEST_ROUNDS, MOST_ROUNDS};
use anyhow::{Context, Result, ensure};
use comparison::{Entrant, Kind};
use pathqual_driver::recipe::{self, Recipe, Text};
use pathqual_driver::{installation, toolchain};
use rounds::Rounds;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  pathqual optimize --build make --train './app input'
  pathqual optimize --build './configure && make' --train 'make check'
  pathqual optimize --train 'build/app input' --bench 'build/app other-input' --tune \\
      --build 'cmake --fresh -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build'
  pathqual optimize --build 'cargo build --release' --train 'target/release/app input'
  pathqual optimize    # trains again, as pathqual.toml says";

const DEFAULT_OUTPUT: &str = "pathqual-out";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Optimize {
    /// The shell command that builds the project with optimization; it need not clean
    #[arg(long, value_name = "COMMAND")]
    build: Option<OsString>,
    /// A shell command that runs the program on typical input; may be repeated
    #[arg(long, value_name = "COMMAND")]
    train: Vec<OsString>,
    /// A shell command to time, with the plain build, clang's PGO and pathqual
    #[arg(long, value_name = "COMMAND")]
    bench: Option<OsString>,
    /// How long timing may go on, if the result is not sharp sooner
    #[arg(long, value_name = "SECONDS", default_value_t = 100, conflicts_with = "runs")]
    bench_time: u32,
    /// Time exactly this many runs of each build instead
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(FEWEST_ROUNDS as i64..=MOST_ROUNDS as i64))]
    runs: Option<u16>,
    /// Also try ThinLTO and other settings, and keep the fastest build
    #[arg(long)]
    tune: bool,
    /// How long --tune may try and time other builds
    #[arg(long, value_name = "SECONDS", default_value_t = 600, requires = "tune")]
    tune_time: u32,
    /// Train once, without clang's PGO underneath
    #[arg(long, visible_alias = "no-pgo")]
    one_round: bool,
    /// Options for the passes, such as 'atomic;growth=50'
    #[arg(long, value_name = "LIST")]
    options: Option<OsString>,
    /// Where the profiles, decisions and logs are kept [default: pathqual-out]
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Optimize {
    pub fn run(self) -> Result<()> {
        let root = folder::here()?;
        let mut recipe = self.recipe(&root)?;
        let clang = toolchain::clang()?;
        let profdata = (!recipe.one_round).then(|| toolchain::llvm_profdata(&clang)).transpose()?;
        installation::plugin()?;

        let folder = Folder::prepare(recipe.profiles.0.as_ref())?;
        // A link in the project keeps its name, wherever it leads.
        if Path::new(&recipe.profiles.0).is_absolute() {
            let relative =
                pathdiff::diff_paths(folder.root(), &root).context("both are absolute")?;
            recipe.profiles = Text(relative.into());
        }
        guard::keep(&folder, |ledger| self.optimize(&recipe, profdata.as_deref(), ledger))
    }

    /// The saved one with the arguments' changes, unless the arguments are a whole recipe.
    fn recipe(&self, root: &Path) -> Result<Recipe> {
        let mut recipe = if self.build.is_some() && !self.train.is_empty() {
            Recipe { profiles: Text(DEFAULT_OUTPUT.into()), ..Recipe::default() }
        } else {
            let has_saved = root.join(recipe::FILE).exists();
            ensure!(has_saved, "give --build and --train, or run where {} is", recipe::FILE);
            Recipe::load(&root.join(recipe::FILE))?
        };
        let text = |given: &Option<OsString>| given.clone().map(Text);
        recipe.build = text(&self.build).unwrap_or(recipe.build);
        recipe.bench = text(&self.bench).or(recipe.bench);
        recipe.options = text(&self.options).unwrap_or(recipe.options);
        recipe.profiles = self.output.clone().map_or(recipe.profiles, |path| Text(path.into()));
        recipe.one_round |= self.one_round;
        if !self.train.is_empty() {
            recipe.train = self.train.iter().cloned().map(Text).collect();
            recipe.piped_input = false;
        }
        recipe::option_flags(&recipe.options.0).context("--options")?;
        ensure!(
            self.runs.is_none() || recipe.bench.is_some() || self.tune,
            "--runs needs --bench, a command to time"
        );
        Ok(recipe)
    }

    fn optimize(
        &self,
        recipe: &Recipe,
        profdata: Option<&Path>,
        ledger: &mut Ledger,
    ) -> Result<()> {
        let folder = ledger.folder().clone();
        let baselines = Kind::baselines(recipe);
        let timing_steps = if recipe.bench.is_some() { baselines.len() + 1 } else { 0 };
        let step_count = (!self.tune).then_some(3 + 2 * profdata.iter().count() + timing_steps);
        let builder = Builder::new(&recipe.build.0, ledger, step_count);
        let mut rounds = Rounds::new(recipe, builder, Arriving::start(&folder.scratch())?);
        if let Some(profdata) = profdata {
            rounds.profile_edges(profdata)?;
        }
        let time = Limit::Time(Duration::from_secs(self.bench_time.into()));
        let limit = self.runs.map_or(time, |runs| Limit::Rounds(runs.into()));

        if self.tune {
            let budget = Duration::from_secs(self.tune_time.into());
            let (choice, report) = tuning::tune(&mut rounds, budget, limit)?;
            let (saved, _) = rounds.finish(choice)?;
            summary::print_changes(&folder, &saved)?;
            println!("\n{report}");
            return summary::print_next_step(&saved);
        }
        let baselines = baselines.into_iter().filter(|_| recipe.bench.is_some());
        let baselines = baselines.map(|kind| Entrant::build(&mut rounds, kind));
        let mut entrants = baselines.collect::<Result<Vec<_>>>()?;
        rounds.profile_paths(recipe.tuned.thin_lto)?;
        let (saved, build) = rounds.finish(recipe.tuned.clone())?;
        let report = recipe.bench.as_ref().map(|_| {
            entrants.push(Entrant::of(Kind::Profiled(saved.tuned.clone()), build, &rounds)?);
            comparison::of_final_build(&mut rounds, &entrants, limit)
        });
        super::project::processes::check()?;
        summary::print_changes(&folder, &saved)?;
        let report =
            report.transpose().context("the benchmark failed; the optimized build is in place")?;
        report.inspect(|report| println!("\n{report}"));
        summary::print_next_step(&saved)
    }
}
