//! The options of `pp-probability`.

use super::{OptionSpec, Pass, values};

/// How probabilities are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    OneEdge,
    TwoEdge,
    #[default]
    Paths,
    Exact,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbabilityOptions {
    pub method: Method,
}

const METHODS: &[(&str, Method)] = &[
    ("one-edge", Method::OneEdge),
    ("two-edge", Method::TwoEdge),
    ("paths", Method::Paths),
    ("exact", Method::Exact),
];

pub(super) const TABLE: &[OptionSpec] = &[OptionSpec {
    name: "method",
    value: "one-edge|two-edge|paths|exact",
    help: "how probabilities are computed",
    passes: &[Pass::Probability],
    set: |options, text| values::choice(text, METHODS).map(|m| options.probability.method = m),
}];
