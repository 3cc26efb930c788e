//! The abstract run (Mehofer and Scholz, section 4): replay the trace, and count.
//!
//! ```text
//!   run       s  1  2  4  5  7  1  3  4
//!   d1 holds  .  .  .  x  x  .  .  .  .      At vertex 4: once in two visits.
//! ```

use super::{Counts, Facts, MissingCounts, Probabilities, Problem};
use crate::graph::{FlowGraph, Vertex};
use crate::profile::Trace;
use cranelift_entity::SecondaryMap;

/// The function's traces, if they hold everything that was counted.
pub fn whole_traces<'a>(counts: &Counts<'a>) -> Result<&'a [Trace], MissingCounts> {
    let traces = &counts.profile.traces;
    let calls = traces.iter().flat_map(|trace| &trace.calls);
    let traced: u128 = calls.map(|call| 1 + call.edges.len() as u128).sum();
    let counted = counts.edges.values().chain([&counts.vertices[FlowGraph::ENTRY]]);
    if traced >= counted.map(|&count| u128::from(count)).sum() {
        Ok(traces)
    } else if traces.is_empty() {
        Err(MissingCounts::Trace)
    } else {
        Err(MissingCounts::WholeTrace)
    }
}

/// The paper's `C(u)` and `C(u, d)` for one vertex. Few facts change from one visit to the next,
/// so only changes are counted.
#[derive(Clone, Default)]
struct Tally {
    visits: i64,
    holding: Facts,
    /// For each fact, the visits at which it stopped holding, less those at which it began to.
    spans: Vec<i64>,
}

impl Tally {
    fn visit(&mut self, facts: &Facts) {
        if self.visits == 0 {
            self.holding.grow(facts.len());
            self.spans.resize(facts.len(), 0);
        }
        self.holding.symmetric_difference_with(facts);
        for fact in self.holding.ones() {
            self.spans[fact] += if facts[fact] { -self.visits } else { self.visits };
        }
        self.holding.clone_from(facts);
        self.visits += 1;
    }

    fn probabilities(mut self) -> Vec<f64> {
        self.holding.ones().for_each(|fact| self.spans[fact] += self.visits);
        self.spans.iter().map(|&held| held as f64 / self.visits as f64).collect()
    }
}

/// The paper's definition 3.
pub fn abstract_run(graph: &FlowGraph, traces: &[Trace], problem: &Problem) -> Probabilities {
    let mut tallies: SecondaryMap<Vertex, Tally> = SecondaryMap::new();
    let mut facts = Facts::new();
    for call in traces.iter().flat_map(|trace| &trace.calls) {
        facts.clone_from(&problem.initial);
        tallies[FlowGraph::ENTRY].visit(&facts);
        for &edge in &call.edges {
            problem.effects[edge].apply(&mut facts);
            tallies[graph.target(edge)].visit(&facts);
        }
    }
    let mut rows = SecondaryMap::new();
    for (vertex, tally) in tallies.iter_mut() {
        rows[vertex] = std::mem::take(tally).probabilities();
    }
    Probabilities(rows)
}
