//! Reads one function's counts, and checks every number against the graph that it refers to.

use super::layout::{Kind, Reach, Row, event};
use super::{BinaryError, description};
use crate::graph::{DepthFirst, Edge, FlowGraph, Vertex, set_of};
use crate::numbering::Numbering;
use crate::profile::merge::add_count;
use crate::profile::recut::Recut;
use crate::profile::{
    CallPath, CallSite, Coarsening, Conflict, Crossing, Degree, Description, FunctionKey,
    FunctionProfile, Overlap, Prefix, Profile, Site, Tally, Trace, TracedCall, Walk,
};
use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Holds a graph to what the text form and the algorithms require.
pub fn check_graph(key: &FunctionKey, graph: &FlowGraph) -> Result<(), BinaryError> {
    let fault = if key.hash != graph.hash() {
        "its hash is not that of its graph"
    } else if DepthFirst::new(graph).reverse_postorder.len() < graph.vertex_count() {
        "its entry does not reach every vertex"
    } else {
        return Ok(());
    };
    Err(BinaryError::Invalid { function: key.name.clone(), fault })
}

/// A function as one description has it. Several builds of a function may share its key.
pub(super) struct Function {
    pub key: FunctionKey,
    numbering: Numbering,
    counts: FunctionProfile,
    /// Not yet in `counts`, since sorting them once is quicker than keeping them sorted.
    overlaps: Vec<(Overlap, u64)>,
    /// Where the next path starts after each path that has been asked about.
    next_starts: FxHashMap<u64, Option<Vertex>>,
    /// The run, position and event of each step of a trace.
    events: Vec<(u64, u64, u64)>,
    pieces: BTreeMap<Walk, u64>,
    /// Signed: calls less returns.
    waiting: BTreeMap<(u64, Vertex), u64>,
    lacks_pairs: bool,
}

impl Function {
    pub fn decode(body: &[[u8; 8]]) -> Result<Self, BinaryError> {
        let (key, description) = description::decode(body.as_flattened())?;
        let Ok(numbering) = description.numbering() else {
            let fault = "its recording edges do not number its paths";
            return Err(BinaryError::Invalid { function: key.name, fault });
        };
        let counts = FunctionProfile::new(description);
        let (overlaps, next_starts, events, pieces, waiting, lacks_pairs) = Default::default();
        Ok(Self {
            key,
            numbering,
            counts,
            overlaps,
            next_starts,
            events,
            pieces,
            waiting,
            lacks_pairs,
        })
    }

    pub fn description(&self) -> &Description {
        &self.counts.description
    }

    /// The recording edges under which all its counts are of whole paths.
    pub fn recording(&self) -> Vec<Edge> {
        let graph = self.graph();
        let goes_on = |walk: &&Walk| {
            !walk.ends_with_recording_edge(&self.numbering)
                && graph.outgoing(walk.end(graph)).len() > 0
        };
        let ends = self.pieces.keys().filter(goes_on).map(|walk| walk.end(graph));
        let cuts = set_of(
            ends.chain(
                self.pieces
                    .keys()
                    .map(|walk| walk.start)
                    .filter(|&start| self.numbering.numbers_from(start).is_none()),
            ),
        );
        let into_cuts = cuts.iter().flat_map(|cut| graph.incoming(cut));
        into_cuts.chain(&self.description().recording).copied().collect()
    }

    pub fn graph(&self) -> &FlowGraph {
        &self.counts.description.graph
    }

    pub fn check<T>(&self, found: Option<T>, fault: &'static str) -> Result<T, BinaryError> {
        found.ok_or_else(|| BinaryError::Invalid { function: self.key.name.clone(), fault })
    }

    /// The prefix of the ways on from `start` that holds the way numbered `first`.
    fn ways(&self, start: Vertex, first: u64, reach: Reach) -> Option<Prefix> {
        let (graph, numbering) = (self.graph(), &self.numbering);
        let ways = match reach {
            Reach::Paths(1) => {
                return (first < numbering.paths_from(start)).then_some(Prefix::whole(first));
            }
            Reach::Paths(paths) => Prefix { first, paths },
            Reach::Forks(forks) => {
                let whole = Walk::of_ways(graph, numbering, start, Prefix::whole(first))?;
                whole.shortened(graph, Degree::Forks(forks)).ways(graph, numbering)
            }
        };
        Walk::of_ways(graph, numbering, start, ways).map(|_| ways)
    }

    /// The prefix of the paths from `start` that holds the path numbered `first`.
    fn prefix(&self, start: Vertex, first: u64, reach: Reach) -> Option<Prefix> {
        let way = first.checked_sub(self.numbering.numbers_from(start)?.start)?;
        let ways = self.ways(start, way, reach)?;
        Some(Prefix { first: first - way + ways.first, ..ways })
    }

    fn overlap(&mut self, path: u64, first: u64, reach: Reach) -> Option<Overlap> {
        let graph = &self.counts.description.graph;
        let decode = || self.numbering.decode(graph, path)?.next_start(graph);
        let start = (*self.next_starts.entry(path).or_insert_with(decode))?;
        Some(Overlap { path, next: self.prefix(start, first, reach)? })
    }

    fn vertex(&self, index: u64) -> Option<Vertex> {
        (index < self.graph().vertex_count() as u64).then(|| Vertex::new(index as usize))
    }

    /// The first path that gets to a vertex in some way, if `first` is one.
    fn reaching(&self, first: u64, vertex: u64) -> Option<(u64, Vertex)> {
        let vertex = self.vertex(vertex)?;
        let walk = Walk::up_to(self.graph(), &self.numbering, first, vertex)?;
        (walk.prefix(self.graph(), &self.numbering)?.first == first).then_some((first, vertex))
    }

    fn piece(&self, way: u64, ends: u64) -> Option<Walk> {
        let (graph, start) = (self.graph(), self.vertex(ends >> 32)?);
        let mut walk = Walk::of_ways(graph, &self.numbering, start, Prefix::whole(way))?;
        if let Some(end) = (ends as u32).checked_sub(1) {
            let last = walk.edges.iter().position(|&edge| graph.target(edge).as_u32() == end)?;
            walk.edges.truncate(last + 1);
        }
        Some(walk)
    }

    pub fn add(&mut self, Row { series, key, count }: Row) -> Result<(), BinaryError> {
        if matches!(series.kind, Kind::Paths | Kind::Pairs | Kind::Unpaired) {
            self.lacks_pairs |= series.kind == Kind::Unpaired && count > 0;
            let path = Some(key[0]).filter(|&path| path < self.numbering.path_count());
            let path = self.check(path, "a count is for a path that it does not have")?;
            add_count(&mut self.counts.paths, path, count);
        }
        if matches!(series.kind, Kind::Pairs | Kind::Overlaps) && key[1] != 0 {
            let overlap = self.overlap(key[1] - 1, key[0], series.reach);
            let overlap = self.check(overlap, "an overlapping path is not in its graph")?;
            self.overlaps.extend((count > 0).then_some((overlap, count)));
        }
        if matches!(series.kind, Kind::Abandoned | Kind::Waiting) {
            let reached = self.reaching(key[0], key[1]);
            let reached = self.check(reached, "an abandoned path is not in its graph")?;
            if series.kind == Kind::Abandoned {
                add_count(&mut self.counts.abandoned, reached, count);
            } else {
                let sum = self.waiting.entry(reached).or_default();
                *sum = sum.wrapping_add(count);
            }
        }
        if series.kind == Kind::Pieces {
            let piece = self.piece(key[0], key[1]);
            let piece = self.check(piece, "a piece of a path is not in its graph")?;
            add_count(&mut self.pieces, piece, count);
        }
        if series.kind == Kind::Samples {
            let site = Site::decode(key[0], self.graph().vertex_count());
            let sampled = site.zip(Tally::decode(key[1], key[2]));
            let sampled = self.check(sampled, "a sample is for a site that it does not have")?;
            add_count(&mut self.counts.samples, sampled, count);
        }
        if series.kind == Kind::Trace {
            self.events.push((key[2], key[0], key[1]));
        }
        Ok(())
    }

    fn trace(&self, events: &[(u64, u64, u64)]) -> Option<Trace> {
        let (mut calls, mut cut) = (BTreeMap::<u64, TracedCall>::new(), false);
        for &(_, _, word) in events {
            match word as u32 {
                event::NOTHING => {}
                event::CUT => cut = true,
                event::BEGIN => _ = calls.entry(word >> 32).or_default(),
                event::FINISH => calls.entry(word >> 32).or_default().finished = true,
                code => {
                    let index = Some((code - event::EDGE) as usize);
                    let edge = Edge::new(index.filter(|&i| i < self.graph().edge_count())?);
                    calls.entry(word >> 32).or_default().edges.push(edge);
                }
            }
        }
        Some(Trace { calls: calls.into_values().collect(), cut })
    }

    /// `recut` leads to [`Function::recording`] or beyond.
    pub fn into_profile(mut self, recut: Option<&Recut>) -> Result<Profile, BinaryError> {
        self.overlaps.sort_unstable_by_key(|&(overlap, _)| overlap);
        let sum = |equal: &[(Overlap, u64)]| {
            (equal[0].0, equal.iter().fold(0, |sum, row| row.1.saturating_add(sum)))
        };
        self.counts.overlaps = self.overlaps.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
        self.events.sort_unstable();
        let traces = self.events.chunk_by(|a, b| a.0 == b.0).map(|run| self.trace(run)).collect();
        self.counts.traces = self.check(traces, "a trace has an edge that is not in its graph")?;
        for (reached, count) in self.waiting.into_iter().filter(|&(_, count)| count as i64 > 0) {
            add_count(&mut self.counts.abandoned, reached, count);
        }
        self.counts
            .description
            .coarsen(&Coarsening { pairs: self.lacks_pairs, ..Default::default() });
        recut.inspect(|recut| recut.apply(&mut self.counts));
        if !self.pieces.is_empty() {
            let numbering =
                self.counts.description.numbering().map_err(|_| Conflict(self.key.name.clone()))?;
            for (piece, &count) in &self.pieces {
                let may_exit = !piece.ends_with_recording_edge(&self.numbering);
                self.counts.add_piece(&numbering, piece, may_exit, count);
            }
        }
        if self.counts.description.is_outline() && !self.counts.has_run() {
            let outlines = [(self.key, self.counts.description)].into();
            return Ok(Profile { outlines, ..Profile::default() });
        }
        Ok(Profile { functions: [(self.key, self.counts)].into(), ..Profile::default() })
    }
}

/// The path across a call that `row` counts in `owner`, with `other` at its far end.
pub(super) fn call_path(owner: &Function, other: &Function, row: Row) -> Option<CallPath> {
    let ([first, _, site, number], reach) = (row.key, row.series.reach);
    let is_call = row.series.kind == Kind::Calls;
    let (caller, callee) = if is_call { (other, owner) } else { (owner, other) };
    let site = CallSite { vertex: caller.vertex(site >> 32)?, index: site as u32 };
    let crossing = if is_call {
        caller.reaching(number, site.vertex.as_u32().into())?;
        Crossing::Call { before: number, callee: callee.prefix(FlowGraph::ENTRY, first, reach)? }
    } else {
        callee.numbering.decode(callee.graph(), number).filter(|path| path.exits)?;
        Crossing::Return { callee: number, after: caller.ways(site.vertex, first, reach)? }
    };
    Some(CallPath { caller: caller.key.clone(), site, callee: callee.key.clone(), crossing })
}
