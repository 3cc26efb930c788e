//! How a function is found again in a profile, whatever folder it is built in.

use super::{Flow, fingerprints, is_executed};
use crate::llvm::{Function, Host};
use pathqual_core::matching::{Fingerprints, Subject};
use pathqual_core::profile::{Description, FunctionKey};
use std::path::Path;

/// The attribute in which a function keeps the name of its unit through a link.
const UNIT: &str = "pathqual-unit";

/// Marks a function that has been through the inliner of an LTO link.
pub const LINKED: &str = "pathqual-linked";

/// Names a translation unit by its file, without the folder, and by the first symbol that only
/// it may define. The symbol keeps `a/util.c` and `b/util.c` apart.
pub struct Unit {
    name: String,
    source: String,
}

impl Unit {
    pub fn of(host: &Host) -> Self {
        let source = host.source_file_name();
        let remembered = host.functions().into_iter().find_map(|function| function.text(UNIT));
        let name = remembered.unwrap_or_else(|| {
            let file = Path::new(&source).file_name().unwrap_or_default().to_string_lossy();
            match host.functions().into_iter().filter(|f| f.is_strong()).map(|f| f.name()).min() {
                Some(symbol) => format!("{file}:{symbol}"),
                None => file.into_owned(),
            }
        });
        Self { name, source }
    }

    /// What tells its files in a folder of decisions from those of other units.
    pub fn origin(&self) -> [&str; 2] {
        [&self.name, &self.source]
    }

    /// A link merges modules, and makes their symbols local.
    pub fn remember_in(&self, function: Function) {
        function.set_text(UNIT, &self.name);
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn key(&self, flow: &Flow) -> FunctionKey {
        let unit = match flow.function.is_local() || flow.function.is_promoted() {
            true => self.home(flow.function),
            false => String::new(),
        };
        FunctionKey { name: flow.function.name(), hash: flow.graph.hash(), unit }
    }

    /// The unit in which `function` was compiled.
    pub fn home(&self, function: Function) -> String {
        function.text(UNIT).unwrap_or_else(|| self.name.clone())
    }

    fn fingerprints(&self, flow: &Flow, key: &FunctionKey) -> Fingerprints {
        let has_one_home = !key.unit.is_empty() || flow.function.is_strong();
        fingerprints::read(flow, has_one_home.then(|| self.home(flow.function)).as_deref())
    }

    /// [`Flow::describe`], and what it takes to recognize the function in another build.
    pub fn describe(&self, flow: &Flow) -> Description {
        let mut description = flow.describe();
        self.fingerprints(flow, &self.key(flow)).add_to(&mut description);
        description
    }

    /// The function as it is to be sought in a profile.
    pub fn subject(&self, flow: &Flow) -> Subject {
        let key = self.key(flow);
        let mut description = Description::bare(flow.graph.clone(), flow.recording_edges());
        for (info, segment) in description.vertices.values_mut().zip(flow.segments.values()) {
            info.size = segment.instructions.iter().filter(|&&i| is_executed(i)).count() as u32;
        }
        let is_strong = key.unit.is_empty() && flow.function.is_strong();
        Subject { prints: self.fingerprints(flow, &key), key, is_strong, description }
    }
}
