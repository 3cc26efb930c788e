//! Natural loops and how they nest. A cycle with several entries is no loop here.

use super::{DepthFirst, Edge, FlowGraph, Vertex};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::NodeIndex;

/// A natural loop: all back edges to one header. Inner loops have lower numbers than outer ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Loop(u32);
entity_impl!(Loop, "loop");

/// The loop forest of a graph.
pub struct Loops {
    headers: PrimaryMap<Loop, Vertex>,
    parent: SecondaryMap<Loop, Option<Loop>>,
    innermost: SecondaryMap<Vertex, Option<Loop>>,
    reducible: bool,
}

impl Loops {
    pub fn new(graph: &FlowGraph) -> Self {
        let order = DepthFirst::new(graph);
        let dominators = simple_fast(&graph.to_petgraph(), NodeIndex::new(0));
        let dominates = |above: Vertex, below: Vertex| {
            let chain = dominators.dominators(NodeIndex::new(below.index())).into_iter().flatten();
            chain
                .map(|node| Vertex::new(node.index()))
                .take_while(|&vertex| order.rank(vertex) >= order.rank(above))
                .any(|vertex| vertex == above)
        };
        let mut loops = Self {
            headers: PrimaryMap::new(),
            parent: SecondaryMap::new(),
            innermost: SecondaryMap::new(),
            reducible: true,
        };
        for &header in order.reverse_postorder.iter().rev() {
            let retreating =
                graph.incoming(header).iter().filter(|&&edge| order.is_retreating(graph, edge));
            let (latches, others): (Vec<_>, Vec<_>) = retreating
                .map(|&edge| graph.source(edge))
                .partition(|&source| dominates(header, source));
            loops.reducible &= others.is_empty();
            if !latches.is_empty() {
                loops.add(graph, &order, header, latches);
            }
        }
        loops
    }

    /// Claims everything between `header` and the latches in `pending`, adopting the loops found.
    fn add(
        &mut self,
        graph: &FlowGraph,
        order: &DepthFirst,
        header: Vertex,
        mut pending: Vec<Vertex>,
    ) {
        let new = self.headers.push(header);
        self.innermost[header] = Some(new);
        while let Some(vertex) = pending.pop() {
            let claimed = match self.around(vertex).last() {
                Some(outermost) if outermost == new => continue,
                Some(outermost) => {
                    self.parent[outermost] = Some(new);
                    self.headers[outermost]
                }
                None => {
                    self.innermost[vertex] = Some(new);
                    vertex
                }
            };
            pending.extend(graph.predecessors(claimed).filter(|&v| order.rank(v).is_some()));
        }
    }

    /// Every loop, inner ones before the loops around them.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Loop> + use<> {
        self.headers.keys()
    }

    pub fn header(&self, of: Loop) -> Vertex {
        self.headers[of]
    }

    pub fn parent(&self, of: Loop) -> Option<Loop> {
        self.parent[of]
    }

    pub fn innermost(&self, vertex: Vertex) -> Option<Loop> {
        self.innermost[vertex]
    }

    /// The loop whose header is `vertex`.
    pub fn headed_by(&self, vertex: Vertex) -> Option<Loop> {
        self.innermost[vertex].filter(|&found| self.headers[found] == vertex)
    }

    /// The loops that hold `vertex`, from the inside out.
    pub fn around(&self, vertex: Vertex) -> impl Iterator<Item = Loop> {
        std::iter::successors(self.innermost[vertex], |&inner| self.parent[inner])
    }

    pub fn contains(&self, outer: Loop, vertex: Vertex) -> bool {
        self.around(vertex).any(|found| found == outer)
    }

    /// Whether `edge` leads from inside a loop to its header.
    pub fn is_back_edge(&self, graph: &FlowGraph, edge: Edge) -> bool {
        self.headed_by(graph.target(edge)).is_some_and(|l| self.contains(l, graph.source(edge)))
    }

    /// Whether `edge` leads from outside a loop to its header.
    pub fn is_entry_edge(&self, graph: &FlowGraph, edge: Edge) -> bool {
        self.headed_by(graph.target(edge)).is_some_and(|l| !self.contains(l, graph.source(edge)))
    }

    /// Whether every cycle of the graph has a single entry.
    pub fn is_reducible(&self) -> bool {
        self.reducible
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_loops_come_inner_first() {
        let graph = FlowGraph::from_lists(&[&[1][..], &[2], &[3], &[2, 4], &[1, 5], &[]]);
        let loops = Loops::new(&graph);
        let headers = |v| -> Vec<_> {
            loops.around(Vertex::new(v)).map(|l| loops.header(l).index()).collect()
        };
        assert_eq!((headers(3), headers(4), headers(5)), (vec![2, 1], vec![1], vec![]));
        assert!(loops.is_reducible());
    }

    #[test]
    fn a_cycle_with_two_entries_is_no_loop() {
        let loops = Loops::new(&FlowGraph::from_lists(&[&[1, 2][..], &[2], &[1, 3], &[]]));
        assert_eq!(loops.iter().count(), 0);
        assert!(!loops.is_reducible());
    }
}
