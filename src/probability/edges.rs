//! The methods with one unknown for each vertex (Mehofer and Scholz, sections 5 and 6).
//!
//! ```text
//!   2 -kills d-.       .-> 5     One-edge passes d on from 4 to 5 and to 6 alike. Two-edge
//!              +-> 4 --+         knows that 5 only ever ran after 2, and passes nothing to it.
//!   3 ---------'       '-> 6
//! ```

use super::solver::{Link, System};
use super::succession::{Junction, PathIndex, Succession, total};
use super::{Counts, Effect, MissingCounts, Probabilities, Problem};
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::{EntityRef, SecondaryMap};
use indexmap::IndexSet;
use std::collections::BTreeMap;

/// Ramalingam's equations, the paper's 10 to 12.
pub fn one_edge(counts: &Counts, problem: &Problem) -> Probabilities {
    let taken = counts.graph().edges().filter(|&edge| counts.edges[edge] > 0);
    let steps = taken.map(|edge| (edge, counts.edges[edge] as f64, problem.effects[edge].clone()));
    solve(counts.graph(), problem, steps)
}

/// How often each edge followed each other edge: the paper's `occurs([u, v, w])`. No edge comes
/// before those of the entry.
pub struct EdgePairs(BTreeMap<(Option<Edge>, Edge), f64>);

impl EdgePairs {
    pub fn new(counts: &Counts) -> Result<Self, MissingCounts> {
        let last = |path: PathIndex| counts.paths[path].path.edges.last().copied();
        let first = |path: PathIndex| counts.paths[path].path.edges.first().copied();
        if Succession::is_guessed(counts, last, first) {
            return Err(MissingCounts::Overlaps);
        }
        let mut pairs = BTreeMap::new();
        let mut add = |before, edge, count: f64| *pairs.entry((before, edge)).or_default() += count;
        for edge in counts.graph().outgoing(FlowGraph::ENTRY).filter(|&e| counts.edges[e] > 0) {
            add(None, edge, counts.edges[edge] as f64);
        }
        for executed in &counts.paths {
            for pair in executed.path.edges.windows(2) {
                add(Some(pair[0]), pair[1], executed.count as f64);
            }
        }
        for Junction { before, after } in Succession::new(counts, usize::MAX).0 {
            let (arrivals, departures) = (total(&before), by_edge(&after, first));
            for (last, arrived) in by_edge(&before, last) {
                for (&first, departed) in &departures {
                    add(Some(last), first, departed * (arrived / arrivals));
                }
            }
        }
        Ok(Self(pairs))
    }

    /// The paper's equations 13 to 17.
    ///
    /// Equation 17 passes `d` over `v -> w` after `u -> v` if `d` may hold at `u` and survives both
    /// edges. Read to the letter, that loses a fact which either edge generates for the first time,
    /// and so every fact of a function without loops. Here those pass too.
    pub fn two_edge(&self, counts: &Counts, problem: &Problem) -> Probabilities {
        let graph = counts.graph();
        let classical = problem.possible(graph, |_| true);
        let steps = self.0.iter().map(|(&(before, edge), &count)| {
            let mut effect = Effect::identity(problem.fact_count());
            if let Some(before) = before {
                let mut excluded = classical[graph.source(before)].clone();
                problem.effects[before].apply(&mut excluded);
                excluded.toggle_range(..);
                effect.kill_all(&excluded);
            }
            effect.append(&problem.effects[edge]);
            (edge, count, effect)
        });
        solve(graph, problem, steps)
    }
}

/// Sums one side of a junction by an edge of each path.
fn by_edge(
    side: &[(PathIndex, f64)],
    edge_of: impl Fn(PathIndex) -> Option<Edge>,
) -> BTreeMap<Edge, f64> {
    let mut sums = BTreeMap::new();
    for (edge, count) in side.iter().filter_map(|&(path, count)| Some((edge_of(path)?, count))) {
        *sums.entry(edge).or_default() += count;
    }
    sums
}

/// Solves the equations in which each step crosses an edge so many times with some effect.
fn solve(
    graph: &FlowGraph,
    problem: &Problem,
    steps: impl Iterator<Item = (Edge, f64, Effect)>,
) -> Probabilities {
    let mut vertices: IndexSet<Vertex> = IndexSet::from([FlowGraph::ENTRY]);
    let entry = FlowGraph::ENTRY.index();
    let mut links = vec![Link { from: entry, to: entry, count: 1.0, effect: 0 }];
    let mut effects = vec![Effect::constant(&problem.initial)];
    for (edge, count, effect) in steps {
        let [from, to] =
            [graph.source(edge), graph.target(edge)].map(|v| vertices.insert_full(v).0);
        links.push(Link { from, to, count, effect: effects.len() });
        effects.push(effect);
    }
    let solution = System::new(vertices.len(), links).solve(&effects, problem.fact_count());
    let mut rows = SecondaryMap::new();
    vertices.into_iter().zip(solution).for_each(|(vertex, row)| rows[vertex] = row);
    Probabilities(rows)
}
