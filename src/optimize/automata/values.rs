//! The automaton that remembers that a test for a hot value has succeeded.
//!
//! ```text
//!    test            test
//!    |   \           |   \
//!   hit   |    =>   hit   |        The region has a copy that only `hit` leads to, so the
//!    |   /           |    |        constant is not lost at the join. Both meet again where
//!   region        region' region   the region ends.
//! ```

use crate::graph::{FlowGraph, Vertex};
use crate::optimize::product::Automaton;
use cranelift_entity::EntitySet;

/// The code that gets a copy, which is entered from `hit`.
pub struct ValueVersion {
    pub hit: Vertex,
    pub region: EntitySet<Vertex>,
}

pub struct Hits<'a> {
    pub graph: &'a FlowGraph,
    pub versions: &'a [ValueVersion],
}

impl Automaton for Hits<'_> {
    /// An index into the versions.
    type State = Option<usize>;

    fn next(&mut self, vertex: Vertex, state: Option<usize>) -> Vec<Option<usize>> {
        let state = self.versions.iter().position(|version| version.hit == vertex).or(state);
        let after = |next| state.filter(|&index| self.versions[index].region.contains(next));
        self.graph.successors(vertex).map(after).collect()
    }
}
