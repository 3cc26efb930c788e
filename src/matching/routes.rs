//! Finds the ways through the new graph that stand for a gap between two stops.
//!
//! A route keeps to new vertices if it can. Nothing is known of the forks among them, so several
//! *walkers* each take a route, and together they divide as the compiler's estimates say.

use super::fingerprints::Version;
use super::strands::Gap;
use super::vertices::Correspondence;
use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex};
use cranelift_entity::{EntitySet, PrimaryMap};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;
use std::rc::Rc;

/// After this many edges a walker leaves any new loop by the shortest way.
const PATIENCE: usize = 256;

/// How many edges all searches in one function may look at together.
const MAX_STEPS: usize = 20_000_000;

/// What a route may pass through.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Freedom {
    NewVertices,
    /// Paired vertices too, as when LLVM no longer threads a jump past them.
    Forwards,
    /// Also the edges that close cycles.
    Anything,
}

/// How many edges lie between a goal and each vertex that may be passed on the way there.
type Distances = FxHashMap<Vertex, u32>;

pub struct Router<'a> {
    old: Version<'a>,
    new: Version<'a>,
    pairs: &'a Correspondence,
    estimates: &'a PrimaryMap<Edge, f64>,
    order: DepthFirst,
    distances: FxHashMap<(Option<Vertex>, Freedom), Rc<Distances>>,
    steps: usize,
    /// The forks at which walkers had a choice.
    pub guessed: EntitySet<Vertex>,
}

impl<'a> Router<'a> {
    pub fn new(
        old: Version<'a>,
        new: Version<'a>,
        pairs: &'a Correspondence,
        estimates: &'a PrimaryMap<Edge, f64>,
    ) -> Self {
        let (order, (distances, guessed)) = (DepthFirst::new(new.graph()), Default::default());
        Self { old, new, pairs, estimates, order, distances, steps: 0, guessed }
    }

    pub fn is_exhausted(&self) -> bool {
        self.steps > MAX_STEPS
    }

    fn allows(&self, freedom: Freedom, edge: Edge) -> bool {
        freedom != Freedom::Forwards || !self.order.is_retreating(self.new.graph(), edge)
    }

    fn distances(&mut self, goal: Option<Vertex>, freedom: Freedom) -> Rc<Distances> {
        if let Some(known) = self.distances.get(&(goal, freedom)) {
            return Rc::clone(known);
        }
        let (graph, pairs) = (self.new.graph(), self.pairs);
        let may_pass = |v: Vertex| freedom != Freedom::NewVertices || pairs.old[v].is_none();
        let is_end = |&v: &Vertex| graph.outgoing(v).len() == 0 && may_pass(v);
        let mut queue: VecDeque<Vertex> = match goal {
            Some(goal) => [goal].into(),
            None => graph.vertices().filter(is_end).collect(),
        };
        let mut distances: Distances = queue.iter().map(|&goal| (goal, 0)).collect();
        while let Some(vertex) = queue.pop_front() {
            self.steps += graph.incoming(vertex).len();
            for &edge in graph.incoming(vertex).iter().filter(|&&e| self.allows(freedom, e)) {
                let source = graph.source(edge);
                if may_pass(source) && !distances.contains_key(&source) {
                    distances.insert(source, distances[&vertex] + 1);
                    queue.push_back(source);
                }
            }
        }
        Rc::clone(self.distances.entry((goal, freedom)).or_insert(Rc::new(distances)))
    }

    /// Of the `ways` out of a paired fork, those that are most like the old edge `from`.
    fn most_alike(&self, from: Edge, gap: Gap, mut ways: Vec<Edge>) -> Vec<Edge> {
        let (before, after) = (self.old.graph(), self.new.graph());
        let (old, new) = (before.source(from), after.source(ways[0]));
        if before.outgoing(old).len() > 1 {
            let is_direct = Some(before.target(from)) == gap.to;
            let has_label = |way| self.new.label(way) == self.old.label(from);
            // Another test may be the inverse of the old one.
            if self.old.print(old).test == self.new.print(new).test {
                prefer(&mut ways, has_label);
            }
            prefer(&mut ways, |way| self.pairs.old[after.target(way)].is_some() == is_direct);
            prefer(&mut ways, has_label);
        }
        ways
    }

    /// The routes of `walkers` walkers, or one if all go alike. Only if it `may_lap` does a route
    /// that passes paired vertices go round a loop, which would count those twice.
    pub fn routes(&mut self, gap: Gap, may_lap: bool, walkers: usize) -> Option<Vec<Vec<Edge>>> {
        let graph = self.new.graph();
        let goal = gap.to.and_then(|stop| self.pairs.new[stop]);
        let start = gap.from.and_then(|from| self.pairs.new[self.old.graph().source(from)]);
        let detours = [Freedom::Forwards].into_iter().chain(may_lap.then_some(Freedom::Anything));
        let mut freedoms = [Freedom::NewVertices].into_iter().chain(detours);
        let (freedom, distances) = freedoms.find_map(|freedom| {
            let distances = self.distances(goal, freedom);
            let leads_there = match start {
                Some(start) => !self.ways(start, freedom, &distances).is_empty(),
                None => distances.contains_key(&FlowGraph::ENTRY),
            };
            leads_there.then_some((freedom, distances))
        })?;
        let (mut routes, mut owed) = (Vec::new(), FxHashMap::default());
        while routes.is_empty() || (routes.len() < walkers && !owed.is_empty()) {
            let (mut route, mut at) = (Vec::new(), start.unwrap_or(FlowGraph::ENTRY));
            let mut leaving = gap.from;
            while leaving.is_some() || distances[&at] > 0 {
                let mut ways = self.ways(at, freedom, &distances);
                if freedom != Freedom::NewVertices || route.len() > PATIENCE {
                    let distance = |way| distances[&graph.target(way)];
                    let least = ways.iter().map(|&way| distance(way)).min();
                    ways.retain(|&way| Some(distance(way)) == least);
                }
                if let Some(from) = leaving.take() {
                    ways = self.most_alike(from, gap, ways);
                }
                let way = self.choose(&ways, &mut owed);
                route.push(way);
                at = graph.target(way);
            }
            routes.push(route);
        }
        Some(routes)
    }

    fn ways(&mut self, at: Vertex, freedom: Freedom, distances: &Distances) -> Vec<Edge> {
        let graph = self.new.graph();
        self.steps += graph.outgoing(at).len();
        let leads_there = |&way: &Edge| distances.contains_key(&graph.target(way));
        graph.outgoing(at).filter(|&way| self.allows(freedom, way)).filter(leads_there).collect()
    }

    /// The way that the walkers so far have short-changed most.
    fn choose(&mut self, ways: &[Edge], owed: &mut FxHashMap<Edge, f64>) -> Edge {
        if let [only] = *ways {
            return only;
        }
        let source = self.new.graph().source(ways[0]);
        self.guessed.insert(source);
        let estimate = |way: Edge| self.estimates[way].max(f64::MIN_POSITIVE);
        let total: f64 = ways.iter().map(|&way| estimate(way)).sum();
        ways.iter().for_each(|&way| *owed.entry(way).or_default() += estimate(way) / total);
        let most = |best: Edge, &way: &Edge| if owed[&way] > owed[&best] { way } else { best };
        let way = ways.iter().fold(ways[0], most);
        *owed.entry(way).or_default() -= 1.0;
        way
    }
}

/// Keeps the `ways` that are `better`, if any is.
fn prefer(ways: &mut Vec<Edge>, better: impl Fn(Edge) -> bool) {
    if ways.iter().any(|&way| better(way)) {
        ways.retain(|&way| better(way));
    }
}
