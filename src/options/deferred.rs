//! The options of `pp-deferred`.

use super::{OptionSpec, Pass, values};
use crate::deferred::stitcher::MAX_REGIONS;

#[derive(Clone, Debug, PartialEq)]
pub struct DeferredOptions {
    /// Whether -O pipelines run the pass.
    pub enabled: bool,
    /// The most lp-forks of one op-domain.
    pub regions: usize,
    /// The most directions that one fork tells apart.
    pub directions: usize,
    /// The most summaries that one stitch applies.
    pub steps: u64,
}

impl Default for DeferredOptions {
    /// Limits that only generated code meets: a switch on a byte fits, and the steps allow a
    /// domain of the largest size about ten sweeps.
    fn default() -> Self {
        Self { enabled: false, regions: MAX_FORKS, directions: 256, steps: 10_000 }
    }
}

/// Each fork may bring a second region, where its function returns, and the op has one.
const MAX_FORKS: usize = (MAX_REGIONS - 1) / 2;

pub(super) const TABLE: &[OptionSpec] = &[
    OptionSpec {
        name: "deferred-dataflow",
        value: "",
        help: "run the deferred data-flow analysis in an -O pipeline",
        passes: &[Pass::Deferred],
        set: |options, text| values::switch(text).map(|on| options.deferred.enabled = on),
    },
    OptionSpec {
        name: "regions",
        value: "N",
        help: "the most forks that one op predicts; 0 gives the compile-time answer",
        passes: &[Pass::Deferred],
        set: |options, text| {
            values::number(text, 0..=MAX_FORKS).map(|limit| options.deferred.regions = limit)
        },
    },
    OptionSpec {
        name: "directions",
        value: "N",
        help: "the most directions that a predicted fork tells apart; the rest share the last",
        passes: &[Pass::Deferred],
        set: |options, text| {
            values::number(text, 1..=u16::MAX.into()).map(|n| options.deferred.directions = n)
        },
    },
    OptionSpec {
        name: "steps",
        value: "N",
        help: "the most summaries that the stitcher applies before it gives the compile-time answer",
        passes: &[Pass::Deferred],
        set: |options, text| {
            values::number(text, 0..=u64::MAX).map(|limit| options.deferred.steps = limit)
        },
    },
];
