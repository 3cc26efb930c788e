//! How well a branch predictor can foresee each fork.
//!
//! A fork that goes each way half the time may be a coin flip, or may follow from what went just
//! before. Edge counts cannot tell; pairs of paths can. The model is a predictor that knows the
//! previous path and the present one so far, and guesses the way most often taken from there.

use super::{Executed, PathId};
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::SecondaryMap;

/// A fork that is missed this often is a coin flip, for which a select beats a branch.
const COIN_FLIP: f64 = 0.25;

/// Fewer executions than this do not show that a fork is a coin flip.
const MIN_EVIDENCE: f64 = 200.0;

#[derive(Clone, Copy, Default)]
struct Tally {
    executions: f64,
    misses: f64,
    /// The executions whose previous path is known.
    with_history: f64,
}

pub struct Predictability(SecondaryMap<Vertex, Tally>);

impl Predictability {
    pub fn new(graph: &FlowGraph, executed: &Executed) -> Self {
        let mut tallies = Self(SecondaryMap::new());
        for group in executed.successions.chunk_by(|a, b| a.path == b.path) {
            tallies.add(graph, executed, group.iter().map(|s| (s.next, s.count)), true);
        }
        let rest = executed.unexplained(|succession| succession.next);
        tallies.add(graph, executed, rest.iter().map(|(id, &count)| (id, count)), false);
        tallies
    }

    /// Adds the paths that ran after one history.
    fn add(
        &mut self,
        graph: &FlowGraph,
        executed: &Executed,
        paths: impl Iterator<Item = (PathId, f64)>,
        with_history: bool,
    ) {
        let mut paths: Vec<(PathId, f64)> = paths.filter(|path| path.1 > 0.0).collect();
        // In the order of their numbers, the paths with one prefix come one after another.
        paths.sort_by_key(|path| path.0);
        // The forks of the last path: the edge that it took, and how often each way has been taken.
        let mut open: Vec<(Edge, [f64; 2])> = Vec::new();
        let mut close = |(edge, [a, b]): (Edge, [f64; 2])| {
            if graph.outgoing(graph.source(edge)).len() == 2 {
                let tally = &mut self.0[graph.source(edge)];
                tally.executions += a + b;
                tally.with_history += if with_history { a + b } else { 0.0 };
                tally.misses += a.min(b);
            }
        };
        for (id, count) in paths {
            let is_fork = |edge: &&Edge| graph.outgoing(graph.source(**edge)).len() > 1;
            for (depth, &edge) in executed.paths[id].0.edges.iter().filter(is_fork).enumerate() {
                if let Some(&(last, _)) = open.get(depth).filter(|fork| fork.0 != edge) {
                    let shared = depth + usize::from(graph.source(last) == graph.source(edge));
                    open.drain(shared..).for_each(&mut close);
                }
                if depth == open.len() {
                    open.push((edge, [0.0; 2]));
                }
                open[depth].0 = edge;
                open[depth].1[graph.position(edge).min(1)] += count;
            }
        }
        open.into_iter().for_each(close);
    }

    /// The share of a two-way fork's executions that are mispredicted, from 0 to one half.
    pub fn miss_rate(&self, fork: Vertex) -> f64 {
        let tally = self.0[fork];
        if tally.executions > 0.0 { tally.misses / tally.executions } else { 0.5 }
    }

    /// Whether the profile shows that not even the previous iteration foretells this fork.
    pub fn is_coin_flip(&self, fork: Vertex) -> bool {
        let tally = self.0[fork];
        tally.with_history >= MIN_EVIDENCE.max(tally.executions / 2.0)
            && self.miss_rate(fork) >= COIN_FLIP
    }
}
