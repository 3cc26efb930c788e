//! `pathqual optimize`: every round of building and training, for a project as it stands.

mod benchmark;
mod builder;
mod folder;
mod products;
mod steps;
mod summary;

use anyhow::{Context, Result, ensure};
use builder::{Build, Builder};
use folder::Folder;
use pathqual_core::options::{self, Options};
use pathqual_driver::{installation, toolchain};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::process::Command;
use steps::Steps;

const EXAMPLES: &str = "\
Examples:
  pathqual optimize --build make --train './app input'
  pathqual optimize --build './configure && make' --train 'make check'
  pathqual optimize --train 'build/app input' --bench 'build/app other-input' \\
      --build 'cmake --fresh -B build -DCMAKE_BUILD_TYPE=Release && cmake --build build'
  pathqual optimize --build 'cargo build --release' --train 'target/release/app input'";

/// A build often holds programs that training does not run, and their `main` draws a warning.
const TOLERATE_MISMATCHES: &str = "-Wno-error=backend-plugin";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Optimize {
    /// The shell command that builds the project with optimization; it need not clean
    #[arg(long, value_name = "COMMAND")]
    build: OsString,
    /// A shell command that runs the program on typical input; may be repeated
    #[arg(long, value_name = "COMMAND", required = true)]
    train: Vec<OsString>,
    /// A shell command to time, against a build without path profiles
    #[arg(long, value_name = "COMMAND")]
    bench: Option<OsString>,
    /// How often --bench runs with each build
    #[arg(long, value_name = "N", default_value_t = 11, requires = "bench")]
    #[arg(value_parser = clap::value_parser!(u16).range(benchmark::RUNS))]
    runs: u16,
    /// Train once, without clang's PGO underneath
    #[arg(long, visible_alias = "no-pgo")]
    one_round: bool,
    /// Options for the passes, such as 'atomic;growth=50'
    #[arg(long, value_name = "LIST", default_value = "", hide_default_value = true)]
    options: OsString,
    /// Where the profiles, decisions and logs are kept
    #[arg(short, long, value_name = "FOLDER", default_value = "pathqual-out")]
    output: PathBuf,
}

impl Optimize {
    pub fn run(self) -> Result<()> {
        let option_flags = option_flags(&self.options).context("--options")?;
        let clang = toolchain::clang()?;
        let profdata = (!self.one_round).then(|| toolchain::llvm_profdata(&clang)).transpose()?;
        installation::plugin()?;

        let folder = Folder::prepare(&self.output)?;
        let step_count = 3 + 2 * usize::from(!self.one_round) + 2 * self.bench.iter().count();
        let mut rounds = Rounds {
            steps: Steps::new(folder.logs(), step_count),
            builder: Builder::new(&self.build, &folder),
            folder: &folder,
            training: &self.train,
        };
        let base = profdata.map_or(Ok(Vec::new()), |tool| rounds.profile_edges(&tool))?;
        let base_name = if self.one_round { "the plain build" } else { "clang's PGO" };
        let baseline = self.bench.as_ref().map(|_| rounds.baseline(&base)).transpose()?;
        let flags = rounds.profile_paths([base, option_flags].concat())?;
        let result = rounds.final_build(&flags)?;

        let timing = self.bench.as_ref().zip(baseline).map(|(command, baseline)| {
            benchmark::compare(&mut rounds.steps, command, self.runs, &baseline, &result)
        });
        summary::print_changes(&folder)?;
        summary::print_repetition(&flags, &self.build)?;
        if let Some(timing) = timing.transpose()? {
            println!("\n{}", timing.describe(base_name));
        }
        Ok(())
    }
}

/// Spells `name=value;...` as flags.
fn option_flags(list: &OsStr) -> Result<Vec<OsString>> {
    Options::default().parse(list, None)?;
    let spell = |(name, value): (String, OsString)| match format!("-mllvm=-pp-{name}") {
        name if value.is_empty() => name.into(),
        name => flag(&name, value),
    };
    Ok(options::items(list).into_iter().map(spell).collect())
}

fn flag(name: &str, value: impl AsRef<OsStr>) -> OsString {
    [name.as_ref(), value.as_ref()].join(OsStr::new("="))
}

struct Rounds<'a> {
    steps: Steps,
    builder: Builder<'a>,
    folder: &'a Folder,
    training: &'a [OsString],
}

impl Rounds<'_> {
    /// Clang's own PGO. Returns the flags that use its profile.
    fn profile_edges(&mut self, profdata: &Path) -> Result<Vec<OsString>> {
        let (raw, profile) = (self.folder.raw_profiles()?, self.folder.edge_profile());
        let flags = [flag("-fprofile-generate", &raw)];
        let build = self.builder.build(&mut self.steps, "Building with edge counters", &flags)?;
        self.train("Training for clang's PGO", &build, Command::new(profdata), &profile)?;
        Ok(vec![flag("-fprofile-use", &profile), TOLERATE_MISMATCHES.into()])
    }

    fn baseline(&mut self, flags: &[OsString]) -> Result<products::Snapshot> {
        let build = self.builder.build(&mut self.steps, "Building the baseline", flags)?;
        products::Snapshot::take(&build.programs)
    }

    /// Returns `flags`, and those that use the path profile.
    fn profile_paths(&mut self, mut flags: Vec<OsString>) -> Result<Vec<OsString>> {
        let (raw, profile) = (self.folder.raw_profiles()?, self.folder.path_profile());
        let counting = [&flags[..], &[flag("-fprofile-path-generate", &raw)]].concat();
        let build =
            self.builder.build(&mut self.steps, "Building with path counters", &counting)?;
        self.train("Training for paths", &build, Command::new(std::env::current_exe()?), &profile)?;
        flags.retain(|flag| flag != TOLERATE_MISMATCHES);
        flags.extend([flag("-fprofile-path", &profile), TOLERATE_MISMATCHES.into()]);
        Ok(flags)
    }

    fn final_build(&mut self, flags: &[OsString]) -> Result<Build> {
        let decisions = self.folder.decisions();
        folder::empty(&decisions)?;
        let flags = [flags, &[flag("-mllvm=-pp-decisions", &decisions)]].concat();
        self.builder.build(&mut self.steps, "Building with hot paths copied", &flags)
    }

    /// Runs the training commands, and has `merger` add up what they leave into `profile`.
    fn train(
        &mut self,
        title: &str,
        build: &Build,
        mut merger: Command,
        profile: &Path,
    ) -> Result<()> {
        let raw = self.folder.raw_profiles()?;
        // The build has run programs of its own, such as generators, and they are not training.
        folder::empty(&raw)?;
        let step = self.steps.begin(title)?;
        for command in self.training {
            step.run(&mut build.shell(command), String::new).context(
                "training failed, and the project is left with counters built in (add `|| true` \
                 to the command if it is meant to fail)",
            )?;
        }
        // Clang's runtime makes its file at the start of a run, and fills it at the end.
        let left = std::fs::read_dir(&raw).into_iter().flatten().flatten();
        ensure!(
            left.filter_map(|file| file.metadata().ok()).any(|file| file.len() > 0),
            "training left no profile. It must run a program that the build command compiled, not \
             a copy installed elsewhere, and the program must end by returning from main or \
             calling exit. Its output is in {}.",
            step.log().display()
        );
        step.run(merger.args(["merge", "-o"]).args([profile, &raw]), String::new)?;
        std::fs::remove_dir_all(&raw)?;
        step.finish("done");
        Ok(())
    }
}
