//! What is measured: each program's sources, flags and workloads.

mod compression;
mod containers;
pub mod earlier;
mod kernels;
mod languages;
#[cfg(test)]
mod lot;
mod media;
mod numerical;
mod parsers;
mod scaling;
mod search;

use anyhow::{Result, ensure};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Suite {
    /// Libraries that heuristics may be tuned on.
    Tuning,
    /// Libraries that are reported apart, to show whether the tuning carries over.
    HeldOut,
    Kernels,
    /// Measured for the cost of compiling them, and never timed.
    Scaling,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Cxx,
    Rust,
}

/// Sources that a package bundles.
pub struct Library {
    pub package: &'static str,
    /// Where the files are within the package.
    pub folder: &'static str,
    /// Separated by white space.
    pub files: &'static str,
    /// The folders of the package that are searched for headers, separated by white space.
    pub headers: &'static str,
}

impl Library {
    const fn rust(package: &'static str) -> Self {
        Self { package, folder: "src", files: "lib.rs", headers: "" }
    }
}

/// A command line: words, and then files from `workloads/`, each separated by white space.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    pub arguments: &'static str,
    pub files: &'static str,
}

pub struct Program {
    pub name: &'static str,
    pub suite: Suite,
    /// A Rust crate comes after those that it depends on.
    pub libraries: &'static [Library],
    /// Our sources, named unlike any of the library's. The last is the driver.
    pub own_files: &'static [&'static str],
    /// The headers and Rust modules of ours that they may include.
    pub headers: &'static [&'static str],
    /// Headers that stand in for those which a library's build system would generate.
    pub configuration: &'static [&'static str],
    pub flags: &'static [&'static str],
    /// Flags that gcc is not given.
    pub clang_flags: &'static [&'static str],
    /// Part of the name of a function that every executable must define, so that a system library
    /// can never stand in for the code that was compiled.
    pub witness: &'static str,
    pub training: Workload,
    pub reference: Workload,
    /// Whether `-DBY_HAND` selects a form whose paths are already copied.
    pub has_hand_copy: bool,
}

/// A real library under a driver of ours. Its workloads are sized so that the reference run takes
/// about a fifth of a second.
const DEFAULTS: Program = Program {
    name: "",
    suite: Suite::Tuning,
    libraries: &[],
    own_files: &[],
    headers: &["drivers/driver.h", "drivers/inputs.h", "drivers/inputs.rs"],
    configuration: &[],
    flags: &[],
    clang_flags: &[],
    witness: "",
    training: Workload { arguments: "", files: "" },
    reference: Workload { arguments: "", files: "" },
    has_hand_copy: false,
};

/// A fused multiply-add rounds differently, and which ones are fused depends on the optimizer.
const EXACT_FLOATS: &str = "-ffp-contract=off";

/// The tuning libraries that also answer to `further`.
const FURTHER: [&str; 5] = ["lz4", "brotli", "duktape", "nlohmann", "regex-lite"];

impl Program {
    pub fn language(&self) -> Language {
        match self.own_files[0].rsplit_once('.') {
            Some((_, "rs")) => Language::Rust,
            Some((_, "cpp")) => Language::Cxx,
            _ => Language::C,
        }
    }

    fn answers_to(&self, name: &str) -> bool {
        let groups: &[&str] = match self.suite {
            Suite::HeldOut => &["held-out", "libraries"],
            Suite::Tuning if FURTHER.contains(&self.name) => &["tuning", "libraries", "further"],
            Suite::Tuning => &["tuning", "libraries"],
            Suite::Kernels => &["kernels"],
            Suite::Scaling => &["scaling"],
        };
        self.name == name
            || groups.contains(&name)
            || (name == "stale" && self.has_earlier_release())
    }
}

fn all() -> impl Iterator<Item = &'static Program> {
    [
        compression::PROGRAMS,
        parsers::PROGRAMS,
        languages::PROGRAMS,
        numerical::PROGRAMS,
        media::PROGRAMS,
        search::PROGRAMS,
        containers::PROGRAMS,
        kernels::PROGRAMS,
        scaling::PROGRAMS,
    ]
    .into_iter()
    .flatten()
}

/// The named programs and groups, by suite and then in the order of the catalogue.
pub fn select(names: &[String]) -> Result<Vec<&'static Program>> {
    for name in names {
        ensure!(
            all().any(|program| program.answers_to(name)),
            "there is no program {name}; choose from libraries, tuning, held-out, further, stale, \
             kernels, scaling, {}",
            all().map(|program| program.name).collect::<Vec<_>>().join(", ")
        );
    }
    let is_named = |program: &&Program| names.iter().any(|name| program.answers_to(name));
    let mut programs: Vec<_> = all().filter(is_named).collect();
    programs.sort_by_key(|program| program.suite);
    Ok(programs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_and_names_combine() {
        let programs = select(&["bzip2".into(), "further".into(), "lz4".into()]).unwrap();
        let names: Vec<_> = programs.iter().map(|program| program.name).collect();
        assert_eq!(names, ["lz4", "brotli", "nlohmann", "regex-lite", "duktape", "bzip2"]);
    }

    #[test]
    fn no_library_is_measured_on_an_input_it_was_trained_on() {
        for program in select(&["libraries".into()]).unwrap() {
            if program.reference.files.is_empty() {
                let seed = |workload: &Workload| workload.arguments.split(' ').next();
                assert_ne!(seed(&program.training), seed(&program.reference), "{}", program.name);
            }
            let training: Vec<_> = program.training.files.split_whitespace().collect();
            for file in program.reference.files.split_whitespace() {
                assert!(!training.contains(&file), "{} is trained on {file}", program.name);
            }
        }
    }
}
