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
