//! Chooses where to cut the paths of a region in which too many of them run.
//!
//! ```text
//!   <> <> <> <> <> <>      64 paths
//!   <> <> <> | <> <> <>    16 paths, and the same count for every edge
//! ```
//!
//! A cut is a fork. All edges into it become recording edges.

use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex, set_of};
use crate::numbering::Numbering;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

/// The paths from one start are spread if they are as hard to guess as this many coin flips, and
/// run often enough to show it. Edge counts cannot see that forks are correlated, so this is high.
const SPREAD_BITS: f64 = 14.0;

/// Spread paths are cut into pieces of about this many coin flips, so their pairs are few as well.
const PIECE_BITS: f64 = 4.5;

/// Without counts, a piece ends once it can go this many ways.
const PIECE_WAYS: u64 = 256;

/// Visits the vertices from the last to the first, and gives each a measure of the ways on from it.
/// Where `is_cut` holds for a fork's measure, the vertices before it see none.
fn measure(
    graph: &FlowGraph,
    numbering: &Numbering,
    of_edges: impl Fn(Vertex, &dyn Fn(Edge) -> Option<f64>) -> f64,
    is_cut: impl Fn(Vertex, f64) -> bool,
) -> (SecondaryMap<Vertex, f64>, EntitySet<Vertex>) {
    let (mut measures, mut cuts) = (SecondaryMap::new(), EntitySet::new());
    for vertex in DepthFirst::new(graph).reverse_postorder.into_iter().rev() {
        let beyond = |edge| {
            let goes_on = !numbering.is_recording(edge) && !cuts.contains(graph.target(edge));
            goes_on.then(|| measures[graph.target(edge)])
        };
        measures[vertex] = of_edges(vertex, &beyond);
        if graph.outgoing(vertex).len() > 1 && is_cut(vertex, measures[vertex]) {
            cuts.insert(vertex);
        }
    }
    (measures, cuts)
}

/// The further recording edges for a function whose edges have run `counts` times: none, unless
/// its paths would be spread if its forks were independent.
pub fn by_counts(
    graph: &FlowGraph,
    numbering: &Numbering,
    counts: &PrimaryMap<Edge, f64>,
) -> Vec<Edge> {
    let leaving = |vertex| graph.outgoing(vertex).map(|edge| counts[edge]).sum::<f64>();
    let entropy = |vertex, beyond: &dyn Fn(Edge) -> Option<f64>| {
        let (taken, all) = (graph.outgoing(vertex).filter(|&e| counts[e] > 0.0), leaving(vertex));
        let chances = taken.map(|edge| (counts[edge] / all, beyond(edge).unwrap_or(0.0)));
        chances.map(|(chance, after)| chance * (after - chance.log2())).sum()
    };
    let bits = measure(graph, numbering, entropy, |_, _| false).0;
    let is_spread = |&start: &Vertex| bits[start].min(leaving(start).log2()) > SPREAD_BITS;
    let mut pending: Vec<Vertex> = numbering.starts().filter(is_spread).collect();
    let mut region = set_of(pending.iter().copied());
    while let Some(vertex) = pending.pop() {
        let edges = graph.outgoing(vertex).filter(|&edge| !numbering.is_recording(edge));
        pending.extend(edges.map(|edge| graph.target(edge)).filter(|&next| region.insert(next)));
    }
    let is_cut = |vertex, bits| region.contains(vertex) && bits >= PIECE_BITS;
    let cuts = measure(graph, numbering, entropy, is_cut).1;
    let into = graph.edges().filter(|&edge| cuts.contains(graph.target(edge)));
    into.filter(|&edge| !numbering.is_recording(edge)).collect()
}

/// Where the runtime cuts the paths that it has no room for.
pub fn by_ways(graph: &FlowGraph, numbering: &Numbering) -> EntitySet<Vertex> {
    let ways = |vertex, beyond: &dyn Fn(Edge) -> Option<f64>| {
        graph.outgoing(vertex).map(|edge| beyond(edge).unwrap_or(1.0)).sum::<f64>().max(1.0)
    };
    measure(graph, numbering, ways, |_, ways| ways >= PIECE_WAYS as f64).1
}
