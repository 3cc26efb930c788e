//! The options of `pp-qualify` and `pp-split`.

use super::{OptionSpec, Pass, values};
use std::path::PathBuf;

/// [`TABLE`] says what each does.
#[derive(Clone, Debug, PartialEq)]
pub struct OptimizeOptions {
    pub split_paths: bool,
    pub coverage: f64,
    pub benefit: f64,
    pub growth: Option<u32>,
    pub force: bool,
    pub decisions: Option<PathBuf>,
    pub narrow: bool,
    pub reduce: bool,
    pub back_edges: bool,
    pub dispatch: bool,
    pub values: bool,
    pub inline: bool,
    pub unpredictable: bool,
    pub joins: bool,
    pub loops: bool,
    pub cleanup: bool,
    pub uncontrolled: bool,
    pub max_states: Option<usize>,
    pub max_paths: usize,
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
            narrow: true,
            reduce: true,
            back_edges: true,
            dispatch: true,
            values: true,
            inline: true,
            unpredictable: true,
            joins: true,
            loops: true,
            cleanup: true,
            uncontrolled: false,
            max_states: None,
            max_paths: 256,
        }
    }
}

const BOTH: &[Pass] = &[Pass::Qualify, Pass::Split];

macro_rules! switch {
    ($name:literal, $field:ident, $passes:expr, $help:literal) => {
        OptionSpec {
            name: $name,
            value: "",
            help: $help,
            passes: $passes,
            set: |options, text| values::switch(text).map(|on| options.optimize.$field = on),
        }
    };
}

pub(super) const TABLE: &[OptionSpec] = &[
    switch!(
        "split-paths",
        split_paths,
        &[Pass::Split],
        "split paths in an -O pipeline, without a path profile"
    ),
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
    switch!(
        "force",
        force,
        &[Pass::Qualify, Pass::Split, Pass::Finish],
        "turn the cost model off and copy whatever can be copied, for testing"
    ),
    OptionSpec {
        name: "decisions",
        value: "DIR",
        help: "save what was copied and why in DIR, for `pathqual report`",
        passes: BOTH,
        set: |options, text| values::path(text).map(|dir| options.optimize.decisions = Some(dir)),
    },
    switch!(
        "narrow",
        narrow,
        BOTH,
        "copy only from the join that loses a fact to its use, not from the start of the hot path"
    ),
    switch!("reduce", reduce, BOTH, "merge the copies that win the same or too little"),
    switch!("back-edges", back_edges, BOTH, "let facts run on over back edges"),
    switch!(
        "dispatch",
        dispatch,
        &[Pass::Qualify],
        "give a case that predicts the next its own copy of the dispatch"
    ),
    switch!(
        "values",
        values,
        &[Pass::Qualify],
        "test for a value that training nearly always saw, and copy the code that it speeds up"
    ),
    switch!("inline", inline, &[], "in an -O pipeline, inline the calls that have turned out hot"),
    switch!(
        "unpredictable",
        unpredictable,
        BOTH,
        "mark coin flips, so that they become or stay selects"
    ),
    switch!(
        "joins",
        joins,
        &[Pass::Split],
        "phase 1: remove the joins in a loop that merge useful definitions"
    ),
    switch!("loops", loops, &[Pass::Split], "phase 2: give repeating paths their own loops"),
    switch!("cleanup", cleanup, BOTH, "phase 3: run LLVM's passes on what was copied"),
    switch!(
        "uncontrolled",
        uncontrolled,
        &[Pass::Split],
        "in phase 1, remove every join of the hottest loops"
    ),
    OptionSpec {
        name: "max-states",
        value: "N",
        help: "the most states in the automaton of a function's hot paths",
        passes: BOTH,
        set: |options, text| {
            values::number(text, 1..=1 << 22).map(|x| options.optimize.max_states = Some(x))
        },
    },
    OptionSpec {
        name: "max-paths",
        value: "N",
        help: "without a path profile, the most paths that are analysed in one loop",
        passes: BOTH,
        set: |options, text| {
            values::number(text, 1..=1 << 16).map(|x| options.optimize.max_paths = x)
        },
    },
];
