//! Ball-Larus path numbering (Ammons and Larus, section 2.3).
//!
//! A path starts at the entry or at the target of a recording edge, and ends with the next
//! recording edge or at a vertex without successors. Paths are numbered densely by start vertex,
//! then in successor order, so the paths that share a prefix have consecutive numbers.
//! Profiles store these numbers: the order never changes.

use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex, set_of};
use cranelift_entity::{EntitySet, SecondaryMap};
use std::ops::Range;

/// The most paths that a function may have, so that a path number fits a signed 64-bit register.
pub const MAX_PATHS: u64 = 1 << 62;

/// A Ball-Larus path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    pub start: Vertex,
    /// The last one is a recording edge, unless the path leaves the function. No other is.
    pub edges: Vec<Edge>,
    /// Whether the path ends at a vertex rather than with a recording edge. That vertex has no
    /// successors, unless the path was abandoned there.
    pub exits: bool,
}

impl Path {
    /// The vertices that the path executes: not the target of its final recording edge.
    pub fn vertices<'a>(&'a self, graph: &'a FlowGraph) -> impl Iterator<Item = Vertex> + 'a {
        let inner = &self.edges[..self.edges.len() - usize::from(!self.exits)];
        std::iter::once(self.start).chain(inner.iter().map(|&edge| graph.target(edge)))
    }

    /// Where the next path of the same call starts.
    pub fn next_start(&self, graph: &FlowGraph) -> Option<Vertex> {
        self.edges.last().filter(|_| !self.exits).map(|&edge| graph.target(edge))
    }
}

/// Why a set of recording edges cannot number a graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NumberingError {
    #[error("a cycle has no recording edge")]
    Cycle,
    #[error("there are more than 2^62 paths")]
    TooManyPaths,
}

/// The numbering of one graph's paths.
#[derive(Clone, Debug)]
pub struct Numbering {
    recording: EntitySet<Edge>,
    /// Each start vertex with the number of its first path, ascending in both.
    starts: Vec<(Vertex, u64)>,
    paths_from: SecondaryMap<Vertex, u64>,
    values: SecondaryMap<Edge, u64>,
    path_count: u64,
}

/// Chooses the recording edges of `graph`, in ascending order: the retreating edges, those in
/// `required`, and as many more as keep the number of paths within `max_paths` (or within the
/// number of edges, if that is larger).
pub fn recording_edges(graph: &FlowGraph, required: &[Edge], max_paths: u64) -> Vec<Edge> {
    let order = DepthFirst::new(graph);
    let mut recording = set_of(required.iter().copied());
    recording.extend(graph.edges().filter(|&edge| order.is_retreating(graph, edge)));
    let fits =
        |edges: &[Edge]| Numbering::new(graph, edges).is_ok_and(|n| n.path_count <= max_paths);
    let needed: Vec<Edge> = recording.iter().collect();
    if fits(&needed) {
        return needed;
    }
    // No vertex gets more than this many paths through one edge, which bounds their sum.
    let share = (max_paths / (graph.edge_count() as u64 + 1)).max(1);
    let mut paths_from: SecondaryMap<Vertex, u64> = SecondaryMap::new();
    for &vertex in order.reverse_postorder.iter().rev() {
        let through = |e| if recording.contains(e) { 1 } else { paths_from[graph.target(e)] };
        paths_from[vertex] = graph.outgoing(vertex).map(through).sum::<u64>().max(1);
        if paths_from[vertex] > share {
            recording.extend(graph.incoming(vertex).iter().copied());
        }
    }
    recording.iter().collect()
}

impl Numbering {
    pub fn new(graph: &FlowGraph, recording: &[Edge]) -> Result<Self, NumberingError> {
        let recording = set_of(recording.iter().copied());
        let order = DepthFirst::new(graph);
        let add = |a: u64, b: u64| {
            Some(a + b).filter(|&sum| sum <= MAX_PATHS).ok_or(NumberingError::TooManyPaths)
        };
        let mut paths_from: SecondaryMap<Vertex, u64> = SecondaryMap::new();
        let mut values = SecondaryMap::new();
        for &vertex in order.reverse_postorder.iter().rev() {
            let mut sum = 0;
            for edge in graph.outgoing(vertex) {
                values[edge] = sum;
                if recording.contains(edge) {
                    sum = add(sum, 1)?;
                } else if order.is_retreating(graph, edge) {
                    return Err(NumberingError::Cycle);
                } else {
                    sum = add(sum, paths_from[graph.target(edge)])?;
                }
            }
            paths_from[vertex] = sum.max(1);
        }
        let mut starts = Vec::new();
        let mut path_count = 0;
        for vertex in graph.vertices().filter(|&vertex| order.rank(vertex).is_some()) {
            let recorded = graph.incoming(vertex).iter().any(|&edge| recording.contains(edge));
            if vertex == FlowGraph::ENTRY || recorded {
                starts.push((vertex, path_count));
                path_count = add(path_count, paths_from[vertex])?;
            }
        }
        Ok(Self { recording, starts, paths_from, values, path_count })
    }

    pub fn path_count(&self) -> u64 {
        self.path_count
    }

    pub fn is_recording(&self, edge: Edge) -> bool {
        self.recording.contains(edge)
    }

    /// What taking `edge` adds to the path number.
    pub fn value(&self, edge: Edge) -> u64 {
        self.values[edge]
    }

    /// In how many ways a path that has reached `vertex` can go on.
    pub fn paths_from(&self, vertex: Vertex) -> u64 {
        self.paths_from[vertex]
    }

    /// The vertices where paths start, the entry first.
    pub fn starts(&self) -> impl Iterator<Item = Vertex> {
        self.starts.iter().map(|&(vertex, _)| vertex)
    }

    /// The numbers of the paths that start at `vertex`, if any do.
    pub fn numbers_from(&self, vertex: Vertex) -> Option<Range<u64>> {
        let found = self.starts.binary_search_by_key(&vertex, |&(start, _)| start).ok()?;
        let first = self.starts[found].1;
        Some(first..first + self.paths_from[vertex])
    }

    /// The number of a path, or of the first path with the given prefix.
    pub fn encode(&self, start: Vertex, edges: &[Edge]) -> Option<u64> {
        Some(self.numbers_from(start)?.start + edges.iter().map(|&e| self.values[e]).sum::<u64>())
    }

    /// The path with `number`, or `None` if there are not that many.
    pub fn decode(&self, graph: &FlowGraph, number: u64) -> Option<Path> {
        if number >= self.path_count {
            return None;
        }
        let (start, first) = self.starts[self.starts.partition_point(|s| s.1 <= number) - 1];
        let (mut at, mut rest) = (start, number - first);
        let mut edges = Vec::new();
        while let Some(edge) = graph.outgoing(at).rfind(|&edge| self.values[edge] <= rest) {
            edges.push(edge);
            if self.is_recording(edge) {
                return Some(Path { start, edges, exits: false });
            }
            rest -= self.values[edge];
            at = graph.target(edge);
        }
        Some(Path { start, edges, exits: true })
    }

    /// The numbers of the paths that one whole call, given by its edges, executes in turn.
    pub fn split_run(&self, graph: &FlowGraph, run: &[Edge]) -> Vec<u64> {
        self.split(graph, FlowGraph::ENTRY, run)
    }

    /// The numbers of the paths that `edges` complete from `start` on, and then that of the first
    /// path which begins like the rest.
    pub fn split(&self, graph: &FlowGraph, start: Vertex, edges: &[Edge]) -> Vec<u64> {
        let first = |vertex| self.numbers_from(vertex).map_or(0, |numbers| numbers.start);
        let (mut numbers, mut number) = (Vec::new(), first(start));
        for &edge in edges {
            number += self.values[edge];
            if self.is_recording(edge) {
                numbers.push(number);
                number = first(graph.target(edge));
            }
        }
        numbers.push(number);
        numbers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::random;

    #[test]
    fn numbers_are_dense_and_decode_back() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let graph = random::graph(&mut rng, 2 + seed as usize % 12);
            let limit = if seed % 2 == 0 { MAX_PATHS } else { 100 };
            let numbering = Numbering::new(&graph, &recording_edges(&graph, &[], limit)).unwrap();
            assert!(numbering.path_count() <= limit);
            for number in 0..numbering.path_count() {
                let path = numbering.decode(&graph, number).unwrap();
                assert_eq!(numbering.encode(path.start, &path.edges), Some(number));
            }
            assert_eq!(numbering.decode(&graph, numbering.path_count()), None);
            let run = random::run(&mut rng, &graph, 50);
            let paths = numbering.split_run(&graph, &run).into_iter();
            let edges: Vec<_> =
                paths.flat_map(|n| numbering.decode(&graph, n).unwrap().edges).collect();
            assert_eq!(edges, run);
        }
    }

    #[test]
    fn too_many_paths_get_more_recording_edges() {
        let mut lists: Vec<Vec<usize>> = (1..=150).map(|next| vec![next, next]).collect();
        lists.push(vec![]);
        let graph = FlowGraph::from_lists(&lists);
        assert_eq!(Numbering::new(&graph, &[]).unwrap_err(), NumberingError::TooManyPaths);
        let recording = recording_edges(&graph, &[], MAX_PATHS);
        assert_eq!(recording.len(), 4);
        assert!(Numbering::new(&graph, &recording).is_ok());
    }
}
