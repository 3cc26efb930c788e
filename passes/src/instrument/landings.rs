//! Decides when a path that has come over a call or a return is counted.
//!
//! Its key needs the way on from where it lands, through as many forks as the degree.
//!
//! ```text
//!   call f;  call g;  if (c) ...      degree 1: both returns wait in variables, and `c` tells the way
//! ```

use super::choice::Choice;
use super::function::Prepared;
use super::sites::sites;
use crate::llvm::{Host, Opcode, Value};
use cranelift_entity::SecondaryMap;
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::{DepthFirst, FlowGraph, Vertex};
use pathqual_core::profile::{CallSite, Degree};

/// How many returns may wait for one fork in variables, which take registers or stack slots.
const MAX_HELD: usize = 4;

/// Every way to a fork pays for its holders. One that is full less often than this costs more than
/// the runtime does.
const LEAST_USE: f64 = 0.25;

/// The entry, or the call that a path comes back from.
pub type Origin = Option<CallSite>;

/// A set of variables for an arrival. Origins that cannot be on one path share it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Holder {
    pub fork: Vertex,
    /// How many calls follow before the fork; `None` for the entry.
    pub later_calls: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// There is only one way on.
    Now,
    AtFork(Holder),
    /// By the runtime, from the number of the whole path.
    AtEnd,
}

pub struct Landings {
    pub when: IndexMap<Origin, When>,
    /// The holders that each fork counts.
    pub due: SecondaryMap<Vertex, Vec<Holder>>,
    /// The forks that a vertex leads towards without an arrival. Their holders are emptied there.
    pub opened: SecondaryMap<Vertex, Vec<Vertex>>,
}

impl Landings {
    pub fn new(host: &Host, function: &Prepared, degree: Degree) -> Self {
        let Prepared { flow, numbering, .. } = function;
        let graph = &flow.graph;
        // The next fork from the top of each vertex, and how many calls come before it.
        let mut ahead: SecondaryMap<Vertex, Option<(Vertex, usize)>> = SecondaryMap::new();
        for vertex in DepthFirst::new(graph).reverse_postorder.into_iter().rev() {
            let next = match graph.outgoing(vertex).len() {
                0 => None,
                1 if numbering.is_recording(graph.edge_at(vertex, 0)) => None,
                1 => ahead[graph.target(graph.edge_at(vertex, 0))],
                _ => Some((vertex, 0)),
            };
            ahead[vertex] = next.map(|(fork, calls)| (fork, calls + sites(flow, vertex).count()));
        }
        let decide = |vertex, site: Option<(CallSite, Value)>| {
            let Some((fork, calls)) = ahead[vertex] else { return When::Now };
            let later_calls = site.map(|(site, _)| calls - site.index as usize - 1);
            // An invoke is a fork, and returns along its first edge.
            let is_invoke = site.is_some_and(|(_, call)| call.opcode() == Some(Opcode::LLVMInvoke));
            match degree {
                Degree::Forks(0) => When::Now,
                Degree::Forks(1) if is_invoke => When::Now,
                Degree::Forks(1)
                    if Choice::of(flow, fork).is_some() && later_calls < Some(MAX_HELD) =>
                {
                    When::AtFork(Holder { fork, later_calls })
                }
                _ => When::AtEnd,
            }
        };
        let calls = graph.vertices().flat_map(|vertex| sites(flow, vertex));
        let returns =
            calls.map(|(site, call)| (Some(site), decide(site.vertex, Some((site, call)))));
        let mut when: IndexMap<_, _> =
            [(None, decide(FlowGraph::ENTRY, None))].into_iter().chain(returns).collect();
        let frequency = |vertex: Vertex| host.block_frequency(flow.segments[vertex].block);
        let mut uses = IndexMap::<Holder, f64>::new();
        for (origin, &when) in &when {
            if let When::AtFork(holder) = when {
                *uses.entry(holder).or_default() +=
                    frequency(origin.map_or(FlowGraph::ENTRY, |site| site.vertex));
            }
        }
        uses.retain(|holder, used| *used >= LEAST_USE * frequency(holder.fork));
        for when in when.values_mut() {
            if matches!(when, When::AtFork(holder) if !uses.contains_key(holder)) {
                *when = When::AtEnd;
            }
        }
        let (mut due, mut opened) =
            (SecondaryMap::<_, Vec<_>>::new(), SecondaryMap::<_, Vec<_>>::new());
        uses.keys().for_each(|&holder| due[holder.fork].push(holder));
        for vertex in graph.vertices() {
            let forks = graph.successors(vertex).filter_map(|next| Some(ahead[next]?.0));
            let own = ahead[vertex].map(|(fork, _)| fork);
            opened[vertex]
                .extend(IndexSet::<Vertex>::from_iter(forks.filter(|&fork| Some(fork) != own)));
        }
        Self { when, due, opened }
    }

    /// How many arrivals wait for the end of one path, at most.
    pub fn most_waiting(&self, function: &Prepared) -> usize {
        let (graph, mut after) = (&function.flow.graph, SecondaryMap::<Vertex, usize>::new());
        for vertex in DepthFirst::new(graph).reverse_postorder {
            let edges = graph
                .incoming(vertex)
                .iter()
                .filter(|&&edge| !function.numbering.is_recording(edge));
            let before = edges.map(|&edge| after[graph.source(edge)]).max().unwrap_or(0);
            let own = sites(&function.flow, vertex)
                .filter(|(site, _)| self.when[&Some(*site)] == When::AtEnd);
            after[vertex] = before + own.count();
        }
        usize::from(self.when[&None] == When::AtEnd) + after.values().max().unwrap_or(&0)
    }
}
