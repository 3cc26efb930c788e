//! What is measured: each program's sources, flags and workloads.

mod further;
mod kernels;
mod libraries;
mod scaling;

use anyhow::{Result, ensure};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Suite {
    /// Libraries that heuristics may be tuned on.
    Tuning,
    /// Libraries that are reported apart, to show whether the tuning carries over.
    HeldOut,
    /// More libraries, with a mean of their own.
    Further,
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
    /// Where the public headers are within the package.
    pub headers: &'static str,
}

/// A command line: words, and then files from `workloads/`, each separated by white space.
#[derive(Debug)]
pub struct Workload {
    pub arguments: &'static str,
    pub files: &'static str,
}

pub struct Program {
    pub name: &'static str,
    pub suite: Suite,
    pub library: Option<Library>,
    /// Our sources, named unlike any of the library's. The last is the driver.
    pub own_files: &'static [&'static str],
    /// The headers of ours that they include.
    pub headers: &'static [&'static str],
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
            Suite::Tuning => &["tuning", "libraries"],
            Suite::HeldOut => &["held-out", "libraries"],
            Suite::Further => &["further"],
            Suite::Kernels => &["kernels"],
            Suite::Scaling => &["scaling"],
        };
        self.name == name || groups.contains(&name)
    }
}

fn all() -> impl Iterator<Item = &'static Program> {
    [libraries::PROGRAMS, further::PROGRAMS, kernels::PROGRAMS, scaling::PROGRAMS]
        .into_iter()
        .flatten()
}

/// The named programs and groups, in the order of the catalogue.
pub fn select(names: &[String]) -> Result<Vec<&'static Program>> {
    for name in names {
        ensure!(
            all().any(|program| program.answers_to(name)),
            "there is no program {name}; choose from libraries, tuning, held-out, further, \
             kernels, scaling, {}",
            all().map(|program| program.name).collect::<Vec<_>>().join(", ")
        );
    }
    Ok(all().filter(|program| names.iter().any(|name| program.answers_to(name))).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_and_names_combine() {
        let programs = select(&["held-out".into(), "zlib".into(), "bzip2".into()]).unwrap();
        let names: Vec<_> = programs.iter().map(|program| program.name).collect();
        assert_eq!(names, ["zlib", "bzip2", "quickjs"]);
    }

    #[test]
    fn no_library_is_measured_on_a_file_it_was_trained_on() {
        for program in libraries::PROGRAMS.iter().chain(further::PROGRAMS) {
            let training: Vec<_> = program.training.files.split_whitespace().collect();
            for file in program.reference.files.split_whitespace() {
                assert!(!training.contains(&file), "{} is trained on {file}", program.name);
            }
        }
    }
}
