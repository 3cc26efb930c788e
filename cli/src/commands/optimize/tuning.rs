//! `--tune`: tries whole configurations, and chooses the fastest.
//!
//! ```text
//! heat 1    pathqual with and without ThinLTO
//! heat 2    other settings of ours, on the faster side
//! final     the winner against the usual build and against PGO alone, in fresh runs
//! ```
//!
//! The fastest of many is partly the luckiest. So only the final's figures are shown, and the winner
//! replaces the usual build only if it is measurably faster there.

use super::comparison::{self, Entrant, Kind};
use super::rounds::Rounds;
use crate::commands::project::processes;
use crate::commands::timing::{Limit, Timing};
use anyhow::Result;
use pathqual_driver::recipe::Configuration;
use pathqual_driver::toolchain;
use std::path::Path;
use std::time::{Duration, Instant};

/// The settings that are tried, while there is time: more copies, none, and each of the two steps
/// that most change where code lies.
const SETTINGS: [&str; 4] = ["growth=300;coverage=0.995", "growth=0", "no-inline", "no-alignment"];

/// The share of the budget that each heat's timing may take.
const HEAT: f64 = 0.2;

struct Tuner<'a, 'b> {
    rounds: &'a mut Rounds<'b>,
    /// All that were built, in order. The first is the plain build.
    entrants: Vec<Entrant>,
    /// Those of them that are out.
    dropped: Vec<usize>,
    /// What became of the others that were considered.
    notes: Vec<String>,
    /// Whether the tree holds the last entrant's build, and not the remains of a failed one.
    is_whole: bool,
}

/// Returns the configuration to ship, and the report on it.
pub fn tune(
    rounds: &mut Rounds,
    budget: Duration,
    limit: Limit,
) -> Result<(Configuration, String)> {
    let recipe = rounds.recipe;
    let (pgo, usual) = (Kind::without_paths(recipe, false), Kind::with_paths(false, ""));
    let mut entrants = vec![Entrant::build(rounds, Kind::Plain)?];
    if pgo != Kind::Plain {
        entrants.push(Entrant::build(rounds, pgo.clone())?);
    }
    let start = Instant::now();
    rounds.profile_paths(false)?;
    let (training, start) = (start.elapsed(), Instant::now());
    entrants.push(Entrant::build(rounds, usual.clone())?);
    let (building, deadline) = (start.elapsed(), Instant::now() + budget);
    let mut tuner =
        Tuner { rounds, entrants, dropped: Vec::new(), notes: Vec::new(), is_whole: true };

    let heat_time = match limit {
        Limit::Time(time) => budget.mul_f64(HEAT).min(time),
        Limit::Rounds(_) => Duration::ZERO,
    };
    let heat_limit = if let Limit::Time(_) = limit { Limit::Time(heat_time) } else { limit };
    let has_time = |cost: Duration| Instant::now() + cost + heat_time < deadline;
    if toolchain::tool_beside(&toolchain::clang()?, "ld.lld").is_none() {
        tuner.notes.push(format!("ThinLTO was not tried: it needs lld-{}", toolchain::LLVM));
    } else if has_time(training + 2 * building) {
        tuner.try_thin_lto()?;
    } else {
        tuner.notes.push("ThinLTO was not tried: --tune-time was too short".to_owned());
    }
    let with_paths = tuner.standing(|kind| !kind.configuration().without_paths);
    let mut best = tuner.heat("Timing with and without ThinLTO", &with_paths, heat_limit)?;

    let thin_lto = best.is_some_and(|best| tuner.entrants[best].kind.configuration().thin_lto);
    let mut field = Vec::from_iter(best);
    for (tried, options) in SETTINGS.iter().enumerate() {
        if !has_time(building) {
            let left = SETTINGS[tried..].iter().map(|options| format!("[{options}]"));
            let left = left.collect::<Vec<_>>().join(", ");
            tuner.notes.push(format!("--tune-time was too short to try {left}"));
            break;
        }
        field.extend(tuner.try_build(Kind::with_paths(thin_lto, options))?);
    }
    best = tuner.heat("Timing other settings", &field, heat_limit)?;

    // Each must beat those before it, so the usual build stays unless another is faster.
    let order = [
        tuner.find(&usual),
        best,
        tuner.find(&pgo),
        tuner.find(&Kind::without_paths(recipe, true)),
    ];
    tuner.decide(&Vec::from_iter(order.into_iter().flatten()), limit)
}

impl Tuner<'_, '_> {
    fn standing(&self, admit: impl Fn(&Kind) -> bool) -> Vec<usize> {
        let is_in =
            |index: &usize| !self.dropped.contains(index) && admit(&self.entrants[*index].kind);
        (0..self.entrants.len()).filter(is_in).collect()
    }

    fn find(&self, kind: &Kind) -> Option<usize> {
        self.standing(|other| other == kind).pop()
    }

    fn drop_kind(&mut self, kind: &Kind, why: &str) {
        let note = format!("{} was dropped: {why}", kind.name(self.rounds.recipe));
        eprintln!("      {note}");
        self.notes.push(note);
    }

    /// A failure of `attempt` drops `kind`, unless it is an interrupt.
    fn tolerate<T>(&mut self, kind: &Kind, attempt: Result<T>) -> Result<Option<T>> {
        processes::check()?;
        if let Err(error) = &attempt {
            self.is_whole = false;
            let cause = error.to_string();
            let cause = cause.split(['.', '(', ':']).next().unwrap_or_default().trim();
            let log = self.rounds.builder.steps.last_log();
            let said = first_error(log).map(|line| format!(":\n    {line}")).unwrap_or_default();
            self.drop_kind(kind, &format!("{cause} (see {}){said}", log.display()));
        }
        Ok(attempt.ok())
    }

    fn try_build(&mut self, kind: Kind) -> Result<Option<usize>> {
        let attempt = Entrant::build(self.rounds, kind.clone());
        let Some(entrant) = self.tolerate(&kind, attempt)? else { return Ok(None) };
        self.is_whole = true;
        // A baseline is needed even if it equals another build.
        let (digests, index) = (entrant.programs.digests(), self.entrants.len());
        let has_paths = |kind: &Kind| !kind.configuration().without_paths;
        let mut rivals =
            self.entrants.iter().filter(|other| has_paths(&kind) && has_paths(&other.kind));
        let twin = rivals.find(|other| other.programs.digests() == digests);
        let twin = twin.map(|twin| twin.kind.name(self.rounds.recipe));
        self.entrants.push(entrant);
        if let Some(twin) = &twin {
            self.dropped.push(index);
            self.drop_kind(&kind, &format!("its code is that of {twin}"));
        }
        Ok(twin.is_none().then_some(index))
    }

    fn try_thin_lto(&mut self) -> Result<()> {
        if self.try_build(Kind::without_paths(self.rounds.recipe, true))?.is_some() {
            let (kind, attempt) = (Kind::with_paths(true, ""), self.rounds.profile_paths(true));
            if self.tolerate(&kind, attempt)?.is_some() {
                self.try_build(kind)?;
            }
        }
        Ok(())
    }

    /// Times `field`, which starts with the plain build, and drops those that go wrong.
    fn race(&mut self, title: &str, field: &[usize], limit: Limit) -> Result<Timing> {
        if !std::mem::replace(&mut self.is_whole, true) {
            self.dropped.push(self.entrants.len());
            self.entrants.push(Entrant::build(self.rounds, Kind::Plain)?);
        }
        let entrants: Vec<_> = field.iter().map(|&index| &self.entrants[index]).collect();
        let latest = &self.entrants[self.entrants.len() - 1];
        let timing = comparison::race(self.rounds, title, &entrants, latest, limit)?;
        for (place, &index) in field.iter().enumerate() {
            let changed = timing
                .difference(place)
                .map(|channel| format!("it changes the output ({channel})"));
            if let Some(why) = timing.records[place].failure.clone().or(changed) {
                self.dropped.push(index);
                let kind = self.entrants[index].kind.clone();
                eprintln!(
                    "pathqual: warning: the program behaves otherwise with {}",
                    kind.name(self.rounds.recipe)
                );
                self.drop_kind(&kind, &why);
            }
        }
        Ok(timing)
    }

    /// The fastest of `rivals`.
    fn heat(&mut self, title: &str, rivals: &[usize], limit: Limit) -> Result<Option<usize>> {
        if rivals.len() < 2 {
            return Ok(rivals.first().copied());
        }
        let field = [&[0], rivals].concat();
        let timing = self.race(title, &field, limit)?;
        let places: Vec<_> =
            (1..field.len()).filter(|&at| !self.dropped.contains(&field[at])).collect();
        let time = |place: usize| timing.ratio(place, places[0]).estimate;
        Ok(places.iter().min_by(|a, b| time(**a).total_cmp(&time(**b))).map(|&place| field[place]))
    }

    /// Runs the final among `candidates`, in the order of preference.
    fn decide(mut self, candidates: &[usize], limit: Limit) -> Result<(Configuration, String)> {
        let recipe = self.rounds.recipe;
        let mut field = [&[0], candidates].concat();
        field.sort_unstable();
        field.dedup();
        let timing = self.race("Timing the finalists afresh", &field, limit)?;
        let place = |index: &usize| field.iter().position(|other| other == index);
        let sound =
            candidates.iter().filter(|index| !self.dropped.contains(index)).filter_map(place);
        let sound: Vec<usize> = sound.collect();
        let chosen = choose(&sound, |a, b| timing.ratio(a, b).is_faster()).unwrap_or(0);

        let entrants: Vec<_> = field.iter().map(|&index| &self.entrants[index]).collect();
        let has_paths = |place: &usize| !entrants[*place].kind.configuration().without_paths;
        let shown: Vec<_> =
            (0..field.len()).filter(|place| *place == 0 || sound.contains(place)).collect();
        let ours = std::iter::once(chosen).chain(sound.iter().rev().copied()).find(has_paths);
        let mut report = comparison::describe(recipe, &timing, &entrants, &shown, ours);
        let beaten = self.standing(|_| true).into_iter().filter(|index| !field.contains(index));
        let beaten = Vec::from_iter(beaten.map(|index| self.entrants[index].kind.name(recipe)));
        if !beaten.is_empty() {
            self.notes.insert(0, format!("Tried, and not the fastest: {}", beaten.join(", ")));
        }
        report += "\n";
        for note in &self.notes {
            report += &format!("\n{note}{}", if note.contains('\n') { "" } else { "." });
        }
        if recipe.bench.is_none() {
            report += "\nThis timed the training itself, which flatters profiles; give --bench other input.";
        }
        let kind = &entrants[chosen].kind;
        report += &format!("\nTuning chose {}", kind.name(recipe));
        report += match has_paths(&chosen) {
            true if *kind == Kind::with_paths(false, "") => {
                " as it is without --tune, since no other build was measurably faster."
            }
            true => ".",
            false => ", without path profiles, so `pathqual check` will call the result plain.",
        };
        Ok((kind.configuration(), report))
    }
}

/// The first line of a log in which a tool reports an error.
fn first_error(log: &Path) -> Option<String> {
    let text = std::fs::read(log).ok()?;
    let is_error = |line: &&str| line.starts_with("error") || line.contains(": error: ");
    String::from_utf8_lossy(&text).lines().find(is_error).map(str::to_owned)
}

/// The first of `candidates`, unless a later one is faster than the choice so far.
fn choose(candidates: &[usize], is_faster: impl Fn(usize, usize) -> bool) -> Option<usize> {
    candidates.iter().copied().reduce(|kept, next| if is_faster(next, kept) { next } else { kept })
}
