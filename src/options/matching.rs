//! The options that say how a profile is fitted to code that has changed.

use super::{OptionSpec, Pass, values};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Matching {
    /// Follow functions that have been renamed or changed.
    #[default]
    Loose,
    /// Use a function's counts only if it has the same symbol and graph.
    Exact,
}

/// Who says that much of a profile has not matched.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mismatches {
    #[default]
    File,
    /// The wrapper that links, from what the objects hold.
    Link,
    Quiet,
}

const BOTH: &[Pass] = &[Pass::Qualify, Pass::Split];

pub(super) const TABLE: &[OptionSpec] = &[
    OptionSpec {
        name: "matching",
        value: "loose|exact",
        help: "whether functions that were renamed or changed since training keep their profile",
        passes: BOTH,
        set: |options, text| {
            let choices = [("loose", Matching::Loose), ("exact", Matching::Exact)];
            values::choice(text, &choices).map(|choice| options.matching = choice)
        },
    },
    OptionSpec {
        name: "mismatches",
        value: "file|link|quiet",
        help: "when to warn that much of the profile has not matched",
        passes: BOTH,
        set: |options, text| {
            use Mismatches::*;
            let choices = [("file", File), ("link", Link), ("quiet", Quiet)];
            values::choice(text, &choices).map(|choice| options.mismatches = choice)
        },
    },
];
