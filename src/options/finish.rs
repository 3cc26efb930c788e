//! The options of `pp-finish`.

use super::{OptionSpec, Pass, values};

/// Each turns one step on. [`TABLE`] says what they do.
#[derive(Clone, Debug, PartialEq)]
pub struct FinishOptions {
    pub locals: bool,
    pub tails: bool,
    pub edge_values: bool,
    pub sinking: bool,
    pub alignment: bool,
    pub keep_apart: bool,
    pub recurrences: bool,
    pub case_tests: bool,
    pub goto_tests: bool,
    pub predication: bool,
    pub branches: bool,
}

impl Default for FinishOptions {
    fn default() -> Self {
        Self {
            locals: true,
            tails: true,
            edge_values: true,
            sinking: true,
            alignment: true,
            keep_apart: true,
            recurrences: true,
            case_tests: true,
            goto_tests: true,
            predication: true,
            branches: true,
        }
    }
}

macro_rules! step {
    ($name:literal, $field:ident, $help:literal) => {
        OptionSpec {
            name: $name,
            value: "",
            help: $help,
            passes: &[Pass::Finish],
            set: |options, text| values::switch(text).map(|on| options.finish.$field = on),
        }
    };
}

pub(super) const TABLE: &[OptionSpec] = &[
    step!("locals", locals, "keep a local in registers although rare calls take its address"),
    step!("tails", tails, "give each hot handler its own way to a computed goto"),
    step!("edge-values", edge_values, "simplify what a phi gets by the branch that leads to it"),
    step!("sinking", sinking, "move arithmetic to the colder blocks that use it"),
    step!(
        "predication",
        predication,
        "run the short blocks behind a mispredicted branch either way"
    ),
    step!("branches", branches, "make branches of well-predicted selects that a loop waits for"),
    step!("alignment", alignment, "start short hot loops on a cache line"),
    step!("keep-apart", keep_apart, "keep the code generator from merging the ends of hot blocks"),
    step!("recurrences", recurrences, "test for a value that a loop has just stored"),
    step!("case-tests", case_tests, "test for the likely successors of a switch first"),
    step!("goto-tests", goto_tests, "test for the label that a computed goto nearly always takes"),
];
