//! Forward bit-vector problems and their classical solution (Mehofer and Scholz, section 3).

use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex};
use cranelift_entity::PrimaryMap;

/// A data-flow fact. Those of a problem are numbered from 0.
pub type Fact = usize;

/// A set of facts, as long as its problem has facts.
pub type Facts = fixedbitset::FixedBitSet;

/// A transfer function: `x -> (x - killed) + generated`. No fact is in both sets.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effect {
    generated: Facts,
    killed: Facts,
}

impl Effect {
    pub fn identity(fact_count: usize) -> Self {
        let none = Facts::with_capacity(fact_count);
        Self { generated: none.clone(), killed: none }
    }

    /// The function after which just `facts` hold.
    pub fn constant(facts: &Facts) -> Self {
        let mut killed = facts.clone();
        killed.toggle_range(..);
        Self { generated: facts.clone(), killed }
    }

    /// Makes the function end by generating `fact`.
    pub fn generate(&mut self, fact: Fact) {
        self.generated.insert(fact);
        self.killed.remove(fact);
    }

    /// Makes the function end by killing `fact`.
    pub fn kill(&mut self, fact: Fact) {
        self.generated.remove(fact);
        self.killed.insert(fact);
    }

    /// Makes the function end by killing `facts`.
    pub fn kill_all(&mut self, facts: &Facts) {
        self.generated.difference_with(facts);
        self.killed.union_with(facts);
    }

    /// Makes the function end with `next`.
    pub fn append(&mut self, next: &Self) {
        self.kill_all(&next.killed);
        self.generated.union_with(&next.generated);
        self.killed.difference_with(&next.generated);
    }

    /// Whether `fact` holds afterwards, or `None` if the function is transparent for it.
    pub fn decides(&self, fact: Fact) -> Option<bool> {
        if self.generated[fact] { Some(true) } else { self.killed[fact].then_some(false) }
    }

    pub fn apply(&self, facts: &mut Facts) {
        facts.difference_with(&self.killed);
        facts.union_with(&self.generated);
    }

    /// [`Effect::apply`] for facts that each hold with a weight between 0 and `certain`.
    pub(super) fn apply_to_weights(&self, weights: &mut [f64], certain: f64) {
        self.killed.ones().for_each(|fact| weights[fact] = 0.0);
        self.generated.ones().for_each(|fact| weights[fact] = certain);
    }
}

/// The paper's definition 1, over a graph whose entry has no predecessor.
#[derive(Clone, Debug)]
pub struct Problem {
    /// What holds at the entry: the paper's `c`.
    pub initial: Facts,
    /// The paper's `M`.
    pub effects: PrimaryMap<Edge, Effect>,
}

impl Problem {
    /// A problem in which nothing holds at first, and an edge does what its source vertex does.
    pub fn of_vertices(
        graph: &FlowGraph,
        fact_count: usize,
        mut effect_of: impl FnMut(Vertex) -> Effect,
    ) -> Self {
        let effects = graph.vertices().flat_map(|vertex| {
            std::iter::repeat_n(effect_of(vertex), graph.outgoing(vertex).len())
        });
        Self { initial: Facts::with_capacity(fact_count), effects: effects.collect() }
    }

    pub fn fact_count(&self) -> usize {
        self.initial.len()
    }

    /// The classical solution: the facts that some path of `usable` edges brings to each vertex.
    /// The meet is union for every problem, since a fact that holds on some paths only is just
    /// what a probability describes.
    pub fn possible(
        &self,
        graph: &FlowGraph,
        usable: impl Fn(Edge) -> bool,
    ) -> PrimaryMap<Vertex, Facts> {
        let mut possible: PrimaryMap<Vertex, Facts> =
            graph.vertices().map(|_| Facts::with_capacity(self.fact_count())).collect();
        possible[FlowGraph::ENTRY].clone_from(&self.initial);
        let order = DepthFirst::new(graph).reverse_postorder;
        let edges = order.iter().flat_map(|&vertex| graph.outgoing(vertex));
        let edges: Vec<Edge> = edges.filter(|&edge| usable(edge)).collect();
        let mut carried = Facts::new();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &edge in &edges {
                carried.clone_from(&possible[graph.source(edge)]);
                self.effects[edge].apply(&mut carried);
                changed |= !carried.is_subset(&possible[graph.target(edge)]);
                possible[graph.target(edge)].union_with(&carried);
            }
        }
        possible
    }
}
