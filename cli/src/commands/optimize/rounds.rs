//! The rounds of building and training. New profiles wait in the work folder until the final build,
//! so that a failure costs none of the saved ones.

use crate::commands::project::builder::{Build, Builder};
use crate::commands::project::folder::{self, Folder};
use crate::commands::project::input::{Arriving, Input};
use crate::commands::project::steps::Failure;
use crate::profile_tools::files;
use anyhow::{Context, Result, ensure};
use pathqual_core::profile::{Profile, binary};
use pathqual_driver::portable::{self, Names};
use pathqual_driver::recipe::{self, Configuration, Paths, Recipe, flag};
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Training that ran fewer paths than this has hardly got past the program's start.
const FEWEST_PATHS: u64 = 1000;

/// From here on, a shell's status means that it could not run a command, or that one was killed.
const SHELLS_OWN_STATUSES: i32 = 126;

pub struct Rounds<'a> {
    pub recipe: &'a Recipe,
    pub builder: Builder<'a>,
    pub folder: Folder,
    arriving: Option<Arriving>,
    /// Empty until the first training.
    pub input: Input,
    has_judged_training: bool,
}

impl<'a> Rounds<'a> {
    pub fn new(recipe: &'a Recipe, builder: Builder<'a>, arriving: Arriving) -> Self {
        let (folder, arriving) = (builder.ledger.folder().clone(), Some(arriving));
        Self {
            recipe,
            builder,
            folder,
            arriving,
            input: Input::default(),
            has_judged_training: false,
        }
    }

    fn new_edges(&self) -> PathBuf {
        self.folder.scratch().join(recipe::EDGE_PROFILE)
    }

    /// Paths are counted after inlining, which LTO changes. These outlast the run, since a depfile
    /// may name them.
    fn new_paths(&self, thin_lto: bool) -> PathBuf {
        self.folder.work().join(if thin_lto { "thin-lto.pathprof" } else { recipe::PATH_PROFILE })
    }

    /// The flags of a build with the new profiles.
    pub fn flags(&self, configuration: &Configuration) -> Result<Vec<OsString>> {
        let paths = self.new_paths(configuration.thin_lto);
        self.recipe.flags(configuration, &self.new_edges(), Paths::Use(&paths))
    }

    /// Clang's own PGO.
    pub fn profile_edges(&mut self, profdata: &Path) -> Result<()> {
        let flags = [flag("-fprofile-generate", self.folder.raw_profiles()?)];
        let build = self.builder.build("Building with edge counters", &flags)?;
        self.train("Training for clang's PGO", &build, Command::new(profdata), &self.new_edges())
    }

    pub fn profile_paths(&mut self, thin_lto: bool) -> Result<()> {
        let (raw, profile) = (self.folder.raw_profiles()?, self.new_paths(thin_lto));
        let configuration = Configuration { thin_lto, ..Configuration::default() };
        let flags = self.recipe.flags(&configuration, &self.new_edges(), Paths::Count(&raw))?;
        let under = if thin_lto { ", under ThinLTO" } else { "" };
        let build = self.builder.build(&format!("Building with path counters{under}"), &flags)?;
        let merger = Command::new(std::env::current_exe()?);
        self.train(&format!("Training for paths{under}"), &build, merger, &profile)?;

        let mut counted = Profile::load(&profile)?;
        if !std::mem::replace(&mut self.has_judged_training, true) {
            warn_of_idleness(&counted);
        }
        let mut names = Names::new(self.builder.ledger.root());
        for file in counted.functions.values_mut().flat_map(|f| &mut f.description.files) {
            *file = names.shorten(file);
        }
        files::save(&profile, |out| out.write_all(&binary::write(&counted)))
    }

    /// Saves the recipe and the new profiles, and makes the final build from them.
    pub fn finish(&mut self, tuned: Configuration) -> Result<(Recipe, Build)> {
        let mut profiles = vec![(self.new_paths(tuned.thin_lto), self.folder.path_profile())];
        if !self.recipe.one_round {
            profiles.push((self.portable_edges(), self.folder.edge_profile()));
        }
        let piped_input = !self.input.is_empty() || self.recipe.piped_input;
        let saved = Recipe { tuned, piped_input, ..self.recipe.clone() };
        let root = self.builder.ledger.root().to_owned();
        let draft = self.folder.scratch().join(recipe::FILE);
        fs::write(&draft, saved.to_text(&root)?).context("cannot write the recipe")?;
        profiles.push((draft, root.join(recipe::FILE)));

        let places: Vec<_> = profiles.iter().map(|(_, place)| place.clone()).collect();
        self.builder.ledger.set_aside(&places)?;
        for (new, place) in &profiles {
            folder::copy(new, place)
                .with_context(|| format!("cannot write {}", place.display()))?;
        }
        if !self.recipe.one_round {
            portable::adopt_edges(&self.new_edges(), &self.folder.edge_profile(), &root)?;
        }
        let build = self.builder.build_final(&saved)?;
        Ok((saved, build))
    }

    /// The new edge profile in the form that is saved.
    fn portable_edges(&self) -> PathBuf {
        let (trained, portable) = (self.new_edges(), self.new_edges().with_extension("portable"));
        match portable::write_edges(&trained, &portable, self.builder.ledger.root()) {
            Ok(()) => portable,
            Err(error) => {
                let name = recipe::EDGE_PROFILE;
                eprintln!("pathqual: warning: {name} keeps this machine's paths: {error:#}");
                trained
            }
        }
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
        let step = self.builder.steps.begin(title)?;
        if let Some(arriving) = self.arriving.take() {
            self.input = arriving.finish()?;
            ensure!(
                !(self.recipe.piped_input && self.input.is_empty()),
                "training got standard input last time, and now there is none. Pipe it in again, \
                 or give --train anew."
            );
        }
        for command in &self.recipe.train {
            let outcome = step.run(&mut build.shell(&command.0), self.input.open()?, String::new);
            outcome.map_err(explain_failure)?;
        }
        // Clang's runtime makes its file at the start of a run, and fills it at the end.
        let left = fs::read_dir(&raw).into_iter().flatten().flatten();
        ensure!(
            left.filter_map(|file| file.metadata().ok()).any(|file| file.len() > 0),
            "training left no profile. It must run a program that the build command compiled, not \
             a copy installed elsewhere, and the program must end by returning from main or \
             calling exit. Its output is in {}.",
            step.log().display()
        );
        step.run(merger.args(["merge", "-o"]).args([profile, &raw]), Stdio::null(), String::new)?;
        fs::remove_dir_all(&raw)?;
        step.finish("done");
        Ok(())
    }
}

fn explain_failure(error: anyhow::Error) -> anyhow::Error {
    let code = error.downcast_ref::<Failure>().and_then(|failure| failure.status.code());
    error.context(match code {
        Some(..SHELLS_OWN_STATUSES) => {
            "training failed (add `|| true` to the command if it is meant to fail)"
        }
        Some(126 | 127) => {
            "training failed: the shell could not find or run a command (a program in the working \
             folder needs ./ before its name)"
        }
        _ => "training failed",
    })
}

fn warn_of_idleness(profile: &Profile) {
    let counts = profile.functions.values().flat_map(|function| function.paths.values());
    let paths = counts.fold(0, |sum: u64, &count| sum.saturating_add(count));
    if paths < FEWEST_PATHS {
        eprintln!(
            "pathqual: warning: training ran almost nothing: only {paths} paths through the \
             project's code. Give --train typical input, or the rest will be compiled as cold."
        );
    }
}
