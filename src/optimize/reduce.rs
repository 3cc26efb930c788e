//! Reduction (Ammons and Larus, section 5): merges the copies that are not worth keeping apart.

use super::covering::covering;
use super::evaluate::{Bases, Context, Evaluated, HotPathGraph};
use super::facts::{Fact, Win};
use super::product::Product;
use super::solver::Problem;
use crate::graph::{Vertex, set_of};
use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// The class of each vertex, numbered in order of the first member.
pub type Partition = PrimaryMap<Vertex, Vertex>;

pub struct Reduction<'a> {
    context: &'a Context<'a>,
    base: &'a Evaluated,
    graph: &'a HotPathGraph,
    /// The cycles that each vertex saves and its base does not.
    pub weights: PrimaryMap<Vertex, f64>,
    /// The wins that must survive: those of the hot vertices.
    pub needed: SecondaryMap<Vertex, Vec<Win>>,
}

/// Copies of one vertex whose meet destroys no win of a hot one among them.
#[derive(Clone)]
struct CompatibleSet {
    meet: Option<Vec<Fact>>,
    needed: Vec<Win>,
}

impl<'a> Reduction<'a> {
    /// Step 1: the hot vertices are those that together hold `fraction` of the benefit.
    pub fn new(
        context: &'a Context<'a>,
        base: &'a Evaluated,
        graph: &'a HotPathGraph,
        fraction: f64,
    ) -> Self {
        let traced = &graph.evaluated;
        let weights: PrimaryMap<Vertex, f64> = graph
            .base
            .iter()
            .map(|(vertex, &of)| traced.benefit(context, vertex, &base.wins[of]))
            .collect();
        let hot: EntitySet<Vertex> =
            set_of(covering(weights.iter().map(|(v, &weight)| (v, weight)), fraction));
        let mut needed = SecondaryMap::new();
        for vertex in hot.iter() {
            let wins = traced.new_wins(vertex, &base.wins[graph.base[vertex]]);
            needed[vertex] = wins.filter(|win| context.worth(win) > 0.0).copied().collect();
        }
        Self { context, base, graph, weights, needed }
    }

    /// Adds `vertex` to `set` if they are compatible.
    fn admit(&self, set: &mut CompatibleSet, vertex: Vertex) -> bool {
        let (analysis, traced) = (&self.context.analysis, &self.graph.evaluated);
        let Some(state) = &traced.solution.states[vertex] else { return set.needed.is_empty() };
        let mut meet = set.meet.clone().unwrap_or_else(|| state.clone());
        analysis.meet(&mut meet, state);
        let mut needed = set.needed.clone();
        needed.extend(self.needed[vertex].iter().filter(|win| !win.is_among(&set.needed)));
        if !needed.is_empty() {
            let left = analysis.through_vertex(traced.product.origin[vertex], &meet).wins;
            if !needed.iter().all(|win| win.is_among(&left)) {
                return false;
            }
        }
        *set = CompatibleSet { meet: Some(meet), needed };
        true
    }

    /// Step 2: throws each vertex, heaviest first, into the first set that it is compatible with.
    fn compatible_sets(&self) -> SecondaryMap<Vertex, usize> {
        let mut by_weight: Vec<Vertex> = self.weights.keys().collect();
        by_weight.sort_by(|&a, &b| self.weights[b].total_cmp(&self.weights[a]));
        let mut sets = SecondaryMap::<Vertex, Vec<CompatibleSet>>::new();
        let mut chosen = SecondaryMap::new();
        for vertex in by_weight {
            let sets = &mut sets[self.graph.base[vertex]];
            chosen[vertex] =
                sets.iter_mut().position(|set| self.admit(set, vertex)).unwrap_or_else(|| {
                    let meet = self.graph.evaluated.solution.states[vertex].clone();
                    sets.push(CompatibleSet { meet, needed: self.needed[vertex].clone() });
                    sets.len() - 1
                });
        }
        chosen
    }

    /// Steps 3 and 4 on the partition by `key`. Copies of different vertices of the base stay apart.
    fn merge<K: Hash + Eq>(&self, key: impl Fn(Vertex) -> K) -> (Partition, Evaluated) {
        let product = &self.graph.evaluated.product;
        let classes =
            minimize(product, number(product, |vertex| (self.graph.base[vertex], key(vertex))));
        let (merged, representatives) = product.quotient(&classes);
        let of: Bases = representatives.iter().map(|&vertex| self.graph.base[vertex]).collect();
        let merged = self.context.evaluate(self.base, merged, of).evaluated;
        (classes, merged)
    }

    /// The reduced graph, in which every hot vertex keeps its wins.
    pub fn run(&self) -> (Partition, Evaluated) {
        let sets = self.compatible_sets();
        let (classes, merged) = self.merge(|vertex| sets[vertex]);
        let keeps = |(vertex, needed): (Vertex, &Vec<Win>)| {
            needed.iter().all(|win| win.is_among(&merged.wins[classes[vertex]]))
        };
        if self.needed.iter().all(keeps) {
            return (classes, merged);
        }
        // The problem is not distributive: two vertices that reach one sum by different terms lose
        // it when they are merged. So keep apart what differs at all on the way to a hot vertex.
        let (states, leads_to_hot) = (&self.graph.evaluated.solution.states, self.leading_to_hot());
        self.merge(|vertex| states[vertex].as_ref().filter(|_| leads_to_hot.contains(vertex)))
    }

    fn leading_to_hot(&self) -> EntitySet<Vertex> {
        let mut pending: Vec<Vertex> =
            self.needed.iter().filter(|(_, wins)| !wins.is_empty()).map(|(v, _)| v).collect();
        let mut found = set_of(pending.iter().copied());
        while let Some(vertex) = pending.pop() {
            pending.extend(
                self.graph
                    .evaluated
                    .product
                    .graph
                    .predecessors(vertex)
                    .filter(|&v| found.insert(v)),
            );
        }
        found
    }
}

/// Numbers the distinct keys in order of their first vertex.
fn number<K: Hash + Eq>(product: &Product, key: impl Fn(Vertex) -> K) -> Partition {
    let mut numbers = FxHashMap::default();
    let classes = product.graph.vertices().map(|vertex| {
        let next = Vertex::new(numbers.len());
        *numbers.entry(key(vertex)).or_insert(next)
    });
    classes.collect()
}

/// DFA minimization, by Moore's method: splits classes until their members agree on successors.
/// It takes a round for each vertex of the longest copied path, and the budgets keep those short.
fn minimize(product: &Product, mut class: Partition) -> Partition {
    loop {
        let refined = number(product, |vertex| {
            let successors = product.graph.successors(vertex).map(|next| class[next]);
            (class[vertex], successors.collect::<smallvec::SmallVec<[Vertex; 2]>>())
        });
        if refined == class {
            return class;
        }
        class = refined;
    }
}
