//! Seeded random graphs and runs, for property tests and fuzzing.

use super::{Edge, FlowGraph, Vertex};
use cranelift_entity::EntityRef;
use fastrand::Rng;

/// A graph of `size` reachable vertices, each of which reaches the last, the exit. It may have
/// parallel edges, self loops and irreducible cycles; nothing leads back to the entry.
pub fn graph(rng: &mut Rng, size: usize) -> FlowGraph {
    FlowGraph::new((0..size).map(|vertex| {
        let mut successors = Vec::new();
        if vertex + 1 < size {
            successors.push(vertex + 1);
            for _ in 0..[0, 1, 1, 1, 2][rng.usize(..5)] {
                let lowest = if rng.usize(..4) == 0 { 1 } else { vertex + 1 };
                successors.push(rng.usize(lowest..size));
            }
            rng.shuffle(&mut successors);
        }
        successors.into_iter().map(Vertex::new)
    }))
}

/// The edges of one run of a [`graph`] from entry to exit. Forks favour their first successor;
/// after `patience` steps the run heads straight for the exit.
pub fn run(rng: &mut Rng, graph: &FlowGraph, patience: usize) -> Vec<Edge> {
    let mut edges = Vec::new();
    let mut at = FlowGraph::ENTRY;
    while let Some(farthest) = graph.outgoing(at).max_by_key(|&edge| graph.target(edge)) {
        let position = if rng.bool() { 0 } else { rng.usize(..graph.outgoing(at).len()) };
        let edge = if edges.len() < patience { graph.edge_at(at, position) } else { farthest };
        edges.push(edge);
        at = graph.target(edge);
    }
    edges
}
