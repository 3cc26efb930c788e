//! Functions and paths, hottest first.

use super::names;
use anyhow::{Result, ensure};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use pathqual_core::graph::{Edge, FlowGraph, Vertex};
use pathqual_core::numbering::{Numbering, Path};
use pathqual_core::profile::{FunctionKey, FunctionProfile, Profile};
use std::cmp::Reverse;

/// Which functions a command looks at.
#[derive(clap::Args)]
pub struct Selection {
    /// Only the first N functions
    #[arg(long, alias = "topn", value_name = "N")]
    pub top: Option<usize>,
    /// Only functions whose symbol or demangled name contains TEXT; may be repeated
    #[arg(long = "function", value_name = "TEXT")]
    filters: Vec<String>,
}

impl Selection {
    pub fn has_filter(&self) -> bool {
        !self.filters.is_empty()
    }

    /// Whether `name` was asked for.
    pub fn names(&self, name: &str) -> bool {
        self.filters.iter().any(|text| name.contains(text))
    }

    pub fn admits(&self, key: &FunctionKey) -> bool {
        !self.has_filter() || self.names(&key.name) || self.names(&names::demangle(&key.name))
    }

    /// Fails if functions were asked for by name and none was `found`.
    pub fn require(&self, found: bool) -> Result<()> {
        let texts = self.filters.join("' or '");
        ensure!(found || !self.has_filter(), "no function's name contains '{texts}'");
        Ok(())
    }

    /// Keeps those of `functions` that were asked for by name; `key` gives the key of each.
    pub fn filter<T>(
        &self,
        functions: &mut Vec<T>,
        key: impl Fn(&T) -> &FunctionKey,
    ) -> Result<()> {
        functions.retain(|function| self.admits(key(function)));
        self.require(!functions.is_empty())
    }

    /// The same, and then only the first that were asked for.
    pub fn apply<T>(&self, functions: &mut Vec<T>, key: impl Fn(&T) -> &FunctionKey) -> Result<()> {
        self.filter(functions, key)?;
        functions.truncate(self.top.unwrap_or(usize::MAX));
        Ok(())
    }
}

pub struct RankedPath {
    pub number: u64,
    pub path: Path,
    pub count: u64,
    /// How many instructions all its runs executed.
    pub instructions: u64,
    pub is_abandoned: bool,
}

pub struct RankedFunction<'a> {
    pub key: &'a FunctionKey,
    pub counts: &'a FunctionProfile,
    pub graph: &'a FlowGraph,
    pub numbering: Numbering,
    /// The most frequent first.
    pub paths: Vec<RankedPath>,
    /// Those that stopped at a call, likewise. Each has the number of the first path like it.
    pub abandoned: Vec<RankedPath>,
    pub instructions: u64,
}

pub fn total(counts: impl IntoIterator<Item = u64>) -> u64 {
    counts.into_iter().fold(0, u64::saturating_add)
}

/// `part` as a fraction of `whole`; nothing is no part of nothing.
pub fn share(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

/// Such as `1,234,567`.
pub fn grouped(count: u64) -> String {
    indicatif::HumanCount(count).to_string()
}

/// Such as `1 call` or `1,000 calls`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// The functions of `profile`, those that executed the most instructions first.
pub fn rank(profile: &Profile) -> Result<Vec<RankedFunction<'_>>> {
    let functions = profile.functions.iter().map(|(key, counts)| RankedFunction::new(key, counts));
    let mut functions = functions.collect::<Result<Vec<_>>>()?;
    functions.sort_by_key(|function| Reverse((function.instructions, function.paths.len())));
    Ok(functions)
}

impl<'a> RankedFunction<'a> {
    fn new(key: &'a FunctionKey, counts: &'a FunctionProfile) -> Result<Self> {
        let description = &counts.description;
        let (graph, numbering) = (&description.graph, description.numbering()?);
        let ranked = |number, path: Path, count, is_abandoned| {
            let size = total(path.vertices(graph).map(|v| description.vertices[v].size.into()));
            RankedPath {
                number,
                path,
                count,
                instructions: size.saturating_mul(count),
                is_abandoned,
            }
        };
        let decode = |(&number, &count)| {
            Some(ranked(number, numbering.decode(graph, number)?, count, false))
        };
        let mut paths: Vec<_> = counts.paths.iter().filter_map(decode).collect();
        let stopped = counts.abandoned.keys().zip(counts.abandoned_paths(&numbering));
        let mut abandoned: Vec<_> =
            stopped.map(|(key, (path, count))| ranked(key.0, path, count, true)).collect();
        paths.sort_by_key(|path| Reverse(path.count));
        abandoned.sort_by_key(|path| Reverse(path.count));
        let instructions = total(paths.iter().chain(&abandoned).map(|path| path.instructions));
        Ok(Self { key, counts, graph, numbering, paths, abandoned, instructions })
    }

    pub fn entry_count(&self) -> u64 {
        self.counts.entry_count(&self.numbering)
    }

    /// The whole paths, then the abandoned ones.
    pub fn all_paths(&self) -> impl Iterator<Item = &RankedPath> {
        self.paths.iter().chain(&self.abandoned)
    }

    pub fn path_count(&self) -> usize {
        self.paths.len() + self.abandoned.len()
    }

    /// The paths, those that executed the most instructions first.
    pub fn heaviest(&self) -> Vec<&RankedPath> {
        let mut paths: Vec<&RankedPath> = self.all_paths().collect();
        paths.sort_by_key(|ranked| Reverse(ranked.instructions));
        paths
    }

    /// How few paths execute 90% of the function's instructions.
    pub fn paths_for_most(&self) -> usize {
        let mut rest = self.instructions - self.instructions / 10;
        let is_needed = |ranked: &&RankedPath| {
            let missing = rest;
            rest = rest.saturating_sub(ranked.instructions);
            missing > 0
        };
        self.heaviest().into_iter().take_while(is_needed).count()
    }

    pub fn vertex_counts(&self) -> SecondaryMap<Vertex, u64> {
        let mut counts: SecondaryMap<Vertex, u64> = SecondaryMap::new();
        for ranked in self.all_paths() {
            for vertex in ranked.path.vertices(self.graph) {
                counts[vertex] = counts[vertex].saturating_add(ranked.count);
            }
        }
        counts
    }

    pub fn edge_counts(&self) -> PrimaryMap<Edge, u64> {
        self.counts.edge_counts(&self.numbering)
    }
}
