//! The counts of one function, decoded once for all methods.

use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::{Numbering, NumberingError, Path};
use crate::profile::{FunctionProfile, Overlap, Prefix, TracedCall};
use cranelift_entity::SecondaryMap;
use std::collections::BTreeMap;

/// A Ball-Larus path that ran.
pub(super) struct ExecutedPath {
    /// Of an abandoned path, that of the first whole one that begins like it.
    pub number: u64,
    pub is_abandoned: bool,
    pub path: Path,
    pub count: u64,
}

/// How often the paths, edges and vertices of a function ran.
pub struct Counts<'a> {
    pub(super) profile: &'a FunctionProfile,
    /// Ascending by number, the whole path before the abandoned ones.
    pub(super) paths: Vec<ExecutedPath>,
    /// The overlapping paths that say more of the next path than where it starts.
    pub(super) overlaps: BTreeMap<Overlap, u64>,
    pub edges: SecondaryMap<Edge, u64>,
    pub vertices: SecondaryMap<Vertex, u64>,
}

impl<'a> Counts<'a> {
    pub fn new(profile: &'a FunctionProfile) -> Result<Self, NumberingError> {
        let (graph, numbering) = (&profile.description.graph, profile.description.numbering()?);
        let whole = profile.paths.iter().filter_map(|(&number, &count)| {
            let path = numbering.decode(graph, number)?;
            Some(ExecutedPath { number, is_abandoned: false, path, count })
        });
        let abandoned = profile.abandoned_paths(&numbering).filter_map(|(path, count)| {
            let number = numbering.encode(path.start, &path.edges)?;
            Some(ExecutedPath { number, is_abandoned: true, path, count })
        });
        let mut paths = Vec::from_iter(whole.chain(abandoned));
        paths.sort_by_key(|path| (path.number, path.is_abandoned));
        let mut edges: SecondaryMap<Edge, u64> = SecondaryMap::new();
        let mut vertices: SecondaryMap<Vertex, u64> = SecondaryMap::new();
        for ExecutedPath { path, count, .. } in &paths {
            for &edge in &path.edges {
                edges[edge] = edges[edge].saturating_add(*count);
            }
            for vertex in path.vertices(graph) {
                vertices[vertex] = vertices[vertex].saturating_add(*count);
            }
        }
        Ok(Self { profile, paths, overlaps: overlaps(profile, &numbering), edges, vertices })
    }

    pub fn graph(&self) -> &'a FlowGraph {
        &self.profile.description.graph
    }

    /// The vertices that ran.
    pub fn executed(&self) -> impl Iterator<Item = Vertex> {
        self.graph().vertices().filter(|&vertex| self.vertices[vertex] > 0)
    }
}

/// The profile's overlapping paths of a degree above 0, or else those that its traces show.
fn overlaps(profile: &FunctionProfile, numbering: &Numbering) -> BTreeMap<Overlap, u64> {
    let ranges = numbering.starts().filter_map(|start| numbering.numbers_from(start));
    let whole: Vec<Prefix> =
        ranges.map(|range| Prefix { first: range.start, paths: range.end - range.start }).collect();
    let mut overlaps = profile.overlaps.clone();
    overlaps.retain(|overlap, _| whole.binary_search(&overlap.next).is_err());
    if overlaps.is_empty() {
        for call in profile.traces.iter().flat_map(|trace| &trace.calls) {
            for pair in traced_paths(&profile.description.graph, numbering, call).windows(2) {
                let next = Prefix { first: pair[1], paths: 1 };
                *overlaps.entry(Overlap { path: pair[0], next }).or_default() += 1;
            }
        }
    }
    overlaps
}

/// The paths that a call completed, up to its first `longjmp`.
fn traced_paths(graph: &FlowGraph, numbering: &Numbering, call: &TracedCall) -> Vec<u64> {
    let connected = |&before: &Edge, &after: &Edge| graph.target(before) == graph.source(after);
    let edges = call.edges.chunk_by(connected).next().unwrap_or_default();
    if edges.first().is_none_or(|&first| graph.source(first) != FlowGraph::ENTRY) {
        return Vec::new();
    }
    let mut numbers = numbering.split_run(graph, edges);
    if !call.finished || edges.len() < call.edges.len() {
        numbers.pop();
    }
    numbers
}
