//! Has the compiler's own PGO find the functions that it knows under other names.

use crate::flow::Unit;
use crate::llvm::{EdgeProfile, Function, Host};
use pathqual_core::matching::edge_names::{Defined, Evidence, Question};
use pathqual_core::matching::{Identity, Record, related_units};
use pathqual_core::options::{Matching, Options};
use pathqual_core::profile::Profile;
use rustc_hash::FxHashSet;
use std::ffi::OsStr;

struct Sources<'a> {
    host: &'a Host,
    options: &'a Options,
    functions: &'a [Function],
}

impl Evidence for Sources<'_> {
    fn hashes(&self, functions: &[usize]) -> Vec<Option<u64>> {
        self.host.edge_hashes(&Vec::from_iter(functions.iter().map(|&at| self.functions[at])))
    }

    /// Only the path profile says where an external function was.
    fn defined_here(&self, mut symbols: Vec<String>) -> Vec<String> {
        let Some(path) = self.options.profile.as_ref().filter(|_| !symbols.is_empty()) else {
            return Vec::new();
        };
        let strong =
            Vec::from_iter(self.functions.iter().filter(|f| f.is_strong()).map(|f| f.name()));
        let names: FxHashSet<&str> = symbols.iter().chain(&strong).map(String::as_str).collect();
        // The passes report a profile that cannot be read.
        let profile =
            Profile::load_some(path, &|found| names.contains(found.name)).unwrap_or_default();
        let (unit, records) = (Unit::of(self.host), Vec::from_iter(Record::all(&profile)));
        let related =
            related_units(unit.name(), &strong.iter().map(String::as_str).collect(), &records);
        let is_here = |record: &&Record| match related.is_empty() {
            true => record.identity.file == Identity::file_of(unit.name()),
            false => related.contains(&record.identity.unit),
        };
        symbols.retain(|symbol| records.iter().filter(is_here).any(|r| r.key.name == *symbol));
        symbols
    }
}

/// Runs just before LLVM reads its profile at `path`. Says whether any function has another name there.
pub fn run(host: &Host, options: &Options, path: &OsStr) -> bool {
    // Of the functions whose graphs have changed, one warning speaks for the whole program.
    if options.profile.is_some() && options.matching == Matching::Loose {
        host.default_option("no-pgo-warn-mismatch", "true");
    }
    let Some(profile) = EdgeProfile::open(path) else { return false };
    let functions = host.functions();
    let define = |&function: &Function| Defined {
        symbol: function.name(),
        is_local: function.is_local(),
        is_strong: function.is_strong(),
        is_found: profile.has(function),
    };
    let defined = Vec::from_iter(functions.iter().map(define));
    if defined.iter().all(|function| function.is_found) {
        return false;
    }
    let mut declared = host.declared_functions();
    let own: FxHashSet<&String> = defined.iter().map(|function| &function.symbol).collect();
    declared.retain(|symbol| !own.contains(symbol));
    let question = Question {
        file: &host.source_file_name(),
        functions: &defined,
        declared: &declared,
        counted: &profile.into_functions(),
        matching: options.matching,
    };
    let answers = question.answer(&Sources { host, options, functions: &functions });
    for &(index, name) in &answers {
        log::debug!("{} is {name} in the edge profile", defined[index].symbol);
        functions[index].set_edge_name(name);
    }
    !answers.is_empty()
}
