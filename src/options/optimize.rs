//! The options of `pp-qualify` and `pp-split`.

use super::{OptionSpec, Pass, values};
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub struct OptimizeOptions {
    pub split_paths: bool,
    pub coverage: f64,
    pub benefit: f64,
    pub growth: Option<u32>,
    /// Whether to copy whatever can be copied, profitable or not.
    pub force: bool,
    pub decisions: Option<PathBuf>,
}

impl Default for OptimizeOptions {
    fn default() -> Self {
        Self {
            split_paths: false,
            coverage: 0.97,
            benefit: 0.95,
            growth: None,
            force: false,
            decisions: None,
        }
    }
}

const BOTH: &[Pass] = &[Pass::Qualify, Pass::Split];

pub(super) const TABLE: &[OptionSpec] = &[
    OptionSpec {
        name: "split-paths",
        value: "",
        help: "split paths in an -O pipeline, without a path profile",
        passes: &[Pass::Split],
        set: |options, text| values::switch(text).map(|on| options.optimize.split_paths = on),
    },
    OptionSpec {
        name: "coverage",
        value: "FRACTION",
        help: "the share of a function's executed instructions that its hot paths cover",
        passes: BOTH,
        set: |options, text| values::number(text, 0.0..=1.0).map(|x| options.optimize.coverage = x),
    },
    OptionSpec {
        name: "benefit",
        value: "FRACTION",
        help: "the share of the benefit that reduction keeps",
        passes: BOTH,
        set: |options, text| values::number(text, 0.0..=1.0).map(|x| options.optimize.benefit = x),
    },
    OptionSpec {
        name: "growth",
        value: "PERCENT",
        help: "how much a function may grow; 0 sets weights and copies nothing",
        passes: BOTH,
        set: |options, text| {
            values::number(text, 0..=u32::MAX).map(|x| options.optimize.growth = Some(x))
        },
    },
    OptionSpec {
        name: "force",
        value: "",
        help: "turn the cost model off and copy whatever can be copied, for testing",
        passes: BOTH,
        set: |options, text| values::switch(text).map(|on| options.optimize.force = on),
    },
    OptionSpec {
        name: "decisions",
        value: "DIR",
        help: "save what was copied and why in DIR, for `pathqual report`",
        passes: BOTH,
        set: |options, text| values::path(text).map(|dir| options.optimize.decisions = Some(dir)),
    },
];
