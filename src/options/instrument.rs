//! The options of `pp-instrument`.

use super::{OptionSpec, Pass, values};
use crate::profile::Degree;
use std::path::PathBuf;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct InstrumentOptions {
    /// Where runs leave their profiles; empty for the working folder. If set, -O pipelines
    /// instrument.
    pub generate: Option<PathBuf>,
    pub overlap: Option<Degree>,
    pub calls: Option<Degree>,
    pub atomic: bool,
    pub trace: bool,
    pub samples: Option<bool>,
    pub all_paths: Option<bool>,
    pub exits: Exits,
}

/// Before which calls a path is counted as waiting, in case the callee calls `exit` or `longjmp`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exits {
    None,
    /// Those of which the module gives a sign.
    Likely,
    /// All but those whose callee is known not to.
    #[default]
    All,
}

impl InstrumentOptions {
    /// A trace is there to check the counts, so it needs them whole. Whoever asks for
    /// `overlap=full` by name wants exact flows.
    pub fn keeps_all_paths(&self) -> bool {
        self.trace || self.all_paths.unwrap_or(self.overlap == Some(Degree::Full))
    }
}

/// Reads `K|full`, or says what was expected.
pub fn degree(text: &str) -> Result<Degree, String> {
    match text {
        "full" => Ok(Degree::Full),
        _ => text.parse().map(Degree::Forks).map_err(|_| "a whole number or 'full'".to_owned()),
    }
}

pub(super) const TABLE: &[OptionSpec] = &[
    OptionSpec {
        name: "generate",
        value: "[DIR]",
        help: "instrument in an -O pipeline; runs leave their profiles in DIR",
        passes: &[Pass::Instrument],
        set: |options, text| {
            options.instrument.generate = Some(text.bytes.into());
            Ok(())
        },
    },
    OptionSpec {
        name: "overlap",
        value: "K|full",
        help: "follow each path through K forks of the next iteration, or through all of it",
        passes: &[Pass::Instrument],
        set: |options, text| degree(text).map(|k| options.instrument.overlap = Some(k)),
    },
    OptionSpec {
        name: "calls",
        value: "K|full",
        help: "follow paths through K forks after each call and return",
        passes: &[Pass::Instrument],
        set: |options, text| degree(text).map(|k| options.instrument.calls = Some(k)),
    },
    OptionSpec {
        name: "samples",
        value: "",
        help: "also sample hot values, and how predictable conditions are",
        passes: &[Pass::Instrument],
        set: |options, text| values::switch(text).map(|on| options.instrument.samples = Some(on)),
    },
    OptionSpec {
        name: "all-paths",
        value: "",
        help: "keep every path and pair, however many of them run, as overlap=full does",
        passes: &[Pass::Instrument],
        set: |options, text| values::switch(text).map(|on| options.instrument.all_paths = Some(on)),
    },
    OptionSpec {
        name: "exits",
        value: "none|likely|all",
        help: "which calls to watch for a callee that calls exit or longjmp",
        passes: &[Pass::Instrument],
        set: |options, text| {
            options.instrument.exits = match &**text {
                "none" => Exits::None,
                "likely" => Exits::Likely,
                "all" => Exits::All,
                _ => return Err("'none', 'likely' or 'all'".to_owned()),
            };
            Ok(())
        },
    },
    OptionSpec {
        name: "atomic",
        value: "",
        help: "lose no count when threads run the same path",
        passes: &[Pass::Instrument],
        set: |options, text| values::switch(text).map(|on| options.instrument.atomic = on),
    },
    OptionSpec {
        name: "trace",
        value: "",
        help: "also record the sequence of blocks",
        passes: &[Pass::Instrument],
        set: |options, text| values::switch(text).map(|on| options.instrument.trace = on),
    },
];
