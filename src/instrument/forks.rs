//! Measures paths in forks, the *predicates* of Tallam, Zhang and Gupta (section 2.3).
//!
//! ```text
//!   ... -> P3 ! P1 -> P2 -> B2 -> P3      degree 1 goes through P1 and ends at P2;
//!               0     1           1..2    P3 is 1 or 2 forks deep, depending on the way
//! ```

use crate::graph::{DepthFirst, FlowGraph, Vertex};
use crate::numbering::Numbering;
use cranelift_entity::{EntitySet, SecondaryMap};

fn is_fork(graph: &FlowGraph, vertex: Vertex) -> bool {
    graph.outgoing(vertex).len() > 1
}

/// The most forks on a path that follows a recording edge, if there is such an edge.
pub(super) fn deepest(graph: &FlowGraph, numbering: &Numbering) -> Option<u32> {
    let mut after: SecondaryMap<Vertex, Option<u32>> = SecondaryMap::new();
    for vertex in DepthFirst::new(graph).reverse_postorder {
        let before = graph.incoming(vertex).iter().filter_map(|&edge| {
            if numbering.is_recording(edge) { Some(0) } else { after[graph.source(edge)] }
        });
        after[vertex] = before.max().map(|most| most + u32::from(is_fork(graph, vertex)));
    }
    after.values().copied().max().flatten()
}

/// A function's forks as the runtime walks them, to cut a path short or into pieces.
/// `interface::first_of_prefix` describes the words.
pub struct ForkTable {
    pub words: Vec<u64>,
    next_fork: SecondaryMap<Vertex, u64>,
}

impl ForkTable {
    pub fn new(graph: &FlowGraph, numbering: &Numbering, cuts: &EntitySet<Vertex>) -> Self {
        let mut table = Self { words: vec![0], next_fork: SecondaryMap::new() };
        for vertex in DepthFirst::new(graph).reverse_postorder.into_iter().rev() {
            let mut edges = graph.outgoing(vertex).map(|edge| match numbering.is_recording(edge) {
                true => [numbering.value(edge), 0],
                false => [numbering.value(edge), table.next_fork[graph.target(edge)]],
            });
            table.next_fork[vertex] = if is_fork(graph, vertex) {
                table
                    .words
                    .push(u64::from(vertex.as_u32()) << 1 | u64::from(cuts.contains(vertex)));
                let place = table.words.len() as u64;
                table.words.push(edges.len() as u64);
                table.words.extend(edges.flatten());
                place
            } else {
                edges.next().map_or(0, |[_, next]| next)
            };
        }
        table
    }

    /// The words, after the number of starts and an `interface::Start` for each.
    pub fn with_starts(&self, numbering: &Numbering) -> Vec<u64> {
        let start =
            |at| Some([numbering.numbers_from(at)?.start, at.as_u32().into(), self.next_fork(at)]);
        let starts: Vec<[u64; 3]> = numbering.starts().filter_map(start).collect();
        [&[starts.len() as u64], starts.as_flattened(), &self.words].concat()
    }

    /// The place of the first fork from `vertex` on, or 0 if the path ends before one.
    pub fn next_fork(&self, vertex: Vertex) -> u64 {
        self.next_fork[vertex]
    }
}
