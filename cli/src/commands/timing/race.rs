//! Runs the builds against each other, round by round.

use super::records::{Channel, Method, Record, Timing};
use super::run::{Habits, Outcome, Pinned, Run};
use super::stage::{Snapshot, Stage};
use super::statistics::{self, FEWEST_ROUNDS, MOST_ROUNDS, RANKED_ROUNDS};
use crate::commands::project::builder::Build;
use crate::commands::project::input::Input;
use crate::commands::project::ledger::Ledger;
use crate::commands::project::steps::{self, Step};
use crate::commands::project::{processes, products};
use anyhow::{Result, bail};
use nix::sys::signal::Signal;
use std::collections::VecDeque;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

const TURN: Duration = Duration::from_millis(10);
const GLANCE: Duration = Duration::from_millis(2);
const POLL: Duration = Duration::from_millis(200);

/// A build that takes this many times as long as the first, and this long besides, is taken to hang.
const HANG: (u32, Duration) = (20, Duration::from_secs(10));

#[derive(Clone, Copy)]
pub enum Limit {
    Rounds(usize),
    Time(Duration),
}

pub struct Contender<'a> {
    pub name: String,
    pub programs: &'a Snapshot,
    /// Whether it is only shown for scale, so that timing need not wait for its figure.
    pub is_bystander: bool,
}

/// The user's command, and what it runs with.
pub struct Bench<'a> {
    pub command: &'a OsStr,
    pub build: &'a Build,
    pub input: &'a Input,
}

/// Times the contenders. If the first fails that is an error; another only leaves the race.
pub fn race(
    bench: &Bench,
    contenders: &[Contender],
    limit: Limit,
    ledger: &mut Ledger,
    step: &Step,
) -> Result<Timing> {
    let stage = Stage::new(contenders.iter().map(|each| each.programs).collect(), ledger)?;
    let record = |each: &Contender| Record { name: each.name.clone(), ..Record::default() };
    let records = contenders.iter().map(record).collect();
    let timing = Timing { method: Method::InTurns, records, was_cut_short: false };
    let mut race = Race { bench, contenders, stage, timing, files: Vec::new(), patience: None };
    let outcome = race.run(limit, ledger, step);
    ledger.put_back().and(outcome).map(|()| race.timing)
}

struct Race<'a> {
    bench: &'a Bench<'a>,
    contenders: &'a [Contender<'a>],
    stage: Stage<'a>,
    timing: Timing,
    /// Those that the command writes.
    files: Vec<PathBuf>,
    /// How long one run may take.
    patience: Option<Duration>,
}

impl Race<'_> {
    fn run(&mut self, limit: Limit, ledger: &Ledger, step: &Step) -> Result<()> {
        let start = Instant::now();
        step.note(&format!("$ {}", self.bench.command.display()))?;
        self.warm_up(ledger)?;
        let mut rounds = 0;
        while rounds < MOST_ROUNDS {
            step.show(format!("round {}", rounds + 1));
            let began = Instant::now();
            // A bystander's figure is good enough early, and sooner if time is short.
            let is_brief = matches!(limit, Limit::Time(time) if rounds >= RANKED_ROUNDS
                || (rounds >= FEWEST_ROUNDS && start.elapsed() > time / 3));
            let mut order = self.remaining(is_brief);
            // What one run leaves in the caches should not always help the same successor.
            fastrand::shuffle(&mut order);
            self.stage.refresh()?;
            if self.timing.method != Method::InTurns {
                order.iter().try_for_each(|&build| self.alone(build))?;
            } else if !self.in_turns(&order)? {
                self.timing.method = Method::OneByOne("does not work beside a copy of itself");
                self.timing.records.iter_mut().for_each(|record| record.seconds.clear());
                rounds = 0;
                continue;
            }
            rounds += 1;
            match limit {
                Limit::Rounds(wanted) if rounds >= wanted => break,
                Limit::Time(_)
                    if statistics::is_time_to_look(rounds) && self.is_settled(rounds) =>
                {
                    break;
                }
                Limit::Time(time)
                    if rounds >= FEWEST_ROUNDS && start.elapsed() + began.elapsed() > time =>
                {
                    self.timing.was_cut_short = !self.is_settled(rounds);
                    break;
                }
                _ => {}
            }
        }
        self.timing.records.iter().try_for_each(|record| {
            let seconds = record.seconds.iter().map(|seconds| format!(" {seconds:.6}"));
            step.note(&format!("{}:{}", record.name, seconds.collect::<String>()))
        })
    }

    fn remaining(&self, without_bystanders: bool) -> Vec<usize> {
        let is_in = |&build: &usize| {
            self.timing.records[build].failure.is_none()
                && !(without_bystanders && self.contenders[build].is_bystander)
        };
        (0..self.contenders.len()).filter(is_in).collect()
    }

    /// Whether every build's time is known well enough against that of the fastest.
    fn is_settled(&self, rounds: usize) -> bool {
        let builds = self.remaining(true);
        let time = |build: usize| statistics::median(&self.timing.records[build].seconds);
        let fastest = builds.iter().min_by(|a, b| time(**a).total_cmp(&time(**b)));
        fastest.is_none_or(|&fastest| {
            builds.iter().all(|&build| self.timing.ratio(build, fastest).is_settled(rounds))
        })
    }

    /// Runs each build once, to fill the caches and to see what the command does.
    fn warm_up(&mut self, ledger: &Ledger) -> Result<()> {
        self.stage.refresh()?;
        let (clock, mut writes) = (products::file_clock(), false);
        let recent = |stage: &Stage| {
            let is_users =
                |path: &Path| !stage.holds(path) && !path.starts_with(ledger.folder().root());
            products::files(ledger.root(), clock, is_users)
        };
        let before = recent(&self.stage);
        for build in 0..self.contenders.len() {
            let mut habits = Habits::default();
            let outcome = self.run_to_end(build, Some(&mut habits))?;
            if build == 0 {
                let mut written = recent(&self.stage);
                written.retain(|path, time| before.get(path) != Some(time));
                self.files = written.into_keys().collect();
            }
            let Some(outcome) = self.accept(build, outcome)? else { continue };
            // The first run may have waited for its input to come from the disk, and dirtied no more
            // than the time at which that was read.
            writes |= build > 0 && outcome.has_written_to_disk;
            if let Some(reason) = habits.needs_wall_clock(&outcome).filter(|_| build > 0) {
                self.timing.method = Method::WallClock(reason);
            }
            let patience = Duration::from_secs_f64(outcome.wall_seconds) * HANG.0 + HANG.1;
            self.patience.get_or_insert(patience);
        }
        if self.timing.method == Method::InTurns {
            if writes || !self.files.is_empty() {
                self.timing.method = Method::OneByOne("writes files");
            } else if !self.stage.swaps_quickly() {
                self.timing.method =
                    Method::OneByOne("has programs that cannot be swapped quickly");
            }
        }
        Ok(())
    }

    fn start(&self) -> Result<Run> {
        let mut command = self.bench.build.shell(self.bench.command);
        command.stdin(self.bench.input.open()?);
        Run::start(command)
    }

    /// Nothing if the run hangs.
    fn run_to_end(
        &mut self,
        build: usize,
        mut habits: Option<&mut Habits>,
    ) -> Result<Option<Outcome>> {
        self.stage.present(build)?;
        let mut run = self.start()?;
        while self.patience.is_none_or(|patience| run.age() < patience) {
            let outcome = run.wait(if habits.is_some() { GLANCE } else { POLL })?;
            processes::check()?;
            match (outcome, &mut habits) {
                (Some(outcome), _) => return Ok(Some(outcome)),
                (None, Some(habits)) => run.observe(habits),
                (None, None) => {}
            }
        }
        Ok(None)
    }

    /// Records what a run wrote and gives its outcome back, or else records its failure.
    fn accept(&mut self, build: usize, outcome: Option<Outcome>) -> Result<Option<Outcome>> {
        let (record, command) = (&mut self.timing.records[build], self.bench.command.display());
        let failure = match outcome {
            Some(outcome) if outcome.status.success() => {
                let streams = outcome.streams.iter().map(|stream| stream.digest);
                let files = self.files.iter().map(|file| {
                    let digest =
                        std::fs::read(file).map_or(0, |all| xxhash_rust::xxh3::xxh3_64(&all));
                    (Channel::File(file.clone()), digest)
                });
                for (channel, digest) in
                    [Channel::Output, Channel::Errors].into_iter().zip(streams).chain(files)
                {
                    record.outputs.entry(channel).or_default().push(digest);
                }
                return Ok(Some(outcome));
            }
            Some(Outcome { status, streams: [output, errors], .. }) => {
                let said = if errors.tail.is_empty() { output.tail } else { errors.tail };
                let end = (!said.is_empty()).then(|| format!(", saying:\n{}", steps::tail(&said)));
                format!("`{command}` ended with {status}{}", end.unwrap_or_default())
            }
            None => format!("`{command}` took over {} times as long as at first", HANG.0),
        };
        if build == 0 {
            bail!("with {}, {failure}", record.name);
        }
        record.failure = Some(failure);
        Ok(None)
    }

    fn alone(&mut self, build: usize) -> Result<()> {
        let outcome = self.run_to_end(build, None)?;
        if let Some(outcome) = self.accept(build, outcome)? {
            let is_wall = matches!(self.timing.method, Method::WallClock(_));
            let seconds = if is_wall { outcome.wall_seconds } else { outcome.cpu_seconds };
            self.timing.records[build].seconds.push(seconds);
        }
        Ok(())
    }

    /// Runs one round, and says whether all went well. If not, it records nothing.
    fn in_turns(&mut self, order: &[usize]) -> Result<bool> {
        let _pinned = Pinned::here();
        let mut waiting: VecDeque<(usize, Option<Run>)> =
            order.iter().map(|&b| (b, None)).collect();
        let mut outcomes = Vec::new();
        while let Some((build, paused)) = waiting.pop_front() {
            self.stage.present(build)?;
            let mut run = paused.map_or_else(|| self.start(), Ok)?;
            run.signal(Signal::SIGCONT);
            let outcome = run.wait(TURN)?;
            processes::check()?;
            match outcome {
                Some(outcome) if outcome.status.success() => outcomes.push((build, outcome)),
                None if self.patience.is_none_or(|each| run.age() < each * order.len() as u32) => {
                    run.signal(Signal::SIGSTOP);
                    waiting.push_back((build, Some(run)));
                }
                _ => return Ok(false),
            }
        }
        for (build, outcome) in outcomes {
            self.timing.records[build].seconds.push(outcome.cpu_seconds);
            self.accept(build, Some(outcome))?;
        }
        Ok(true)
    }
}
