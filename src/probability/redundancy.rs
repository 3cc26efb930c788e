//! Finds computations that are almost always redundant, and what keeps them from being so always.
//!
//! ```text
//!   loop:  x = load p        available on 999 arrivals in 1000
//!          if rare: call f   kills it: the obstacle
//! ```
//!
//! Blame is a bit-vector problem too. Its facts say "this edge was the last to touch the
//! expression, and killed it", so the same estimator says how much each obstacle spoils.

use super::{Counts, Effect, Estimator, Fact, Problem};
use crate::graph::{Edge, FlowGraph, Loops, Vertex, set_of};
use cranelift_entity::EntitySet;

/// What "almost always" means. Below it, a copy of the code that skips the computation would be
/// left too often to pay.
const MIN_PROBABILITY: f64 = 0.9;

/// The most findings for one function: more than anyone reads, and a bound on the work of blame.
const MAX_FINDINGS: usize = 32;

/// A vertex that computes the expression `fact` before it does anything to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Use {
    pub vertex: Vertex,
    pub fact: Fact,
}

/// A use that is almost always redundant.
#[derive(Clone, Debug, PartialEq)]
pub struct Finding {
    pub at: Use,
    pub probability: f64,
    /// The vertices in the way, each with the share of the use's executions that it spoils, the
    /// largest first. Never empty.
    pub obstacles: Vec<(Vertex, f64)>,
}

/// The findings among `uses`, those that repeat the most work first. `availability` is the problem
/// that their facts belong to, with effects by vertex. `is_obstacle` says whether a vertex that
/// kills a fact does so by writing memory, rather than by giving an operand a new value.
pub fn find(
    counts: &Counts,
    estimator: &Estimator,
    availability: &Problem,
    uses: &[Use],
    is_obstacle: impl Fn(Vertex, Fact) -> bool,
) -> Vec<Finding> {
    let graph = counts.graph();
    let probabilities = estimator.solve(availability);
    let mut likely: Vec<(Use, f64)> =
        uses.iter().map(|&at| (at, probabilities.get(at.vertex, at.fact))).collect();
    likely.retain(|&(_, probability)| probability >= MIN_PROBABILITY);
    let repeats = |&(at, probability): &(Use, f64)| counts.vertices[at.vertex] as f64 * probability;
    likely.sort_by(|a, b| repeats(b).total_cmp(&repeats(a)));

    let loops = Loops::new(graph);
    let possible = availability.possible(graph, |_| true);
    let with_obstacles = likely.into_iter().filter_map(|(at, probability)| {
        let killers = last_killers(graph, &loops, availability, at);
        let in_the_way = killers.iter().filter(|&vertex| {
            let computed_before =
                possible[vertex][at.fact] || uses.contains(&Use { vertex, fact: at.fact });
            computed_before && is_obstacle(vertex, at.fact)
        });
        let obstacles: Vec<_> = in_the_way.map(|vertex| (vertex, 0.0)).collect();
        (!obstacles.is_empty()).then_some(Finding { at, probability, obstacles })
    });
    let mut findings: Vec<Finding> = with_obstacles.take(MAX_FINDINGS).collect();
    blame(counts, estimator, availability, &mut findings);
    findings
}

/// The vertices that may be the last to touch the expression before `at`, and kill it. In a loop
/// only that loop's count: what happens outside does not keep the use from being hoisted.
fn last_killers(
    graph: &FlowGraph,
    loops: &Loops,
    availability: &Problem,
    at: Use,
) -> EntitySet<Vertex> {
    let around = loops.innermost(at.vertex);
    let mut killers = EntitySet::new();
    let mut seen = set_of([at.vertex]);
    let mut pending: Vec<Edge> = graph.incoming(at.vertex).to_vec();
    while let Some(edge) = pending.pop() {
        let source = graph.source(edge);
        if around.is_some_and(|around| !loops.contains(around, source)) {
            continue;
        }
        match availability.effects[edge].decides(at.fact) {
            Some(false) => killers.extend([source]),
            None if seen.insert(source) => pending.extend(graph.incoming(source)),
            _ => {}
        }
    }
    killers
}

/// Fills in how much each obstacle spoils, and sorts by it. One that never ran spoils nothing.
fn blame(counts: &Counts, estimator: &Estimator, availability: &Problem, findings: &mut [Finding]) {
    let mut suspects: Vec<(Use, &mut (Vertex, f64))> = Vec::new();
    for Finding { at, obstacles, .. } in findings.iter_mut() {
        let executed = obstacles.iter_mut().filter(|(vertex, _)| counts.vertices[*vertex] > 0);
        suspects.extend(executed.map(|obstacle| (*at, obstacle)));
    }
    let problem = Problem::of_vertices(counts.graph(), suspects.len(), |vertex| {
        let mut effect = Effect::identity(suspects.len());
        let Some(edge) = counts.graph().outgoing(vertex).next() else { return effect };
        for (index, (at, (obstacle, _))) in suspects.iter().enumerate() {
            if vertex == *obstacle {
                effect.generate(index);
            } else if availability.effects[edge].decides(at.fact).is_some() {
                effect.kill(index);
            }
        }
        effect
    });
    let probabilities = estimator.solve(&problem);
    for (index, (at, (_, share))) in suspects.into_iter().enumerate() {
        *share = probabilities.get(at.vertex, index);
    }
    for finding in findings {
        finding.obstacles.sort_by(|a, b| b.1.total_cmp(&a.1));
    }
}
