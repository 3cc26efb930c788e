//! The one data-flow solver: optimistic and conditional, after Wegman and Zadeck, and generic over
//! the lattice. It needs no reducible graph, which a hot path graph is not.

use super::product::Product;
use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex};
use cranelift_entity::{EntitySet, SecondaryMap};

/// A forward data-flow problem over a function's original graph.
pub trait Problem {
    /// A lattice element: what holds at the start of a vertex.
    type State: Clone;
    /// What holds at the end of a vertex, before it has chosen an edge.
    type Exit;

    fn at_entry(&self) -> Self::State;
    fn through_vertex(&self, vertex: Vertex, state: &Self::State) -> Self::Exit;
    /// `None` if the edge cannot be taken.
    fn along_edge(&self, edge: Edge, exit: &Self::Exit) -> Option<Self::State>;
    /// Lowers `state` to what also holds in `other`, and says whether that changed it.
    fn meet(&self, state: &mut Self::State, other: &Self::State) -> bool;
}

/// A fixed point over a product graph.
pub struct Solution<S: Clone> {
    /// `None` where no executable edge leads.
    pub states: SecondaryMap<Vertex, Option<S>>,
    pub executable: EntitySet<Edge>,
}

/// Solves `problem` on `product`, as if it had only the edges that `follow` accepts.
pub fn solve<P: Problem>(
    problem: &P,
    product: &Product,
    original: &FlowGraph,
    follow: impl Fn(Edge) -> bool,
) -> Solution<P::State> {
    let graph = &product.graph;
    let order = DepthFirst::new(graph).reverse_postorder;
    let mut solution = Solution { states: SecondaryMap::new(), executable: EntitySet::new() };
    solution.states[FlowGraph::ENTRY] = Some(problem.at_entry());
    let mut pending = EntitySet::new();
    pending.insert(FlowGraph::ENTRY);
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &vertex in &order {
            let Some(state) = &solution.states[vertex] else { continue };
            if !pending.remove(vertex) {
                continue;
            }
            let exit = problem.through_vertex(product.origin[vertex], state);
            for edge in graph.outgoing(vertex).filter(|&edge| follow(edge)) {
                let Some(arriving) =
                    problem.along_edge(product.original_edge(original, edge), &exit)
                else {
                    continue;
                };
                solution.executable.insert(edge);
                let target = graph.target(edge);
                let lowered = match &mut solution.states[target] {
                    // The only way in needs no meet, which would keep what earlier visits share.
                    Some(state) if graph.incoming(target).len() > 1 => {
                        problem.meet(state, &arriving)
                    }
                    slot => {
                        *slot = Some(arriving);
                        true
                    }
                };
                if lowered {
                    pending.insert(target);
                    changed = true;
                }
            }
        }
    }
    solution
}
