//! Paths estimated from edge frequencies, for functions without a path profile.
//!
//! The flow into each start is divided at every fork. Once a share is too small to divide, it goes
//! whole to the edge that has been short-changed most. So a loop of 60 diamonds costs no more than
//! `max_paths` walks, and each edge still gets about its due.

use super::Executed;
use crate::graph::{Edge, FlowGraph, Vertex, set_of};
use crate::numbering::Path;
use cranelift_entity::{PrimaryMap, SecondaryMap};

impl Executed {
    /// Lists at most `max_paths` paths from each start. `recording` must break every cycle.
    pub fn estimate(
        graph: &FlowGraph,
        recording: &[Edge],
        frequencies: &PrimaryMap<Edge, f64>,
        max_paths: usize,
    ) -> Self {
        let mut inflow = SecondaryMap::<Vertex, f64>::new();
        inflow[FlowGraph::ENTRY] = graph.outgoing(FlowGraph::ENTRY).map(|e| frequencies[e]).sum();
        recording.iter().for_each(|&edge| inflow[graph.target(edge)] += frequencies[edge]);
        let mut executed = Self {
            paths: PrimaryMap::new(),
            successions: Vec::new(),
            recording: set_of(recording.iter().copied()),
            measured: false,
            sampled: Vec::new(),
        };
        let mut owed = SecondaryMap::new();
        for (start, &flow) in inflow.iter().filter(|(_, flow)| **flow > 0.0) {
            let mut pending = vec![(Vec::new(), start, max_paths)];
            let listed = executed.paths.len();
            let mut is_sample = false;
            while let Some((edges, at, walkers)) = pending.pop() {
                let exits = !edges.last().is_some_and(|&edge| executed.recording.contains(edge));
                if !exits || graph.outgoing(at).len() == 0 {
                    let count = flow * walkers as f64 / max_paths as f64;
                    executed.paths.push((Path { start, edges, exits }, count));
                    continue;
                }
                is_sample |= walkers < graph.outgoing(at).len();
                for (edge, share) in divide(graph, at, walkers, frequencies, &mut owed) {
                    pending.push(([&edges[..], &[edge]].concat(), graph.target(edge), share));
                }
            }
            // A few rare paths left out are no news; a list that is nearly full is.
            if is_sample && 2 * (executed.paths.len() - listed) > max_paths {
                executed.sampled.push(start);
            }
        }
        executed
    }
}

/// Sends whole `walkers` down the edges out of `vertex`, keeping account of the fractions `owed`.
fn divide(
    graph: &FlowGraph,
    vertex: Vertex,
    walkers: usize,
    frequencies: &PrimaryMap<Edge, f64>,
    owed: &mut SecondaryMap<Edge, f64>,
) -> Vec<(Edge, usize)> {
    let total: f64 = graph.outgoing(vertex).map(|edge| frequencies[edge]).sum();
    let mut shares: Vec<(Edge, usize)> = Vec::new();
    for edge in graph.outgoing(vertex) {
        let due = walkers as f64 * frequencies[edge] / total.max(f64::MIN_POSITIVE);
        owed[edge] += due.fract();
        shares.push((edge, due as usize));
    }
    for _ in shares.iter().map(|share| share.1).sum::<usize>()..walkers {
        if let Some(share) = shares.iter_mut().max_by(|a, b| owed[a.0].total_cmp(&owed[b.0])) {
            share.1 += 1;
            owed[share.0] -= 1.0;
        }
    }
    shares.retain(|share| share.1 > 0);
    shares
}
