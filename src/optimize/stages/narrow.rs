//! Chooses the candidates that pay for their copies, best first, until the budget is spent.

use super::candidates::{Candidate, Candidates, Version};
use crate::graph::Vertex;
use crate::optimize::automata::versions::Wanted;
use crate::optimize::evaluate::HotPathGraph;
use crate::optimize::facts::{Fact, Sources};
use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;

/// What was chosen, and what was not.
#[derive(Default)]
pub struct Choice {
    pub wanted: Wanted,
    pub is_empty: bool,
    /// The best candidate that paid but did not fit: its vertex in the base, and its size.
    pub too_large: Option<(Vertex, f64)>,
}

/// What has been paid for.
#[derive(Default)]
struct Bought<'a> {
    /// By vertex of the base.
    versions: SecondaryMap<Vertex, Vec<&'a [Fact]>>,
    /// The facts that get through to each vertex of the hot path graph.
    needs: IndexMap<Vertex, Sources>,
}

impl Bought<'_> {
    /// The benefit and size that `candidate` would add to these. A version that exists costs
    /// nothing more, but another path that is led into it still brings its own executions.
    fn margin(&self, versions: &[Version], candidate: &Candidate) -> (f64, f64) {
        let (mut benefit, mut size) = (-candidate.penalty, 0.0);
        for (((vertex, facts), step), (at, needed)) in
            versions.iter().zip(&candidate.steps).zip(&candidate.members)
        {
            let exists =
                self.versions[*vertex].iter().any(|has| facts.iter().all(|f| has.contains(f)));
            let is_served = exists && self.needs.get(at).is_some_and(|has| needed & !has == 0);
            benefit += if is_served { 0.0 } else { step.benefit };
            size += if exists { 0.0 } else { step.size };
        }
        (benefit, size)
    }
}

/// Chooses among the candidates that `admit` lets in. Each added instruction must save `price`.
pub fn choose(
    graph: &HotPathGraph,
    candidates: &Candidates,
    admit: impl Fn(&Candidate) -> bool,
    price: f64,
    mut budget: f64,
) -> Choice {
    let mut bought = Bought::default();
    let mut open: Vec<_> =
        candidates.found.iter().filter(|(_, candidate)| admit(candidate)).collect();
    let mut choice = Choice::default();
    // A purchase makes the candidates that share its versions cheaper, so they are ranked again.
    loop {
        let rate = |(versions, candidate): &(&Vec<Version>, &Candidate)| {
            let (benefit, size) = bought.margin(versions, candidate);
            // Ordering floats that are not negative by their bits orders them by value.
            std::cmp::Reverse((benefit.max(0.0) / size.max(1.0)).to_bits())
        };
        open.sort_by_cached_key(rate);
        let before = open.len();
        open.retain(|&(versions, candidate)| {
            let (benefit, size) = bought.margin(versions, candidate);
            if benefit < price * size || benefit < 0.0 {
                return true;
            }
            if size > budget {
                choice.too_large.get_or_insert((versions[0].0, size));
                return true;
            }
            budget -= size;
            versions.iter().for_each(|(vertex, facts)| bought.versions[*vertex].push(facts));
            candidate
                .members
                .iter()
                .for_each(|&(at, needed)| *bought.needs.entry(at).or_default() |= needed);
            choice.wanted.split_selects.extend(candidate.selects.iter().copied());
            false
        });
        if open.len() == before {
            break;
        }
    }
    // Where a hot path serves several candidates, one version holds the facts of them all.
    let mut counts = IndexMap::<Version, f64>::new();
    for (&at, &needed) in &bought.needs {
        *counts.entry(graph.version(at, needed)).or_default() +=
            graph.evaluated.counts.vertices[at];
    }
    counts
        .sort_by(|a, often, b, as_often| b.1.len().cmp(&a.1.len()).then(as_often.total_cmp(often)));
    choice.is_empty = counts.is_empty();
    for (vertex, facts) in counts.into_keys() {
        choice.wanted.versions[vertex].push(facts);
    }
    choice
}
