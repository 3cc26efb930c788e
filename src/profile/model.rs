//! A profile in memory. It describes its functions fully, so tools need no IR.

use super::{Samples, Walk};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::{Numbering, NumberingError, Path};
use cranelift_entity::PrimaryMap;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// The counts of any number of runs.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Profile {
    pub functions: BTreeMap<FunctionKey, FunctionProfile>,
    /// Overlapping paths across calls and returns (Tallam, section 3).
    pub calls: BTreeMap<CallPath, u64>,
    /// The descriptions that have an [`Outline`](super::Outline), and never any counts.
    pub outlines: BTreeMap<FunctionKey, Description>,
    /// Counts that the runtime had no room for.
    pub dropped: u64,
}

/// What tells one function from another, in any build folder.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionKey {
    /// The symbol's name.
    pub name: String,
    /// [`FlowGraph::hash`]. After inlining, one function has different graphs in different files.
    pub hash: u64,
    /// Names the translation unit of a function with local linkage; empty for the others.
    pub unit: String,
}

/// What the compiler knows of a function before any run.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub graph: FlowGraph,
    /// Ascending. With the graph they define the path numbers.
    pub recording: Vec<Edge>,
    pub vertices: PrimaryMap<Vertex, VertexInfo>,
    /// The source files that [`SourceLine::file`] indexes.
    pub files: Vec<PathBuf>,
    pub parts: Parts,
}

/// Further facts about a function, as named tables. A reader uses those that it knows, and keeps
/// the others as they are. No table is empty.
pub type Parts = BTreeMap<String, Vec<Vec<Field>>>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Field {
    Number(u64),
    Text(String),
}

impl Field {
    /// `None` if any field of the `row` is no number.
    pub fn numbers(row: &[Self]) -> Option<Vec<u64>> {
        row.iter().map(|field| if let Self::Number(n) = *field { Some(n) } else { None }).collect()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct VertexInfo {
    /// How many instructions the vertex executes, phis and markers aside.
    pub size: u32,
    /// In order of first appearance; empty without debug information.
    pub lines: Vec<SourceLine>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceLine {
    pub file: u32,
    pub line: u32,
}

/// One function's description and counts. No stored count is zero.
#[derive(Clone, Debug, PartialEq)]
pub struct FunctionProfile {
    pub description: Description,
    /// How often each Ball-Larus path ran, by its number.
    pub paths: BTreeMap<u64, u64>,
    /// Overlapping loop paths (Tallam, section 2).
    pub overlaps: BTreeMap<Overlap, u64>,
    /// The paths that never got beyond a call, by the first path that reaches the call's vertex
    /// as they did, and that vertex.
    pub abandoned: BTreeMap<(u64, Vertex), u64>,
    /// One for each run made with `trace`.
    pub traces: Vec<Trace>,
    pub samples: Samples,
}

/// How far an overlapping path reaches into the path that follows: through this many forks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Degree {
    Forks(u32),
    Full,
}

/// All paths with a given prefix. They have the consecutive numbers `first..first + paths`, so a
/// prefix needs no degree to be understood, and a whole path is a prefix with `paths == 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prefix {
    pub first: u64,
    pub paths: u64,
}

/// A path that ends with a recording edge, and the start of the path that came next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Overlap {
    pub path: u64,
    pub next: Prefix,
}

/// An overlapping path across a call or a return.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallPath {
    pub caller: FunctionKey,
    pub site: CallSite,
    pub callee: FunctionKey,
    pub crossing: Crossing,
}

/// A call: the vertex that holds it, and which of that vertex's profiled calls it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CallSite {
    pub vertex: Vertex,
    pub index: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Crossing {
    /// Type I: the caller's path up to the call, as the number of the first path with that
    /// prefix, then the start of the callee's first path.
    Call { before: u64, callee: Prefix },
    /// Type II: the callee's last path, then the caller's way on from the call. `after` counts
    /// from 0 among the [`Numbering::paths_from`] the call's vertex.
    Return { callee: u64, after: Prefix },
}

/// The vertices that one run executed in a function, as the edges between them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Trace {
    /// One for each call, in the order in which they began.
    pub calls: Vec<TracedCall>,
    /// Whether the run went on after the trace was full.
    pub cut: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TracedCall {
    /// From the entry on. After a `longjmp` an edge need not start where the one before ended.
    pub edges: Vec<Edge>,
    /// Whether the call got to a vertex without successors.
    pub finished: bool,
}

impl Description {
    /// A description of a bare graph: every vertex has one instruction and no source line.
    pub fn bare(graph: FlowGraph, recording: Vec<Edge>) -> Self {
        let vertices = graph.vertices().map(|_| VertexInfo { size: 1, lines: vec![] }).collect();
        Self { graph, recording, vertices, files: Vec::new(), parts: Parts::new() }
    }

    pub fn numbering(&self) -> Result<Numbering, NumberingError> {
        Numbering::new(&self.graph, &self.recording)
    }
}

impl FunctionProfile {
    /// A function that never ran.
    pub fn new(description: Description) -> Self {
        let (paths, overlaps, abandoned, traces, samples) = Default::default();
        Self { description, paths, overlaps, abandoned, traces, samples }
    }

    /// How often the function was called: the count of the paths from its entry.
    pub fn entry_count(&self, numbering: &Numbering) -> u64 {
        let end = numbering.paths_from(FlowGraph::ENTRY);
        let abandoned = self.abandoned.range(..(end, FlowGraph::ENTRY)).map(|(_, count)| count);
        let whole = self.paths.range(..end).map(|(_, count)| count);
        whole.chain(abandoned).fold(0, |sum, &count| sum.saturating_add(count))
    }

    pub fn has_run(&self) -> bool {
        !self.paths.is_empty() || !self.abandoned.is_empty()
    }

    /// Each abandoned path as far as it got, with its count. The call left the function there.
    pub fn abandoned_paths(&self, numbering: &Numbering) -> impl Iterator<Item = (Path, u64)> {
        self.abandoned.iter().filter_map(|(&(first, vertex), &count)| {
            let Walk { start, edges } =
                Walk::up_to(&self.description.graph, numbering, first, vertex)?;
            Some((Path { start, edges, exits: true }, count))
        })
    }

    /// The whole paths and the abandoned ones: together they count every vertex and edge.
    pub fn all_paths(&self, numbering: &Numbering) -> impl Iterator<Item = (Path, u64)> {
        let decode =
            |(&number, &count)| Some((numbering.decode(&self.description.graph, number)?, count));
        self.paths.iter().filter_map(decode).chain(self.abandoned_paths(numbering))
    }

    pub fn edge_counts(&self, numbering: &Numbering) -> PrimaryMap<Edge, u64> {
        let mut counts: PrimaryMap<Edge, u64> = self.description.graph.edges().map(|_| 0).collect();
        for (path, count) in self.all_paths(numbering) {
            path.edges.iter().for_each(|&edge| counts[edge] = counts[edge].saturating_add(count));
        }
        counts
    }
}

/// What a profile has to say about a function being compiled.
pub enum Lookup<'a> {
    Found(&'a FunctionProfile),
    /// It knows the name, but with other graphs only.
    Stale,
    Unknown,
}

impl Profile {
    /// Finds the function `key` if it has not changed; [`crate::matching`] also follows changes.
    /// Namesakes in other files do not count if its own, under whatever name, has one.
    pub fn lookup(&self, key: &FunctionKey, graph: &FlowGraph) -> Lookup<'_> {
        let lowest = FunctionKey { name: key.name.clone(), hash: 0, unit: String::new() };
        let named = self.functions.range(lowest..).take_while(|(found, _)| found.name == key.name);
        let symbol = |unit: &str| unit.split_once(':').map(|(_, symbol)| symbol.to_owned());
        let is_twin = |found: &FunctionKey| {
            let symbols = symbol(&found.unit).zip(symbol(&key.unit));
            symbols.is_some_and(|(theirs, ours)| theirs != ours)
                && rustc_demangle::try_demangle(&key.name).is_err()
        };
        let has_own = named.clone().any(|(found, _)| !is_twin(found));
        let named = named.filter(|(found, _)| !(has_own && is_twin(found)));
        let same_graph = named.clone().filter(|(_, function)| function.description.graph == *graph);
        match same_graph.max_by_key(|(found, f)| (found.unit == key.unit, f.paths.len())) {
            Some((_, function)) => Lookup::Found(function),
            None if named.count() > 0 => Lookup::Stale,
            None => Lookup::Unknown,
        }
    }
}

impl Walk {
    /// The start of this walk that goes through `degree` forks, and on up to the next.
    pub fn shortened(mut self, graph: &FlowGraph, degree: Degree) -> Self {
        if let Degree::Forks(forks) = degree {
            let is_fork = |&at: &usize| graph.outgoing(graph.source(self.edges[at])).len() > 1;
            let beyond = (0..self.edges.len()).filter(is_fork).nth(forks as usize);
            self.edges.truncate(beyond.unwrap_or(self.edges.len()));
        }
        self
    }
}
