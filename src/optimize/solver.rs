//! The one data-flow solver: optimistic and conditional, after Wegman and Zadeck, and generic over
//! the lattice. It needs no reducible graph, which a hot path graph is not.

use super::product::Product;
use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex};
use cranelift_entity::{EntitySet, SecondaryMap};
use std::cell::LazyCell;

/// A forward data-flow problem over a function's original graph.
pub trait Problem {
    /// A lattice element: what holds at the start of a vertex.
    type State: Clone;
    /// What holds at the end of a vertex, before it has chosen an edge.
    type Exit;

    fn at_entry(&self) -> Self::State;
    fn through_vertex(&self, vertex: Vertex, state: &Self::State) -> Self::Exit;
    fn can_take(&self, edge: Edge, exit: &Self::Exit) -> bool;
    fn along_edge(&self, edge: Edge, exit: &Self::Exit) -> Self::State;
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
///
/// `settled` gives the states that are known already, so that the work depends on what was copied
/// and not on the size of the function. `follow` must know which edges such a vertex can take.
pub fn solve<'a, P: Problem<State: 'a>>(
    problem: &P,
    product: &Product,
    original: &FlowGraph,
    follow: impl Fn(Edge) -> bool,
    settled: impl Fn(Vertex) -> Option<&'a P::State>,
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
            let Some(state) =
                pending.remove(vertex).then(|| solution.states[vertex].clone()).flatten()
            else {
                continue;
            };
            let exit = LazyCell::new(|| problem.through_vertex(product.origin[vertex], &state));
            for edge in graph.outgoing(vertex).filter(|&edge| follow(edge)) {
                let (target, taken) = (graph.target(edge), product.original_edge(original, edge));
                if settled(vertex).is_none() && !problem.can_take(taken, &exit) {
                    continue;
                }
                solution.executable.insert(edge);
                let lowered = match (&mut solution.states[target], settled(target)) {
                    (Some(_), Some(_)) => false,
                    // The only way in needs no meet, which would keep what earlier visits share.
                    (Some(state), None) if graph.incoming(target).len() > 1 => {
                        problem.meet(state, &problem.along_edge(taken, &exit))
                    }
                    (slot, known) => {
                        *slot = Some(
                            known.cloned().unwrap_or_else(|| problem.along_edge(taken, &exit)),
                        );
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
