//! Decides what code goes before which instruction. All edges are split here, before any code is
//! added, since that code splits blocks in turn.

use super::function::Prepared;
use super::places::{self, Place};
use super::sites::sites;
use crate::flow::End;
use crate::llvm::{Emitter, Opcode, Value};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{Edge, FlowGraph, Vertex};
use pathqual_core::options::InstrumentOptions;
use pathqual_core::profile::CallSite;

/// A piece of code. Pieces before one instruction run in the order of these variants.
#[derive(Clone, Copy)]
pub enum Step {
    Enter,
    AfterCall(CallSite),
    /// After either return of the call that ends the edge's source.
    AfterReturnsTwice(Edge),
    Arrive(Edge),
    /// The code of whichever rigid edge was taken, as phis at the top of its target tell.
    ArriveRigidly(Vertex, RigidArrival),
    Visit(Vertex),
    BeforeCall(CallSite),
    /// What the end of the vertex tells of the paths that came over calls.
    Decide(Vertex),
    BeforeReturnsTwice(Edge),
    BeforeReturn(Vertex),
    /// The code of both edges of the select that ends the vertex.
    Select(Vertex),
    Leave(Edge),
}

/// Each is 0 if control did not come along a rigid edge, and absent if it would always be.
#[derive(Clone, Copy)]
pub struct RigidArrival {
    pub increment: Option<Value>,
    pub is_recording: Option<Value>,
    /// The edge's number plus one.
    pub traced_edge: Option<Value>,
}

impl Step {
    fn rank(self) -> u8 {
        match self {
            Self::Enter | Self::AfterCall(_) | Self::AfterReturnsTwice(_) => 0,
            Self::Arrive(_) | Self::ArriveRigidly(..) => 1,
            Self::Visit(_) => 2,
            _ => 3,
        }
    }
}

/// What an edge has to do with the loops that count their trips in a register, by their index.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct LoopRole {
    pub leaves: Option<usize>,
    pub repeats: bool,
    pub enters: bool,
}

pub fn loop_roles(function: &Prepared) -> SecondaryMap<Edge, LoopRole> {
    let mut roles: SecondaryMap<Edge, LoopRole> = SecondaryMap::new();
    for (index, found) in function.plan.repeating.iter().enumerate() {
        found.exits.iter().for_each(|&edge| roles[edge].leaves = Some(index));
        found.entries.iter().for_each(|&edge| roles[edge].enters = true);
        roles[found.back_edge].repeats = true;
    }
    roles
}

struct Scheduler<'a> {
    function: &'a Prepared,
    options: &'a InstrumentOptions,
    roles: &'a SecondaryMap<Edge, LoopRole>,
    steps: Vec<(Value, Step)>,
}

impl Scheduler<'_> {
    fn has_code(&self, edge: Edge) -> bool {
        let Prepared { numbering, plan, .. } = self.function;
        self.options.trace
            || numbering.is_recording(edge)
            || plan.increments.on(edge) != 0
            || self.roles[edge] != LoopRole::default()
    }

    fn add_calls(&mut self, vertex: Vertex) -> Option<CallSite> {
        let (flow, mut invoke) = (&self.function.flow, None);
        for (site, call) in sites(flow, vertex) {
            self.steps.push((call, Step::BeforeCall(site)));
            match call.following() {
                Some(next) if next.opcode() == Some(Opcode::LLVMUnreachable) => {}
                Some(next) => self.steps.push((next, Step::AfterCall(site))),
                None => invoke = Some(site),
            }
        }
        let segment = &flow.segments[vertex];
        if flow.graph.outgoing(vertex).len() > 0 {
            self.steps.push((segment.last(), Step::Decide(vertex)));
        }
        let is_tail_call = segment.instructions.iter().any(|call| call.is_must_tail_call());
        if segment.last().opcode() == Some(Opcode::LLVMRet) && !is_tail_call {
            self.steps.push((segment.last(), Step::BeforeReturn(vertex)));
        }
        invoke
    }

    /// `invoke` is the site that ends the vertex, and returns along its first edge.
    fn add_block_edges(&mut self, vertex: Vertex, mut invoke: Option<CallSite>) {
        let flow = &self.function.flow;
        for edge in flow.graph.outgoing(vertex) {
            let returning = invoke.take();
            let is_needed = self.has_code(edge) || returning.is_some();
            if !is_needed || places::is_impossible(flow, flow.graph.target(edge)) {
                continue;
            }
            let (at, step) = match places::of_edge(flow, edge) {
                Place::Arriving(at) => (at, Step::Arrive(edge)),
                Place::Leaving(at) => (at, Step::Leave(edge)),
                Place::Rigid => continue,
            };
            self.steps.extend(returning.map(|site| (at, Step::AfterCall(site))));
            self.steps.push((at, step));
        }
    }

    fn add_vertex(&mut self, vertex: Vertex) {
        let flow = &self.function.flow;
        self.steps.push((places::of_vertex(flow, vertex), Step::Visit(vertex)));
        let invoke = self.options.calls.and_then(|_| self.add_calls(vertex));
        let (segment, mut edges) = (&flow.segments[vertex], flow.graph.outgoing(vertex));
        match segment.end {
            End::Terminator => self.add_block_edges(vertex, invoke),
            End::Select => self.steps.push((segment.last(), Step::Select(vertex))),
            End::ReturnsTwice => {
                let edge = edges.next().expect("the call returns");
                let after = places::of_vertex(flow, flow.graph.target(edge));
                self.steps.push((segment.last(), Step::BeforeReturnsTwice(edge)));
                self.steps.push((after, Step::AfterReturnsTwice(edge)));
            }
        }
    }

    fn add_rigid_arrival(&mut self, code: &mut Emitter, vertex: Vertex) {
        let Prepared { flow, numbering, plan, rigid, .. } = self.function;
        let edges =
            flow.graph.incoming(vertex).iter().copied().filter(|&edge| rigid.contains(edge));
        let from: rustc_hash::FxHashMap<_, _> =
            edges.map(|edge| (flow.segments[flow.graph.source(edge)].block, edge)).collect();
        let block = flow.segments[vertex].block;
        let mut phi = |of: &dyn Fn(Edge) -> u64| {
            let is_needed = from.values().any(|&edge| of(edge) != 0);
            is_needed
                .then(|| code.phi(block, |source| from.get(&source).map_or(0, |&edge| of(edge))))
        };
        let arrival = RigidArrival {
            increment: phi(&|edge| plan.increments.on(edge)),
            is_recording: phi(&|edge| numbering.is_recording(edge).into()),
            traced_edge: phi(&|edge| {
                if self.options.trace { u64::from(edge.as_u32()) + 1 } else { 0 }
            }),
        };
        if !from.is_empty() {
            self.steps.push((block.first_insertion_point(), Step::ArriveRigidly(vertex, arrival)));
        }
    }
}

/// Each step with the instruction that it goes before, in the order in which to emit them.
pub fn steps(
    code: &mut Emitter,
    function: &Prepared,
    options: &InstrumentOptions,
    roles: &SecondaryMap<Edge, LoopRole>,
) -> Vec<(Value, Step)> {
    let flow = &function.flow;
    let steps = vec![(places::of_vertex(flow, FlowGraph::ENTRY), Step::Enter)];
    let mut scheduler = Scheduler { function, options, roles, steps };
    let possible = flow.graph.vertices().filter(|&vertex| !places::is_impossible(flow, vertex));
    possible.clone().for_each(|vertex| scheduler.add_vertex(vertex));
    possible.for_each(|vertex| scheduler.add_rigid_arrival(code, vertex));
    scheduler.steps.sort_by_key(|&(_, step)| step.rank());
    scheduler.steps
}
