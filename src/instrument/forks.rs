//! Measures paths in forks, the *predicates* of Tallam, Zhang and Gupta (section 2.3).
//!
//! ```text
//!   ... -> P3 ! P1 -> P2 -> B2 -> P3      degree 1 goes through P1 and ends at P2;
//!               0     1           1..2    P3 is 1 or 2 forks deep, depending on the way
//! ```

use crate::graph::{DepthFirst, FlowGraph, Vertex};
use crate::numbering::Numbering;
use cranelift_entity::SecondaryMap;

fn is_fork(graph: &FlowGraph, vertex: Vertex) -> bool {
    graph.outgoing(vertex).len() > 1
}

/// How many forks lie on the paths that follow a recording edge.
pub(super) struct Depths {
    /// The fewest before each vertex, if such a path gets there.
    shallowest: SecondaryMap<Vertex, Option<u32>>,
    /// The most on a whole path, if there is a recording edge.
    pub deepest: Option<u32>,
}

impl Depths {
    pub fn new(graph: &FlowGraph, numbering: &Numbering) -> Self {
        let (mut shallowest, mut deepest) = (SecondaryMap::new(), None);
        let mut after: SecondaryMap<Vertex, Option<(u32, u32)>> = SecondaryMap::new();
        for vertex in DepthFirst::new(graph).reverse_postorder {
            let ranges = graph.incoming(vertex).iter().filter_map(|&edge| {
                if numbering.is_recording(edge) { Some((0, 0)) } else { after[graph.source(edge)] }
            });
            if let Some((least, most)) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
                let own = u32::from(is_fork(graph, vertex));
                shallowest[vertex] = Some(least);
                after[vertex] = Some((least + own, most + own));
                deepest = deepest.max(Some(most + own));
            }
        }
        Self { shallowest, deepest }
    }

    /// The forks that some path reaches after at most `degree` others.
    pub fn within(&self, graph: &FlowGraph, degree: u32) -> Vec<Vertex> {
        let is_near = |vertex| self.shallowest[vertex].is_some_and(|depth| depth <= degree);
        graph.vertices().filter(|&vertex| is_fork(graph, vertex) && is_near(vertex)).collect()
    }
}

/// A function's forks as the runtime walks them, to cut short a path that came over a call.
pub struct ForkTable {
    pub words: Vec<u64>,
    next_fork: SecondaryMap<Vertex, u64>,
}

impl ForkTable {
    pub fn new(graph: &FlowGraph, numbering: &Numbering) -> Self {
        let mut table = Self { words: vec![0], next_fork: SecondaryMap::new() };
        for vertex in DepthFirst::new(graph).reverse_postorder.into_iter().rev() {
            let mut edges = graph.outgoing(vertex).map(|edge| match numbering.is_recording(edge) {
                true => [numbering.value(edge), 0],
                false => [numbering.value(edge), table.next_fork[graph.target(edge)]],
            });
            table.next_fork[vertex] = if is_fork(graph, vertex) {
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

    /// The place of the first fork from `vertex` on, or 0 if the path ends before one.
    pub fn next_fork(&self, vertex: Vertex) -> u64 {
        self.next_fork[vertex]
    }
}
