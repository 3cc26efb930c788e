//! Reads a binary profile, and checks every number in it against the graph that it refers to.

use super::layout::{
    FILE_HEADER_WORDS, FileHeader, Kind, MAGIC, Reach, Record, Row, event, visit_sections,
};
use super::{BinaryError, description};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Numbering;
use crate::profile::merge::add_count;
use crate::profile::{
    CallPath, CallSite, Crossing, Degree, FunctionKey, FunctionProfile, Overlap, Prefix, Profile,
    Site, Tally, Trace, TracedCall, Walk, Wanted,
};
use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A function as one description has it. Several builds of a function may share its key.
struct Function {
    key: FunctionKey,
    numbering: Numbering,
    counts: FunctionProfile,
    /// Not yet in `counts`, since sorting them once is quicker than keeping them sorted.
    overlaps: Vec<(Overlap, u64)>,
    /// Where the next path starts after each path that has been asked about.
    next_starts: FxHashMap<u64, Option<Vertex>>,
    /// The run, position and event of each step of a trace.
    events: Vec<(u64, u64, u64)>,
}

impl Function {
    fn decode(body: &[[u8; 8]]) -> Result<Self, BinaryError> {
        let (key, description) = description::decode(body.as_flattened())?;
        let Ok(numbering) = description.numbering() else {
            let fault = "its recording edges do not number its paths";
            return Err(BinaryError::Invalid { function: key.name, fault });
        };
        let (counts, next_starts) = (FunctionProfile::new(description), FxHashMap::default());
        Ok(Self { key, numbering, counts, overlaps: Vec::new(), next_starts, events: Vec::new() })
    }

    fn graph(&self) -> &FlowGraph {
        &self.counts.description.graph
    }

    fn check<T>(&self, found: Option<T>, fault: &'static str) -> Result<T, BinaryError> {
        found.ok_or_else(|| BinaryError::Invalid { function: self.key.name.clone(), fault })
    }

    /// The prefix of the ways on from `start` that begins with the way numbered `first`.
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
        (ways.first == first && Walk::of_ways(graph, numbering, start, ways).is_some())
            .then_some(ways)
    }

    /// The prefix of the paths from `start` that begins with the path numbered `first`.
    fn prefix(&self, start: Vertex, first: u64, reach: Reach) -> Option<Prefix> {
        let way = first.checked_sub(self.numbering.numbers_from(start)?.start)?;
        Some(Prefix { first, ..self.ways(start, way, reach)? })
    }

    fn overlap(&mut self, path: u64, first: u64, reach: Reach) -> Option<Overlap> {
        let graph = &self.counts.description.graph;
        let decode = || self.numbering.decode(graph, path)?.next_start(graph);
        let start = (*self.next_starts.entry(path).or_insert_with(decode))?;
        Some(Overlap { path, next: self.prefix(start, first, reach)? })
    }

    fn add(&mut self, Row { series, key, count }: Row) -> Result<(), BinaryError> {
        if matches!(series.kind, Kind::Paths | Kind::Pairs) {
            let path = Some(key[0]).filter(|&path| path < self.numbering.path_count());
            let path = self.check(path, "a count is for a path that it does not have")?;
            add_count(&mut self.counts.paths, path, count);
        }
        if matches!(series.kind, Kind::Pairs | Kind::Overlaps) && key[1] != 0 {
            let overlap = self.overlap(key[1] - 1, key[0], series.reach);
            let overlap = self.check(overlap, "an overlapping path is not in its graph")?;
            self.overlaps.push((overlap, count));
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

    fn into_profile(mut self) -> Result<Profile, BinaryError> {
        self.overlaps.sort_unstable_by_key(|&(overlap, _)| overlap);
        let sum = |equal: &[(Overlap, u64)]| {
            (equal[0].0, equal.iter().fold(0, |sum, row| row.1.saturating_add(sum)))
        };
        self.counts.overlaps = self.overlaps.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
        self.events.sort_unstable();
        let traces = self.events.chunk_by(|a, b| a.0 == b.0).map(|run| self.trace(run)).collect();
        self.counts.traces = self.check(traces, "a trace has an edge that is not in its graph")?;
        Ok(Profile { functions: [(self.key, self.counts)].into(), ..Profile::default() })
    }
}

/// The path across a call that `row` counts in `owner`, with `other` at its far end.
fn call_path(owner: &Function, other: &Function, row: Row) -> Option<CallPath> {
    let ([first, _, site, number], reach) = (row.key, row.series.reach);
    let is_call = row.series.kind == Kind::Calls;
    let (caller, callee) = if is_call { (other, owner) } else { (owner, other) };
    let vertex = Some((site >> 32) as usize).filter(|&v| v < caller.graph().vertex_count());
    let site = CallSite { vertex: Vertex::new(vertex?), index: site as u32 };
    let crossing = if is_call {
        let before = Walk::up_to(caller.graph(), &caller.numbering, number, site.vertex)?;
        before.prefix(caller.graph(), &caller.numbering).filter(|found| found.first == number)?;
        Crossing::Call { before: number, callee: callee.prefix(FlowGraph::ENTRY, first, reach)? }
    } else {
        callee.numbering.decode(callee.graph(), number).filter(|path| path.exits)?;
        Crossing::Return { callee: number, after: caller.ways(site.vertex, first, reach)? }
    };
    Some(CallPath { caller: caller.key.clone(), site, callee: callee.key.clone(), crossing })
}

#[derive(Default)]
struct Reader {
    functions: BTreeMap<u64, Function>,
    /// The counts that belong to no single function.
    profile: Profile,
}

impl Reader {
    fn add(&mut self, row: Row) -> Result<(), BinaryError> {
        let unknown = BinaryError::Malformed("a count is for a function without a description");
        match row.series.kind {
            Kind::Dropped => self.drop_count(row.count),
            Kind::Calls | Kind::Returns => {
                let owner = self.functions.get(&row.series.function).ok_or(unknown)?;
                // The far end may be in a library that wrote to another file, or to none.
                let Some(other) = self.functions.get(&row.key[1]) else {
                    self.drop_count(row.count);
                    return Ok(());
                };
                let fault = "a path across a call is not in its graph";
                let path = owner.check(call_path(owner, other, row), fault)?;
                add_count(&mut self.profile.calls, path, row.count);
            }
            _ => self.functions.get_mut(&row.series.function).ok_or(unknown)?.add(row)?,
        }
        Ok(())
    }

    fn drop_count(&mut self, count: u64) {
        self.profile.dropped = self.profile.dropped.saturating_add(count);
    }
}

/// Reads a whole binary profile.
pub fn read(bytes: &[u8]) -> Result<Profile, BinaryError> {
    read_some(bytes, &|_| true)
}

/// Reads the functions whose names are `wanted`. Of the others, only the checksums are looked at.
pub fn read_some(bytes: &[u8], wanted: Wanted) -> Result<Profile, BinaryError> {
    let words = bytes.as_chunks::<8>().0;
    if words.is_empty() && !MAGIC.starts_with(bytes) {
        return Err(BinaryError::Foreign);
    }
    let header = FileHeader::decode(words, bytes.len() as u64)?;
    let sections = &words[FILE_HEADER_WORDS..header.words];
    let (mut reader, mut skipped) = (Reader::default(), FxHashSet::default());
    visit_sections(sections, &mut |Record { header, body }| {
        let identifier = header.series.function;
        if header.series.kind == Kind::Function && !reader.functions.contains_key(&identifier) {
            if wanted(&description::name(body.as_flattened())?) {
                reader.functions.insert(identifier, Function::decode(body)?);
            } else {
                skipped.insert(identifier);
            }
        }
        Ok::<(), BinaryError>(())
    })?;
    visit_sections(sections, &mut |record| {
        if skipped.contains(&record.header.series.function) {
            return Ok(());
        }
        record.rows().try_for_each(|(row, _)| reader.add(row))
    })?;
    for function in reader.functions.into_values() {
        reader.profile.merge(function.into_profile()?, 1)?;
    }
    Ok(reader.profile)
}
