//! Op-domains (sections 2 and 4): all that can run between one op and the next.
//!
//! A callee appears once for each chain of calls that leads to it, so that it returns to the call
//! that entered it and its forks can be predicted from that call's arguments.
//!
//! ```text
//!   op(); f(a); f(b); op();       op -> call -> f in context 1 -> resume
//!                                    -> call -> f in context 2 -> resume -> next op
//! ```

use super::{Action, Form, Node, Summaries, Transfer};
use crate::graph::{DepthFirst, FlowGraph, Loops, Vertex, set_of};
use cranelift_entity::{EntityRef, EntitySet, PrimaryMap, entity_impl};
use indexmap::IndexSet;
use petgraph::algo::dominators::{Dominators, simple_fast};
use petgraph::graph::NodeIndex;
use std::iter::successors;

/// Past this size a domain follows no more calls, and uses the callees' summaries instead. The
/// chains of calls can be exponentially many.
pub const MAX_VERTICES: usize = 8192;

/// A chain of calls from the op's function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(u32);
entity_impl!(Context, "context");

impl Context {
    /// The call of the op's own function.
    pub const ROOT: Self = Self(0);
}

/// The flow graph of an op-domain. Its entry is the op's node, of which nothing is left to run.
/// A vertex without successors has a constant transfer function.
pub struct Domain {
    pub form: Form,
    pub graph: FlowGraph,
    pub order: DepthFirst,
    pub loops: Loops,
    pub transfers: PrimaryMap<Vertex, Transfer>,
    /// Where a cycle closes that no path leaves. A run may be thought to stop there.
    pub endless: EntitySet<Vertex>,
    /// The calls that were not followed because of [`MAX_VERTICES`].
    pub calls_over_limit: Vec<Node>,
    points: Points,
    dominators: Dominators<NodeIndex>,
}

/// What the vertices stand for.
struct Points {
    op: Node,
    /// Every vertex but the entry, which is kept apart since a loop may come back to the op.
    later: IndexSet<(Context, Node)>,
    /// The call that enters each context but the root.
    calls: PrimaryMap<Context, Option<Vertex>>,
}

impl Points {
    fn get(&self, vertex: Vertex) -> (Context, Node) {
        vertex.index().checked_sub(1).map_or((Context::ROOT, self.op), |index| self.later[index])
    }

    fn add(&mut self, context: Context, nodes: &[Node]) -> Vec<Vertex> {
        nodes.iter().map(|&n| Vertex::new(self.later.insert_full((context, n)).0 + 1)).collect()
    }

    /// The calls that are under way in `context`, innermost first.
    fn stack(&self, context: Context) -> impl Iterator<Item = Node> {
        successors(self.calls[context], |&call| self.calls[self.get(call).0])
            .map(|call| self.get(call).1)
    }
}

impl Domain {
    /// The domain of the op at the end of node `op`.
    pub fn new(summaries: &Summaries, op: Node) -> Self {
        let program = summaries.program;
        let mut points = Points { op, later: IndexSet::new(), calls: [None].into_iter().collect() };
        let mut edges = vec![points.add(Context::ROOT, &program.successors[op])];
        let mut transfers: PrimaryMap<Vertex, _> = [Transfer::IDENTITY].into_iter().collect();
        let mut calls_over_limit = Vec::new();
        while let Some(&(context, node)) = points.later.get_index(edges.len() - 1) {
            let action = program.actions[node];
            let is_recursive = || points.stack(context).any(|call| program.actions[call] == action);
            let (transfer, next) = match (action, points.calls[context]) {
                (Action::Call(entry), _)
                    if !is_recursive() && points.later.len() < MAX_VERTICES =>
                {
                    let callee = points.calls.push(Some(transfers.next_key()));
                    (Transfer::IDENTITY, points.add(callee, &[entry]))
                }
                (Action::Return, Some(call)) => {
                    let (caller, call) = points.get(call);
                    (Transfer::IDENTITY, points.add(caller, &program.successors[call]))
                }
                (Action::Return, None) => (Transfer::UNKNOWN, Vec::new()),
                _ => {
                    if matches!(action, Action::Call(_)) && !is_recursive() {
                        calls_over_limit.push(node);
                    }
                    let transfer = summaries.transfer(node);
                    let next =
                        if transfer.is_constant() { &[][..] } else { &program.successors[node] };
                    (transfer, points.add(context, next))
                }
            };
            transfers.push(transfer);
            edges.push(next);
        }
        let graph = FlowGraph::new(edges);
        let order = DepthFirst::new(&graph);
        Self {
            form: summaries.form,
            loops: Loops::new(&graph),
            dominators: simple_fast(&graph.to_petgraph(), NodeIndex::new(0)),
            endless: endless_latches(&graph, &order),
            graph,
            order,
            transfers,
            calls_over_limit,
            points,
        }
    }

    pub fn node(&self, vertex: Vertex) -> Node {
        self.points.get(vertex).1
    }

    pub fn context(&self, vertex: Vertex) -> Context {
        self.points.get(vertex).0
    }

    /// The vertex that runs `node` in `context` after the op, if any does.
    pub fn vertex(&self, context: Context, node: Node) -> Option<Vertex> {
        self.points.later.get_index_of(&(context, node)).map(|index| Vertex::new(index + 1))
    }

    /// The call that enters `context`; none for the root.
    pub fn call(&self, context: Context) -> Option<Vertex> {
        self.points.calls[context]
    }

    /// Whether the domain goes into the callee of `call`, rather than using its summary.
    pub fn follows(&self, call: Vertex) -> bool {
        self.graph.successors(call).any(|next| self.call(self.context(next)) == Some(call))
    }

    /// False only if no cycle holds `vertex`.
    pub fn may_repeat(&self, vertex: Vertex) -> bool {
        self.loops.innermost(vertex).is_some() || !self.loops.is_reducible()
    }

    /// The vertices that lie on every path from the op to `vertex`, nearest first.
    pub fn strict_dominators(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        let chain = self.dominators.strict_dominators(NodeIndex::new(vertex.index()));
        chain.into_iter().flatten().map(|above| Vertex::new(above.index()))
    }

    /// The vertices from which `targets` can be reached, themselves included, not looking behind
    /// those that `stops` accepts.
    pub fn ancestors(&self, targets: &[Vertex], stops: impl FnMut(Vertex) -> bool) -> Vec<Vertex> {
        let mut found = ancestors(&self.graph, targets.to_vec(), stops);
        found.sort_by_key(|&vertex| self.order.rank(vertex));
        found
    }
}

fn ancestors(
    graph: &FlowGraph,
    mut pending: Vec<Vertex>,
    mut stops: impl FnMut(Vertex) -> bool,
) -> Vec<Vertex> {
    let (mut seen, mut found) = (EntitySet::new(), Vec::new());
    while let Some(vertex) = pending.pop() {
        if seen.insert(vertex) {
            found.push(vertex);
            if !stops(vertex) {
                pending.extend(graph.predecessors(vertex));
            }
        }
    }
    found
}

fn endless_latches(graph: &FlowGraph, order: &DepthFirst) -> EntitySet<Vertex> {
    let exits = graph.vertices().filter(|&vertex| graph.outgoing(vertex).len() == 0);
    let ending = set_of(ancestors(graph, exits.collect(), |_| false));
    let closing = graph.edges().filter(|&edge| order.is_retreating(graph, edge));
    set_of(closing.map(|edge| graph.source(edge)).filter(|&latch| !ending.contains(latch)))
}
