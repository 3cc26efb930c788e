//! How well a branch predictor can foresee each fork.
//!
//! A fork that goes each way half the time may be a coin flip, or may follow from what went just
//! before. Edge counts cannot tell; pairs of paths can. The model is a predictor that knows the
//! previous path and the present one so far, and guesses the way most often taken from there.

use super::{Executed, PathId};
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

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
        // A trie of the paths: for each node and edge out of it, the next node and the count.
        let mut trie = FxHashMap::<(usize, Edge), (usize, f64)>::default();
        for (id, count) in paths.filter(|path| path.1 > 0.0) {
            let mut node = 0;
            let forks = executed.paths[id].0.edges.iter();
            for &edge in forks.filter(|&&edge| graph.outgoing(graph.source(edge)).len() > 1) {
                let fresh = trie.len() + 1;
                let entry = trie.entry((node, edge)).or_insert((fresh, 0.0));
                entry.1 += count;
                node = entry.0;
            }
        }
        for (&(node, edge), &(_, count)) in &trie {
            let fork = graph.source(edge);
            if graph.outgoing(fork).len() != 2 {
                continue;
            }
            let other = graph.edge_at(fork, 1 - graph.position(edge));
            let rival = trie.get(&(node, other)).map_or(0.0, |entry| entry.1);
            let tally = &mut self.0[fork];
            tally.executions += count;
            tally.with_history += if with_history { count } else { 0.0 };
            // The rarer way is always missed; on a tie, each way half the time.
            tally.misses += if count < rival {
                count
            } else if count == rival {
                count / 2.0
            } else {
                0.0
            };
        }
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
