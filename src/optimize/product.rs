//! Data-flow tracing (Ammons and Larus, section 4.1): the product of a graph and an automaton.
//!
//! ```text
//!    A              A
//!   / \            / \        The automaton remembers that B was taken,
//!  B   C    =>    B   C       so D has a copy for each of its states.
//!   \ /           |   |
//!    D            D1  D
//! ```
//!
//! A product is data, not IR. It can be traced again, which is how one stage builds on another.

use super::body::{Body, Copying};
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::hash::Hash;

/// A graph whose vertices are copies of a function's. Each has its original's successors, in order.
#[derive(Clone, Debug, PartialEq)]
pub struct Product {
    pub graph: FlowGraph,
    pub origin: PrimaryMap<Vertex, Vertex>,
}

/// A qualification automaton (definition 5).
pub trait Automaton {
    /// The default is the empty state, which remembers nothing.
    type State: Copy + Default + Eq + Hash;

    fn start(&self) -> Self::State {
        Self::State::default()
    }

    /// The state after each edge out of `vertex`, a vertex of the product being traced.
    fn next(&mut self, vertex: Vertex, state: Self::State) -> Vec<Self::State>;
}

/// A product, each of whose vertices pairs a vertex of the `base` that was traced with a state.
pub struct Traced<S> {
    pub product: Product,
    pub base: PrimaryMap<Vertex, Vertex>,
    pub states: PrimaryMap<Vertex, S>,
}

impl Product {
    /// One copy of everything.
    pub fn identity(graph: &FlowGraph) -> Self {
        Self { graph: graph.clone(), origin: graph.vertices().collect() }
    }

    /// The edge of `original` that `edge` is a copy of.
    pub fn original_edge(&self, original: &FlowGraph, edge: Edge) -> Edge {
        original.edge_at(self.origin[self.graph.source(edge)], self.graph.position(edge))
    }

    /// The copies of each original vertex.
    pub fn copies(&self) -> SecondaryMap<Vertex, Vec<Vertex>> {
        let mut copies: SecondaryMap<Vertex, Vec<Vertex>> = SecondaryMap::new();
        for (copy, &origin) in &self.origin {
            copies[origin].push(copy);
        }
        copies
    }

    /// Traces this product with `automaton` (figure 4). What may not be copied resets it.
    pub fn trace<A: Automaton>(&self, body: &Body, automaton: &mut A) -> Traced<A::State> {
        self.trace_where(automaton, |source, target| {
            !body.segments[source].pins_successors
                && body.segments[target].copying == Copying::Allowed
        })
    }

    /// Traces as if everything could be copied. The result is for analysis only.
    pub fn trace_freely<A: Automaton>(&self, automaton: &mut A) -> Traced<A::State> {
        self.trace_where(automaton, |_, _| true)
    }

    /// `is_free` says whether the state survives a step between two original vertices.
    fn trace_where<A: Automaton>(
        &self,
        automaton: &mut A,
        is_free: impl Fn(Vertex, Vertex) -> bool,
    ) -> Traced<A::State> {
        let mut pairs = IndexSet::<_, FxBuildHasher>::default();
        pairs.insert((FlowGraph::ENTRY, automaton.start()));
        let mut successors: Vec<Vec<Vertex>> = Vec::new();
        while let Some(&(vertex, state)) = pairs.get_index(successors.len()) {
            let next = self.graph.successors(vertex).zip(automaton.next(vertex, state));
            let copies = next.map(|(target, state)| {
                let free = is_free(self.origin[vertex], self.origin[target]);
                let state = if free { state } else { A::State::default() };
                Vertex::new(pairs.insert_full((target, state)).0)
            });
            successors.push(copies.collect());
        }
        let origin = pairs.iter().map(|&(vertex, _)| self.origin[vertex]).collect();
        let product = Self { graph: FlowGraph::new(successors), origin };
        let base = pairs.iter().map(|pair| pair.0).collect();
        Traced { product, base, states: pairs.iter().map(|pair| pair.1).collect() }
    }

    /// Merges the vertices of each class. Classes are numbered in order of their first vertex, and
    /// the vertices of one class agree in their origin and in their successors' classes. Also
    /// returns the first vertex of each class.
    pub fn quotient(&self, class: &PrimaryMap<Vertex, Vertex>) -> (Self, Vec<Vertex>) {
        let mut representatives = Vec::new();
        for vertex in self.graph.vertices() {
            if class[vertex].index() == representatives.len() {
                representatives.push(vertex);
            }
        }
        let successors = |&vertex: &Vertex| self.graph.successors(vertex).map(|next| class[next]);
        let graph = FlowGraph::new(representatives.iter().map(successors));
        let origin = representatives.iter().map(|&vertex| self.origin[vertex]).collect();
        (Self { graph, origin }, representatives)
    }
}
