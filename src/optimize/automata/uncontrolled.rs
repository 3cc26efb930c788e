//! The automaton that removes every join of a loop, useful or not (Poletto, section 6.2.1).
//!
//! Its state is the whole way from the header, so the loop's body becomes a tree. Inner loops and
//! whatever follows them are left as they are.

use crate::graph::{DepthFirst, Edge, Loop, Loops, Vertex};
use crate::optimize::body::{Body, Copying};
use crate::optimize::product::{Automaton, Product};
use cranelift_entity::{EntitySet, SecondaryMap};

pub struct Uncontrolled<'a> {
    body: &'a Body,
    base: &'a Product,
    loops: &'a Loops,
    order: DepthFirst,
    split_selects: bool,
    /// The loops to split.
    pub chosen: EntitySet<Loop>,
    states: u32,
}

impl<'a> Uncontrolled<'a> {
    pub fn new(body: &'a Body, base: &'a Product, loops: &'a Loops, split_selects: bool) -> Self {
        let order = DepthFirst::new(&body.graph);
        Self { body, base, loops, order, split_selects, chosen: EntitySet::new(), states: 0 }
    }

    /// Whether the tree of a loop goes on along `edge`.
    fn extends(&self, edge: Edge) -> bool {
        let graph = &self.body.graph;
        let (source, target) = (graph.source(edge), graph.target(edge));
        self.loops.innermost(source) == self.loops.innermost(target)
            && self.loops.headed_by(target).is_none()
            && !self.order.is_retreating(graph, edge)
            && self.body.segments[target].copying == Copying::Allowed
    }

    fn keeps_select(&self, vertex: Vertex) -> bool {
        self.body.is_select(vertex) && !self.split_selects
    }

    /// How many instructions turning each loop into a tree adds.
    pub fn added_sizes(&self) -> SecondaryMap<Loop, f64> {
        let graph = &self.body.graph;
        let mut copies = SecondaryMap::<Vertex, f64>::new();
        let mut added = SecondaryMap::new();
        for &vertex in &self.order.reverse_postorder {
            let Some(around) = self.loops.innermost(vertex) else { continue };
            if graph.incoming(vertex).iter().any(|&edge| !self.extends(edge)) {
                copies[vertex] += 1.0;
            }
            added[around] +=
                (copies[vertex] - 1.0) * f64::from(self.body.segments[vertex].size.max(1));
            let edges = graph.outgoing(vertex).skip(usize::from(self.keeps_select(vertex)));
            for edge in edges.filter(|&edge| self.extends(edge)) {
                copies[graph.target(edge)] += copies[vertex];
            }
        }
        added
    }
}

impl Automaton for Uncontrolled<'_> {
    /// A node of a tree, or 0.
    type State = u32;

    fn next(&mut self, vertex: Vertex, node: u32) -> Vec<u32> {
        let origin = self.base.origin[vertex];
        let in_tree =
            node != 0 || self.loops.headed_by(origin).is_some_and(|l| self.chosen.contains(l));
        let mut next = Vec::new();
        for edge in self.body.graph.outgoing(origin) {
            self.states += u32::from(next.is_empty() || !self.keeps_select(origin));
            next.push(if in_tree && self.extends(edge) { self.states } else { 0 });
        }
        next
    }
}
