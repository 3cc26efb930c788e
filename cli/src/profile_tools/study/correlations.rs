//! Branches whose outcome tells that of a later one on the same path. Counts of edges cannot show
//! this, and it is where copying the code in between lets the later test go.

use super::Study;
use crate::profile_tools::ranking::{share, total};
use pathqual_core::graph::{Edge, Vertex};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Bounds on the work, which is the number of paths times the square of the number of forks.
const MAX_FORKS: usize = 32;
const MAX_PATHS: usize = 2000;

/// The earlier outcome must change the chance of the later one by this much.
const MIN_CHANGE: f64 = 0.5;

/// Both the outcome and its opposite must have been seen this often.
const MIN_RUNS: u64 = 10;

pub struct Correlation {
    pub earlier: Edge,
    pub later: Edge,
    /// The chance of `later` after `earlier`, and after the other edges of that fork.
    pub then: f64,
    pub otherwise: f64,
    /// How many more runs take both than would by chance.
    pub excess: f64,
}

impl Study<'_> {
    /// For each fork the earlier one that tells most about it, the strongest first.
    pub(super) fn correlations(&self) -> Vec<Correlation> {
        let against_the_grain = |vertex: Vertex| {
            let counts = self.graph.outgoing(vertex).map(|edge| self.edge_counts[edge]);
            total(counts.clone()) - counts.max().unwrap_or(0)
        };
        let mut forks: Vec<Vertex> =
            self.graph.vertices().filter(|&v| against_the_grain(v) >= MIN_RUNS).collect();
        forks.sort_by_cached_key(|&vertex| Reverse(against_the_grain(vertex)));
        forks.truncate(MAX_FORKS);
        let mut tables = BTreeMap::<[Vertex; 2], BTreeMap<[Edge; 2], u64>>::new();
        for ranked in self.function.paths.iter().take(MAX_PATHS) {
            let edges = ranked.path.edges.iter().copied();
            let edges: Vec<Edge> =
                edges.filter(|&edge| forks.contains(&self.graph.source(edge))).collect();
            for (index, &later) in edges.iter().enumerate() {
                for pair in edges[..index].iter().map(|&earlier| [earlier, later]) {
                    let table = tables.entry(pair.map(|edge| self.graph.source(edge))).or_default();
                    let count = table.entry(pair).or_default();
                    *count = count.saturating_add(ranked.count);
                }
            }
        }
        let mut found: Vec<Correlation> = tables.values().filter_map(strongest).collect();
        found.sort_by(|a, b| b.excess.total_cmp(&a.excess));
        let mut told = std::collections::BTreeSet::new();
        found.retain(|found| told.insert(self.graph.source(found.later)));
        found
    }
}

/// From how often each pair of edges of two forks was taken together.
fn strongest(table: &BTreeMap<[Edge; 2], u64>) -> Option<Correlation> {
    let mut margins = BTreeMap::<Edge, u64>::new();
    for (edge, &count) in table.iter().flat_map(|(pair, count)| pair.map(|edge| (edge, count))) {
        margins.entry(edge).and_modify(|sum| *sum = sum.saturating_add(count)).or_insert(count);
    }
    let all = total(table.values().copied());
    let each =
        table.iter().filter_map(|(&[earlier, later], &both)| {
            let (given, others) = (margins[&earlier], all - margins[&earlier]);
            let (then, otherwise) = (share(both, given), share(margins[&later] - both, others));
            let excess = both as f64 - given as f64 * share(margins[&later], all);
            (given.min(others) >= MIN_RUNS && then - otherwise >= MIN_CHANGE)
                .then_some(Correlation { earlier, later, then, otherwise, excess })
        });
    // The two halves of a table of two by two have the same excess; the surer one reads better.
    each.max_by(|a, b| (a.excess * a.then).total_cmp(&(b.excess * b.then)))
}
