//! The builds that are timed against each other, and who gets the credit for what.

use super::rounds::Rounds;
use crate::commands::project::builder::Build;
use crate::commands::timing::stage::Snapshot;
use crate::commands::timing::{self, Bench, Contender, Limit, Timing, report};
use anyhow::{Result, bail};
use pathqual_driver::recipe::{Configuration, Recipe};
use std::ffi::OsString;

#[derive(Clone, PartialEq)]
pub enum Kind {
    /// Without any profile.
    Plain,
    Profiled(Configuration),
}

impl Kind {
    /// Clang's PGO, if the recipe has it, and no path profile.
    pub fn without_paths(recipe: &Recipe, thin_lto: bool) -> Self {
        match recipe.one_round && !thin_lto {
            true => Self::Plain,
            false => {
                Self::Profiled(Configuration { thin_lto, without_paths: true, ..<_>::default() })
            }
        }
    }

    pub fn with_paths(thin_lto: bool, options: &str) -> Self {
        Self::Profiled(Configuration { thin_lto, without_paths: false, options: options.into() })
    }

    pub fn configuration(&self) -> Configuration {
        match self {
            Self::Plain => Configuration { without_paths: true, ..Configuration::default() },
            Self::Profiled(configuration) => configuration.clone(),
        }
    }

    /// The build that lacks only what this one added last, which is therefore what it is judged by.
    pub fn baseline(&self, recipe: &Recipe) -> Option<Self> {
        let Self::Profiled(configuration) = self else { return None };
        Some(match (configuration.without_paths, configuration.thin_lto) {
            (false, thin_lto) => Self::without_paths(recipe, thin_lto),
            (true, true) => Self::without_paths(recipe, false),
            (true, false) => Self::Plain,
        })
    }

    /// The steps from the plain build to the recipe's final one, without that.
    pub fn baselines(recipe: &Recipe) -> Vec<Self> {
        let last = Self::Profiled(recipe.tuned.clone());
        let steps = std::iter::successors(last.baseline(recipe), |kind| kind.baseline(recipe));
        steps.collect::<Vec<_>>().into_iter().rev().collect()
    }

    pub fn name(&self, recipe: &Recipe) -> String {
        let Self::Profiled(configuration) = self else { return "the plain build".to_owned() };
        let mut name = match (configuration.without_paths, recipe.one_round) {
            (false, _) => "pathqual",
            (true, false) => "clang's PGO",
            (true, true) => "no profile",
        }
        .to_owned();
        if configuration.thin_lto {
            name += " + ThinLTO";
        }
        if !configuration.options.is_empty() {
            name += &format!(" [{}]", configuration.options);
        }
        name
    }
}

/// A build whose programs have been kept.
pub struct Entrant {
    pub kind: Kind,
    pub programs: Snapshot,
    build: Build,
}

impl Entrant {
    pub fn build(rounds: &mut Rounds, kind: Kind) -> Result<Self> {
        let (title, flags) = match &kind {
            Kind::Plain => ("Building without profiles".to_owned(), Vec::new()),
            Kind::Profiled(how) => {
                (format!("Building with {}", kind.name(rounds.recipe)), rounds.flags(how)?)
            }
        };
        let build = rounds.builder.build(&title, &flags)?;
        Self::of(kind, build, rounds)
    }

    pub fn of(kind: Kind, build: Build, rounds: &Rounds) -> Result<Self> {
        Ok(Self { kind, programs: Snapshot::take(&build.programs, &rounds.folder)?, build })
    }
}

/// Times `entrants`, the plain build first, while the tree holds the build of `latest`.
pub fn race(
    rounds: &mut Rounds,
    title: &str,
    entrants: &[&Entrant],
    latest: &Entrant,
    limit: Limit,
) -> Result<Timing> {
    let recipe = rounds.recipe;
    let training = || {
        let each = recipe
            .train
            .iter()
            .map(|text| OsString::from_iter(["(\n".as_ref(), &*text.0, "\n)".as_ref()]));
        each.collect::<Vec<_>>().join(" && ".as_ref())
    };
    let command = recipe.bench.as_ref().map_or_else(training, |bench| bench.0.clone());
    let bench = Bench { command: &command, build: &latest.build, input: &rounds.input };
    let contenders = entrants.iter().map(|entrant| Contender {
        name: entrant.kind.name(recipe),
        programs: &entrant.programs,
        is_bystander: entrant.kind == Kind::Plain && !recipe.one_round && entrants.len() > 2,
    });
    let step = rounds.builder.steps.begin(title)?;
    let timing =
        timing::race(&bench, &Vec::from_iter(contenders), limit, rounds.builder.ledger, &step)?;
    let most = timing.records.iter().map(|record| record.seconds.len()).max().unwrap_or(0);
    step.finish(&format!("{most} rounds"));
    Ok(timing)
}

/// The table of the entrants that are `shown`, and what it says of the path profile of `ours`.
pub fn describe(
    recipe: &Recipe,
    timing: &Timing,
    entrants: &[&Entrant],
    shown: &[usize],
    ours: Option<usize>,
) -> String {
    let baseline = |build: usize| {
        let kind = entrants[build].kind.baseline(recipe)?;
        shown.iter().copied().find(|&other| entrants[other].kind == kind)
    };
    let rows: Vec<_> = shown.iter().map(|&build| (build, baseline(build))).collect();
    let mut text = report::table(timing, &rows) + &report::outputs(timing, shown.iter().copied());
    if let Some((ours, baseline)) = ours.and_then(|ours| Some((ours, baseline(ours)?))) {
        text = text + "\n" + &report::verdict(timing, ours, baseline);
    }
    text
}

/// Times the final build, which is the last of `entrants`, against its baselines.
pub fn of_final_build(rounds: &mut Rounds, entrants: &[Entrant], limit: Limit) -> Result<String> {
    let (entrants, last) = (Vec::from_iter(entrants), entrants.len() - 1);
    let timing = race(rounds, "Timing the builds", &entrants, entrants[last], limit)?;
    for record in &timing.records {
        if let Some(failure) = &record.failure {
            bail!("it works with {}, but with {}, {failure}", timing.records[0].name, record.name);
        }
    }
    let ours = (!entrants[last].kind.configuration().without_paths).then_some(last);
    Ok(describe(rounds.recipe, &timing, &entrants, &Vec::from_iter(0..=last), ours))
}
