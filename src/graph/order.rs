//! Depth-first order and the retreating edges that it defines.

use super::{Edge, FlowGraph, Vertex};
use cranelift_entity::{EntitySet, SecondaryMap};

/// A depth-first search from the entry that takes successors in order.
pub struct DepthFirst {
    /// The reachable vertices. Every edge that does not retreat points forward in this order.
    pub reverse_postorder: Vec<Vertex>,
    rank: SecondaryMap<Vertex, Option<u32>>,
}

impl DepthFirst {
    pub fn new(graph: &FlowGraph) -> Self {
        let mut postorder = Vec::with_capacity(graph.vertex_count());
        let mut seen = EntitySet::new();
        seen.insert(FlowGraph::ENTRY);
        let mut stack = vec![(FlowGraph::ENTRY, graph.successors(FlowGraph::ENTRY))];
        while let Some((vertex, successors)) = stack.last_mut() {
            if let Some(next) = successors.find(|&next| seen.insert(next)) {
                stack.push((next, graph.successors(next)));
            } else {
                postorder.push(*vertex);
                stack.pop();
            }
        }
        postorder.reverse();
        let mut rank = SecondaryMap::new();
        for (position, &vertex) in postorder.iter().enumerate() {
            rank[vertex] = Some(position as u32);
        }
        Self { reverse_postorder: postorder, rank }
    }

    /// The place of `vertex` in reverse postorder, or `None` if the entry does not reach it.
    pub fn rank(&self, vertex: Vertex) -> Option<u32> {
        self.rank[vertex]
    }

    /// Whether `edge` closes a cycle. Back edges of natural loops always do.
    pub fn is_retreating(&self, graph: &FlowGraph, edge: Edge) -> bool {
        let source = self.rank[graph.source(edge)];
        source.is_some() && self.rank[graph.target(edge)] <= source
    }
}
