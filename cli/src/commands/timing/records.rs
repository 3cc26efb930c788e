//! What a timing has found: each build's times, and whether it wrote what the first did.

use super::statistics::Ratio;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    /// CPU time.
    InTurns,
    /// CPU time. Each of these two says what the command does that rules out a better method.
    OneByOne(&'static str),
    WallClock(&'static str),
}

/// Where a command's output goes.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Channel {
    Output,
    Errors,
    File(PathBuf),
}

/// What one build did.
#[derive(Default)]
pub struct Record {
    pub name: String,
    /// For each round, from the first.
    pub seconds: Vec<f64>,
    /// The digests of what each run wrote.
    pub(super) outputs: BTreeMap<Channel, Vec<u64>>,
    /// Why it left the race.
    pub failure: Option<String>,
}

/// The records are in the order of the contenders. The first is the reference for their output.
pub struct Timing {
    pub method: Method,
    pub records: Vec<Record>,
    /// Whether the time ran out before the intervals were narrow.
    pub was_cut_short: bool,
}

impl Timing {
    pub fn ratio(&self, build: usize, baseline: usize) -> Ratio {
        Ratio::of(&self.records[build].seconds, &self.records[baseline].seconds)
    }

    /// The channels on which the first build agrees with itself, and those on which it does not.
    fn channels(&self, is_steady: bool) -> impl Iterator<Item = (&Channel, u64)> {
        let outputs = self.records[0].outputs.iter();
        let chosen = outputs.filter(move |(_, all)| all.iter().all(|d| *d == all[0]) == is_steady);
        chosen.map(|(channel, all)| (channel, all[0]))
    }

    /// Where `build` wrote something else than the first build always does.
    pub fn difference(&self, build: usize) -> Option<&Channel> {
        let differs = |(channel, expected): &(&Channel, u64)| {
            self.records[build]
                .outputs
                .get(*channel)
                .is_some_and(|all| all.iter().any(|d| d != expected))
        };
        self.channels(true).find(differs).map(|(channel, _)| channel)
    }

    /// Where the first build's own output varies, so that nothing can be compared.
    pub fn unsteady(&self) -> impl Iterator<Item = &Channel> {
        self.channels(false).map(|(channel, _)| channel)
    }
}
