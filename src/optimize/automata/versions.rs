//! The automaton whose states are the useful definitions that reach a point (Poletto, section 2.1).
//!
//! ```text
//!   x=3   x=?            x=3   x=?
//!     \   /               |     |
//!      J        =>     J{x=3}   J        A state is a *version* of a vertex: facts that some
//!      |                  |     |        later win needs. Copying starts at the join where they
//!    y=n/x             y=n/3  y=n/x      would drown, and stops after their last use.
//!      |                   \   /
//! ```
//!
//! A trie keeps a hot path apart from its start, and takes in no other. Here any path, seen in
//! training or not, enters the best version whose facts it brings.

use crate::graph::Vertex;
use crate::optimize::evaluate::{Context, Evaluated};
use crate::optimize::facts::{Fact, Knowledge, MAX_FACTS};
use crate::optimize::product::Automaton;
use crate::optimize::solver::Problem;
use cranelift_entity::{EntitySet, SecondaryMap};

/// What to keep apart, by vertex of the graph being traced.
#[derive(Default)]
pub struct Wanted {
    /// The facts of each version, best version first.
    pub versions: SecondaryMap<Vertex, Vec<Vec<Fact>>>,
    /// The selects that may become branches.
    pub split_selects: EntitySet<Vertex>,
}

pub struct Versions<'a> {
    pub context: &'a Context<'a>,
    pub base: &'a Evaluated,
    pub wanted: &'a Wanted,
}

impl Versions<'_> {
    /// The best version of `vertex` whose facts hold in each of `arrivals`.
    fn choose(&self, vertex: Vertex, arrivals: &[Knowledge]) -> Option<usize> {
        let holds = |fact: &Fact| arrivals.iter().all(|known| known.implies(fact).is_some());
        let versions = &self.wanted.versions[vertex];
        versions.iter().position(|facts| !arrivals.is_empty() && facts.iter().all(holds))
    }
}

impl Automaton for Versions<'_> {
    /// An index into the vertex's versions.
    type State = Option<usize>;

    fn next(&mut self, vertex: Vertex, version: Option<usize>) -> Vec<Option<usize>> {
        let (body, analysis) = (self.context.body, &self.context.analysis);
        let (graph, origin) = (&self.base.product.graph, self.base.product.origin[vertex]);
        let has_versions = |next: Vertex| !self.wanted.versions[next].is_empty();
        let general = self.base.solution.states[vertex].as_ref();
        let Some(general) = general.filter(|_| graph.successors(vertex).any(has_versions)) else {
            return vec![None; graph.outgoing(vertex).len()];
        };
        let mut facts = general.clone();
        facts.extend(version.iter().flat_map(|&index| &self.wanted.versions[vertex][index]));
        facts.drain(..facts.len().saturating_sub(MAX_FACTS));
        let exit = analysis.through_vertex(origin, &facts);
        let edges = body.graph.outgoing(origin).zip(graph.successors(vertex));
        let arrivals = edges.map(|(edge, next)| {
            (next, has_versions(next).then(|| analysis.arrive(edge, &exit)).flatten())
        });
        if body.is_select(origin) && !self.wanted.split_selects.contains(vertex) {
            let both: Vec<Knowledge> = arrivals.filter_map(|arrival| arrival.1).collect();
            return graph.successors(vertex).map(|next| self.choose(next, &both)).collect();
        }
        arrivals.map(|(next, known)| self.choose(next, known.as_slice())).collect()
    }
}
