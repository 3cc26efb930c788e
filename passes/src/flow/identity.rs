//! How a function is found again in a profile, whatever folder it is built in.

use super::Flow;
use crate::llvm::Host;
use pathqual_core::profile::FunctionKey;
use std::path::Path;

/// Names a translation unit by its file, without the folder, and by the first symbol that only
/// it may define. The symbol keeps `a/util.c` and `b/util.c` apart.
pub struct Unit(String);

impl Unit {
    pub fn of(host: &Host) -> Self {
        let source = host.source_file_name();
        let file = Path::new(&source).file_name().unwrap_or_default().to_string_lossy();
        match host.functions().into_iter().filter(|f| f.is_strong()).map(|f| f.name()).min() {
            Some(symbol) => Self(format!("{file}:{symbol}")),
            None => Self(file.into_owned()),
        }
    }

    pub fn name(&self) -> &str {
        &self.0
    }

    pub fn key(&self, flow: &Flow) -> FunctionKey {
        let unit = if flow.function.is_local() { self.0.clone() } else { String::new() };
        FunctionKey { name: flow.function.name(), hash: flow.graph.hash(), unit }
    }
}
