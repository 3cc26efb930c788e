//! Conditions, computed at the op, on where the run is going.
//!
//! They use the forks predicted so far and let every other fork go either way. So "may" errs
//! toward true and "must" toward false. In an irreducible domain they know nothing.

use super::{Obstacle, Predictor};
use crate::deferred::code::Code;
use crate::llvm::Value;
use pathqual_core::deferred::{Action, Domain};
use pathqual_core::graph::{Edge, FlowGraph, Loop, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};

/// How many vertices the guards of one op may span in all. Each costs a few instructions at run
/// time, and a variable that is assigned under many forks needs quadratically many.
const MAX_SPAN: usize = 20_000;

/// The conditions built so far.
pub struct Guards {
    may_reach: FxHashMap<Vertex, Value>,
    must_reach: FxHashMap<Vertex, Value>,
    allowed: FxHashMap<Edge, Value>,
    /// The loops that do something observable, and so have a right to run forever.
    observable: FxHashSet<Loop>,
    span_left: usize,
}

impl Guards {
    pub fn new(code: &Code, domain: &Domain) -> Self {
        let is_observable = |&vertex: &Vertex| {
            let node = domain.node(vertex);
            let acts = |&instruction: &Value| {
                let effects = instruction.effects();
                let is_opaque = instruction.is_call() && instruction.intrinsic().is_none();
                effects.is_volatile
                    || effects.is_atomic
                    || (is_opaque && !code.is_action(node, instruction))
            };
            code.pieces[node].instructions.iter().any(acts)
        };
        let repeated = domain.graph.vertices().filter(|&v| domain.loops.innermost(v).is_some());
        Self {
            may_reach: FxHashMap::default(),
            must_reach: FxHashMap::default(),
            allowed: FxHashMap::default(),
            span_left: MAX_SPAN,
            observable: repeated
                .filter(is_observable)
                .flat_map(|v| domain.loops.around(v))
                .collect(),
        }
    }

    /// Pays for a guard over `vertices`.
    pub fn span(&mut self, vertices: usize) -> Result<(), Obstacle> {
        self.span_left = self.span_left.checked_sub(vertices).ok_or(Obstacle::TooComplex)?;
        Ok(())
    }
}

impl Predictor<'_> {
    /// Forgets the conditions that were built before all forks had been predicted.
    pub fn refresh_guards(&mut self) {
        self.guards.may_reach.clear();
    }

    /// Whether a run that gets to the source of `edge` can take it.
    fn allows(&mut self, edge: Edge) -> Value {
        let graph = &self.domain.graph;
        let Some(&fork) = self.forks.get(&graph.source(edge)) else {
            return self.builder.truth(true);
        };
        let (position, unknown) = (self.word(graph.position(edge)), self.builder.truth(true));
        *self.guards.allowed.entry(edge).or_insert_with(|| {
            let is_taken = self.builder.equal(fork.value, position);
            self.builder.select(fork.known, is_taken, unknown)
        })
    }

    /// Whether the run may take `edge`.
    pub(super) fn may_take(&mut self, edge: Edge) -> Value {
        let arrives = self.may_reach(self.domain.graph.source(edge));
        let allowed = self.allows(edge);
        self.builder.and(arrives, allowed)
    }

    /// Whether the run may get to `vertex`.
    pub fn may_reach(&mut self, vertex: Vertex) -> Value {
        let domain = self.domain;
        if !domain.loops.is_reducible() {
            return self.builder.truth(true);
        }
        let mut reached = std::mem::take(&mut self.guards.may_reach);
        reached.insert(FlowGraph::ENTRY, self.builder.truth(true));
        for earlier in domain.ancestors(&[vertex], |v| reached.contains_key(&v)) {
            if !reached.contains_key(&earlier) {
                let arrives = self.may_enter(earlier, &reached, false);
                reached.insert(earlier, arrives);
            }
        }
        self.guards.may_reach = reached;
        self.guards.may_reach[&vertex]
    }

    /// Whether the run may come to `vertex` from one of the vertices that it may have `left`.
    fn may_enter(&mut self, vertex: Vertex, left: &FxHashMap<Vertex, Value>, back: bool) -> Value {
        let (graph, order) = (&self.domain.graph, &self.domain.order);
        let mut any = self.builder.truth(false);
        for &edge in
            graph.incoming(vertex).iter().filter(|&&e| back || !order.is_retreating(graph, e))
        {
            if let Some(&arrives) = left.get(&graph.source(edge)) {
                let allowed = self.allows(edge);
                let takes = self.builder.and(arrives, allowed);
                any = self.builder.or(any, takes);
            }
        }
        any
    }

    /// Whether the run may go from `source` to `user` without passing another of `sources`.
    /// `between` has every vertex of such a way, in reverse postorder.
    pub(super) fn may_flow(
        &mut self,
        source: Vertex,
        sources: &[Vertex],
        between: &[Vertex],
        user: Vertex,
    ) -> Value {
        let (loops, starts) = (&self.domain.loops, self.may_reach(source));
        if !loops.is_reducible() {
            return starts;
        }
        let mut left = FxHashMap::default();
        left.insert(source, starts);
        for &vertex in between.iter().filter(|vertex| !sources.contains(vertex)) {
            // A back edge brings something new only to a loop that the run began in.
            let flows = match loops.headed_by(vertex) {
                Some(around) if loops.contains(around, source) => starts,
                _ => self.may_enter(vertex, &left, false),
            };
            left.insert(vertex, flows);
        }
        self.may_enter(user, &left, true)
    }

    /// Whether the run is certain to get to `vertex`.
    pub(super) fn must_reach(&mut self, vertex: Vertex) -> Result<Value, Obstacle> {
        let (domain, loops) = (self.domain, &self.domain.loops);
        // The dominators that lie in no loop which ends before `vertex` divide the way into legs.
        let mut stations = vec![vertex];
        let is_station = |&above: &Vertex| loops.around(above).all(|l| loops.contains(l, vertex));
        stations.extend(domain.strict_dominators(vertex).filter(is_station));
        self.spend(stations.len())?;
        let mut certain = self.builder.truth(true);
        for leg in stations.windows(2).rev() {
            certain = match self.guards.must_reach.get(&leg[0]) {
                Some(&known) => known,
                None => {
                    let arrives = self.must_go(leg[1], leg[0])?;
                    self.builder.and(certain, arrives)
                }
            };
            self.guards.must_reach.insert(leg[0], certain);
        }
        Ok(certain)
    }

    /// Whether a run at `start` is certain to go on to `goal`, which `start` dominates.
    fn must_go(&mut self, start: Vertex, goal: Vertex) -> Result<Value, Obstacle> {
        let (domain, graph) = (self.domain, &self.domain.graph);
        let (always, never) = (self.builder.truth(true), self.builder.truth(false));
        let between = domain.ancestors(&[goal], |vertex| vertex == start);
        self.guards.span(between.len())?;
        let mut arrives = FxHashMap::default();
        arrives.insert(goal, always);
        for &vertex in between.iter().rev().filter(|&&vertex| vertex != goal) {
            let is_call = matches!(self.code.program.actions[domain.node(vertex)], Action::Call(_));
            let mut all = self.builder.truth(!is_call || domain.follows(vertex));
            for edge in graph.outgoing(vertex) {
                let onward = match domain.order.is_retreating(graph, edge) {
                    true => self.builder.truth(self.ends_before(edge, goal)),
                    false => arrives.get(&graph.target(edge)).copied().unwrap_or(never),
                };
                let allowed = self.allows(edge);
                let is_harmless = self.builder.select(allowed, onward, always);
                all = self.builder.and(all, is_harmless);
            }
            arrives.insert(vertex, all);
        }
        Ok(arrives[&start])
    }

    /// Whether `edge` closes a loop that does not hold `goal` and that the language says will end.
    fn ends_before(&self, edge: Edge, goal: Vertex) -> bool {
        let (graph, loops) = (&self.domain.graph, &self.domain.loops);
        let latch = self.code.last(self.domain.node(graph.source(edge)));
        let is_finite =
            |closed| !loops.contains(closed, goal) && !self.guards.observable.contains(&closed);
        loops.is_reducible()
            && latch.must_progress()
            && loops.headed_by(graph.target(edge)).is_some_and(is_finite)
    }
}
