//! The builder (sections 3.2 and 3.4): lp-regions, and their summaries for each direction and exit.
//!
//! ```text
//!   if (c) {            lp-fork          direction 1, to the end: gen {1}
//!     use(1);                            direction 2, to the end: gen {}
//!     if (a) use(2);    not predictable  direction 0, "not known": the meet of the others
//!   }
//! ```
//!
//! The paper solves backward once for each exit. The functions are distributive, so composing
//! forward once for each direction gives the same summaries for all exits at a time.

use super::{Domain, Transfer};
use crate::graph::{FlowGraph, Vertex};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// An lp-region.
pub struct Region {
    /// The op, an lp-fork, or the resume node of a call whose callee has an lp-fork.
    pub head: Vertex,
    /// For each exit, the region that follows it, or none at the end of the domain.
    pub successors: Vec<Option<usize>>,
    /// For each direction, the exits that it reaches and their summaries. Direction 0 is the meet
    /// of the others, and the only one unless the head is an lp-fork.
    pub directions: Vec<Vec<(usize, Transfer)>>,
}

/// The regions of an op-domain in reverse postorder, so the op's is the first.
pub struct Regions(pub Vec<Region>);

/// Summaries by the head at which they end; `None` is the end of the domain.
type Exits = IndexMap<Option<Vertex>, Transfer>;

impl Region {
    pub fn is_fork(&self) -> bool {
        self.directions.len() > 1
    }

    /// The direction of the fork's successor at `position`. Those past the limit share the last.
    pub fn direction(&self, position: usize) -> usize {
        (position + 1).min(self.directions.len() - 1)
    }
}

impl Regions {
    /// Divides `domain` at `forks`, each of which tells at most `max_directions` apart.
    pub fn build(domain: &Domain, forks: &[Vertex], max_directions: usize) -> Self {
        let heads = heads(domain, forks);
        let region = |&head: &Vertex| {
            let successors: Vec<Vertex> = domain.graph.successors(head).collect();
            let mut groups = vec![&successors[..]];
            if forks.contains(&head) {
                let (apart, rest) = successors.split_at(successors.len().min(max_directions) - 1);
                groups.extend(apart.chunks(1).chain([rest]));
            }
            let mut exits = IndexSet::new();
            let number_exits = |group| {
                let summaries = summarize(domain, &heads, head, group).into_iter();
                summaries.map(|(exit, summary)| (exits.insert_full(exit).0, summary)).collect()
            };
            let directions = groups.into_iter().map(number_exits).collect();
            let successors = exits.iter().map(|&exit| heads.get_index_of(&exit?)).collect();
            Region { head, successors, directions }
        };
        Self(heads.iter().map(region).collect())
    }

    /// The answer of a conventional analysis: that of the domain as a single region.
    pub fn compile_time_answer(domain: &Domain) -> u64 {
        let first: Vec<Vertex> = domain.graph.successors(FlowGraph::ENTRY).collect();
        let summaries = summarize(domain, &IndexSet::new(), FlowGraph::ENTRY, &first);
        domain.form.answer(summaries[&None].generated)
    }
}

/// A resume node is a dummy fork (section 4): with it the regions of a callee say nothing of the
/// caller, so all calls that predict the same forks share their tables.
fn heads(domain: &Domain, forks: &[Vertex]) -> IndexSet<Vertex> {
    let calls: FxHashSet<Vertex> =
        forks.iter().filter_map(|&fork| domain.call(domain.context(fork))).collect();
    let resumes_a_call = |vertex| {
        let mut entered_by = domain
            .graph
            .predecessors(vertex)
            .map(|from| domain.call(domain.context(from)).filter(|call| calls.contains(call)));
        entered_by.any(|call| call.is_some_and(|c| domain.context(c) == domain.context(vertex)))
    };
    let is_head = |&v: &Vertex| v == FlowGraph::ENTRY || forks.contains(&v) || resumes_a_call(v);
    domain.order.reverse_postorder.iter().copied().filter(is_head).collect()
}

/// The meet over all paths that run `head`, go on to one of `first`, and stay in the region.
fn summarize(domain: &Domain, heads: &IndexSet<Vertex>, head: Vertex, first: &[Vertex]) -> Exits {
    let mut exits = Exits::new();
    let mut before: FxHashMap<Vertex, Transfer> = FxHashMap::default();
    // Ordered by rank, so that a vertex waits for all that lead forward to it.
    let mut pending = BTreeSet::new();
    let mut step = (head, Transfer::IDENTITY, first.to_vec());
    loop {
        let (vertex, so_far, successors) = step;
        let after = so_far.then(domain.transfers[vertex]);
        let mut leave = |exit, summary: Transfer| {
            exits.entry(exit).and_modify(|old| *old = old.meet(summary)).or_insert(summary);
        };
        if successors.is_empty() || domain.endless.contains(vertex) {
            leave(None, after.then(Transfer::constant(domain.form.nothing())));
        }
        for next in successors {
            if heads.contains(&next) {
                leave(Some(next), after);
                continue;
            }
            let met = before.get(&next).map_or(after, |old| old.meet(after));
            if before.insert(next, met) != Some(met) {
                pending.insert((domain.order.rank(next), next));
            }
        }
        let Some((_, next)) = pending.pop_first() else { return exits };
        step = (next, before[&next], domain.graph.successors(next).collect());
    }
}
