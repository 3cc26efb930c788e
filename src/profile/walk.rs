//! Turns the numbers that a profile stores into walks through the graph, and back.

use super::Prefix;
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Numbering;

/// A piece of a path. Only its last edge can be a recording edge.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Walk {
    pub start: Vertex,
    pub edges: Vec<Edge>,
}

impl Walk {
    /// The target of the last edge, even if that is a recording edge.
    pub fn end(&self, graph: &FlowGraph) -> Vertex {
        self.edges.last().map_or(self.start, |&edge| graph.target(edge))
    }

    pub fn ends_with_recording_edge(&self, numbering: &Numbering) -> bool {
        self.edges.last().is_some_and(|&edge| numbering.is_recording(edge))
    }

    /// The ways on from `start` that begin with this walk, counted from 0.
    pub fn ways(&self, graph: &FlowGraph, numbering: &Numbering) -> Prefix {
        let ended = self.ends_with_recording_edge(numbering);
        Prefix {
            first: self.edges.iter().map(|&edge| numbering.value(edge)).sum(),
            paths: if ended { 1 } else { numbering.paths_from(self.end(graph)) },
        }
    }

    /// The paths that begin with this walk, if paths start where it does.
    pub fn prefix(&self, graph: &FlowGraph, numbering: &Numbering) -> Option<Prefix> {
        let ways = self.ways(graph, numbering);
        Some(Prefix { first: numbering.numbers_from(self.start)?.start + ways.first, ..ways })
    }

    /// The longest walk from `start` that has exactly these [`Walk::ways`], if there is one.
    pub fn of_ways(
        graph: &FlowGraph,
        numbering: &Numbering,
        start: Vertex,
        ways: Prefix,
    ) -> Option<Self> {
        let mut walk = Self { start, edges: Vec::new() };
        let (mut rest, mut paths) = (ways.first, numbering.paths_from(start));
        while !walk.ends_with_recording_edge(numbering) {
            let at = walk.end(graph);
            if paths <= ways.paths && graph.outgoing(at).len() > 1 {
                break;
            }
            let Some(edge) = graph.outgoing(at).rfind(|&e| numbering.value(e) <= rest) else {
                break;
            };
            walk.edges.push(edge);
            rest -= numbering.value(edge);
            let ends = numbering.is_recording(edge);
            paths = if ends { 1 } else { numbering.paths_from(graph.target(edge)) };
        }
        (rest == 0 && paths == ways.paths && paths > 0).then_some(walk)
    }

    /// The longest walk that has exactly this [`Walk::prefix`], if there is one.
    pub fn of_prefix(graph: &FlowGraph, numbering: &Numbering, prefix: Prefix) -> Option<Self> {
        let start = numbering.decode(graph, prefix.first)?.start;
        let first = prefix.first - numbering.numbers_from(start)?.start;
        Self::of_ways(graph, numbering, start, Prefix { first, ..prefix })
    }

    /// The path with `number` up to `vertex`, if it gets there.
    pub fn up_to(
        graph: &FlowGraph,
        numbering: &Numbering,
        number: u64,
        vertex: Vertex,
    ) -> Option<Self> {
        let path = numbering.decode(graph, number)?;
        let length = path.vertices(graph).position(|passed| passed == vertex)?;
        Some(Self { start: path.start, edges: path.edges[..length].to_vec() })
    }
}

impl Prefix {
    /// The prefix that is all of the path with `number`.
    pub fn whole(number: u64) -> Self {
        Self { first: number, paths: 1 }
    }

    pub fn numbers(self) -> std::ops::Range<u64> {
        self.first..self.first.saturating_add(self.paths)
    }
}
