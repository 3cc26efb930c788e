//! How a function is found again in a profile, whatever folder it is built in.

use super::Flow;
use crate::llvm::{Function, Host};
use pathqual_core::profile::FunctionKey;
use std::path::Path;

/// The attribute in which a function keeps the name of its unit through a link.
const UNIT: &str = "pathqual-unit";

/// Marks a function that has been through the inliner of an LTO link.
pub const LINKED: &str = "pathqual-linked";

/// Names a translation unit by its file, without the folder, and by the first symbol that only
/// it may define. The symbol keeps `a/util.c` and `b/util.c` apart.
pub struct Unit(String);

impl Unit {
    pub fn of(host: &Host) -> Self {
        if let Some(name) = host.functions().into_iter().find_map(|function| function.text(UNIT)) {
            return Self(name);
        }
        let source = host.source_file_name();
        let file = Path::new(&source).file_name().unwrap_or_default().to_string_lossy();
        match host.functions().into_iter().filter(|f| f.is_strong()).map(|f| f.name()).min() {
            Some(symbol) => Self(format!("{file}:{symbol}")),
            None => Self(file.into_owned()),
        }
    }

    /// A link merges modules, and makes their symbols local.
    pub fn remember_in(&self, function: Function) {
        function.set_text(UNIT, &self.0);
    }

    pub fn name(&self) -> &str {
        &self.0
    }

    pub fn key(&self, flow: &Flow) -> FunctionKey {
        let unit = match flow.function.is_local() || flow.function.is_promoted() {
            true => flow.function.text(UNIT).unwrap_or_else(|| self.0.clone()),
            false => String::new(),
        };
        FunctionKey { name: flow.function.name(), hash: flow.graph.hash(), unit }
    }
}
