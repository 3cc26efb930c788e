//! The options of `pp-deferred`.

use super::{OptionSpec, Pass, values};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct DeferredOptions {
    /// Whether -O pipelines run the pass.
    pub enabled: bool,
}

pub(super) const TABLE: &[OptionSpec] = &[OptionSpec {
    name: "deferred-dataflow",
    value: "",
    help: "run the deferred data-flow analysis in an -O pipeline",
    passes: &[Pass::Deferred],
    set: |options, text| values::switch(text).map(|on| options.deferred.enabled = on),
}];
