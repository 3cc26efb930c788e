//! Lets the copies of a wide switch share one jump table.
//!
//! ```text
//!   H1        H2              H1     H2       Each copy tests for its own likely successors
//!  /|\ ...   /|\ ...   =>    /  \   /  \      and leaves the others to the one full switch.
//! A B C ... A B C ...       A    switch  B
//!                                 /|\ ...
//! ```
//!
//! Full copies would make every case of an interpreter a join, with a phi for each of its live
//! values. What that does to register allocation costs more than the copies win.

use super::body::Body;
use super::dispatch::{LIKELY, is_wide};
use super::evaluate::Evaluated;
use crate::graph::Vertex;
use indexmap::IndexMap;

/// What two tests for [`LIKELY`] successors leave is at most a ninth of the executions, too little for a third.
const MAX_TESTS: usize = 2;

/// The successor position of a switch's default.
const DEFAULT: usize = 0;

/// The full switch that some copies of one vertex leave their unlikely cases to.
#[derive(Clone, Debug, PartialEq)]
pub struct SharedSwitch {
    pub origin: Vertex,
    /// For each successor position, the copy that it leads to and how often.
    pub successors: Vec<(Vertex, f64)>,
    /// The copies that share it, each with the positions that it still tests for itself.
    pub users: Vec<(Vertex, Vec<usize>)>,
}

/// The successors of `copy` that each take a good share of what the likelier ones leave.
fn likely_positions(plan: &Evaluated, copy: Vertex) -> Vec<usize> {
    let counts = plan.product.graph.outgoing(copy).map(|edge| plan.counts.edges[edge]);
    let mut cases: Vec<(usize, f64)> =
        counts.enumerate().filter(|case| case.0 != DEFAULT).collect();
    cases.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut left = plan.counts.vertices[copy];
    let likely = cases.into_iter().take(MAX_TESTS).take_while(|&(_, count)| {
        let is_likely = count > 0.0 && count >= LIKELY * left;
        left -= count;
        is_likely
    });
    likely.map(|(position, _)| position).collect()
}

pub fn shared_switches(body: &Body, plan: &Evaluated) -> Vec<SharedSwitch> {
    let graph = &plan.product.graph;
    let is_undecided =
        |copy: &Vertex| graph.outgoing(*copy).all(|edge| plan.solution.executable.contains(edge));
    let mut shared = Vec::new();
    for (origin, copies) in
        plan.product.copies().iter().filter(|&(origin, _)| is_wide(body, origin))
    {
        let users: Vec<_> = copies
            .iter()
            .copied()
            .filter(is_undecided)
            .map(|copy| (copy, likely_positions(plan, copy)))
            .collect();
        if users.len() < 2 {
            continue;
        }
        let successor = |position: usize| {
            // The copy that most of them lead to is the one that expects the least.
            let (mut votes, mut count) = (IndexMap::<Vertex, usize>::new(), 0.0);
            for (user, own) in &users {
                let edge = graph.edge_at(*user, position);
                *votes.entry(graph.target(edge)).or_default() += 1;
                count += if own.contains(&position) { 0.0 } else { plan.counts.edges[edge] };
            }
            votes.into_iter().max_by_key(|&(_, votes)| votes).map(|(target, _)| (target, count))
        };
        let successors = (0..body.graph.outgoing(origin).len()).filter_map(successor).collect();
        shared.push(SharedSwitch { origin, successors, users });
    }
    shared
}
