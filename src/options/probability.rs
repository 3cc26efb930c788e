//! The options of `pp-probability`.

use super::{OptionSpec, Pass, values};
use std::fmt;

/// How probabilities are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    OneEdge,
    TwoEdge,
    #[default]
    Paths,
    Exact,
}

/// Whose facts are printed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Problems {
    #[default]
    All,
    Reaching,
    Available,
    None,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbabilityOptions {
    /// Whether -O pipelines print probabilities.
    pub print: bool,
    pub method: Method,
    pub problems: Problems,
}

const METHODS: &[(&str, Method)] = &[
    ("one-edge", Method::OneEdge),
    ("two-edge", Method::TwoEdge),
    ("paths", Method::Paths),
    ("exact", Method::Exact),
];

const PROBLEMS: &[(&str, Problems)] = &[
    ("all", Problems::All),
    ("reaching", Problems::Reaching),
    ("available", Problems::Available),
    ("none", Problems::None),
];

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut named = METHODS.iter().filter(|(_, method)| method == self);
        named.try_for_each(|(name, _)| f.write_str(name))
    }
}

pub(super) const TABLE: &[OptionSpec] = &[
    OptionSpec {
        name: "probabilities",
        value: "",
        help: "print how likely each data-flow fact is in an -O pipeline; needs a profile",
        passes: &[Pass::Probability],
        set: |options, text| values::switch(text).map(|on| options.probability.print = on),
    },
    OptionSpec {
        name: "method",
        value: "one-edge|two-edge|paths|exact",
        help: "how probabilities are computed",
        passes: &[Pass::Probability],
        set: |options, text| values::choice(text, METHODS).map(|m| options.probability.method = m),
    },
    OptionSpec {
        name: "facts",
        value: "all|reaching|available|none",
        help: "whose probabilities are printed: reaching definitions or available expressions",
        passes: &[Pass::Probability],
        set: |options, text| {
            values::choice(text, PROBLEMS).map(|chosen| options.probability.problems = chosen)
        },
    },
];
