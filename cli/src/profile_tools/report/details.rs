//! What the page knows of one function.

use super::advice::Advice;
use super::sources::Sources;
use crate::profile_tools::flows::Flows;
use crate::profile_tools::ranking::{RankedFunction, RankedPath};
use pathqual_core::decisions::CopiedVertex;
use pathqual_core::profile::{Overlap, Prefix};
use serde::Serialize;
use std::cmp::Reverse;
use std::collections::BTreeMap;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Details<'a> {
    unit: &'a str,
    entry_count: u64,
    executed_paths: usize,
    possible_paths: u64,
    flow: Flows,
    /// In the form of [`CopiedVertex`], so that one script draws both graphs.
    vertices: Vec<Vertex>,
    /// Those that executed the most instructions first.
    paths: Vec<Path>,
    after: &'a [CopiedVertex],
    remarks: &'a [String],
    redundancies: Vec<Redundancy>,
}

#[derive(Serialize)]
struct Vertex {
    count: u64,
    successors: Vec<(u32, u64)>,
    /// The number of a file in [`Sources`], and a line.
    lines: Vec<(usize, u32)>,
}

#[derive(Serialize)]
struct Path {
    count: u64,
    instructions: u64,
    start: u32,
    /// Which successor each step takes.
    steps: Vec<usize>,
    exits: bool,
    /// How often each listed path is known to have come next, and how often it may have.
    next: BTreeMap<usize, (u64, u64)>,
}

#[derive(Serialize)]
struct Redundancy {
    place: String,
    text: String,
}

/// What the overlapping paths that begin with `first` say of each of the `listed` paths.
fn followers(
    function: &RankedFunction,
    first: &RankedPath,
    listed: &BTreeMap<u64, usize>,
) -> BTreeMap<usize, (u64, u64)> {
    let at = |next| Overlap { path: first.number, next: Prefix::whole(next) };
    let mut followers: BTreeMap<usize, (u64, u64)> = BTreeMap::new();
    for (overlap, &count) in function.counts.overlaps.range(at(0)..at(u64::MAX)) {
        let is_certain = function.counts.paths.range(overlap.next.numbers()).nth(1).is_none();
        for (number, &index) in listed.range(overlap.next.numbers()) {
            let (lower, upper) = followers.entry(index).or_default();
            *lower = lower.saturating_add(if is_certain { count } else { 0 });
            *upper = upper.saturating_add(count).min(function.counts.paths[number]).max(*lower);
        }
    }
    followers
}

fn paths(function: &RankedFunction, limit: usize) -> Vec<Path> {
    let mut heaviest: Vec<&RankedPath> = function.paths.iter().collect();
    heaviest.sort_by_key(|ranked| Reverse(ranked.instructions));
    heaviest.truncate(limit);
    let listed = heaviest.iter().zip(0..).map(|(ranked, index)| (ranked.number, index)).collect();
    let paths = heaviest.iter().map(|ranked| Path {
        count: ranked.count,
        instructions: ranked.instructions,
        start: ranked.path.start.as_u32(),
        steps: ranked.path.edges.iter().map(|&edge| function.graph.position(edge)).collect(),
        exits: ranked.path.exits,
        next: followers(function, ranked, &listed),
    });
    paths.collect()
}

fn vertices(function: &RankedFunction, sources: &mut Sources) -> Vec<Vertex> {
    let (graph, description) = (function.graph, &function.counts.description);
    let (counts, edge_counts) = (function.vertex_counts(), function.edge_counts());
    let vertices = description.vertices.iter().map(|(vertex, info)| {
        let successors = graph.outgoing(vertex).map(|e| (graph.target(e).as_u32(), edge_counts[e]));
        let lines = info
            .lines
            .iter()
            .map(|at| (sources.want(&description.files[at.file as usize], at.line), at.line));
        Vertex { count: counts[vertex], successors: successors.collect(), lines: lines.collect() }
    });
    vertices.collect()
}

impl<'a> Details<'a> {
    pub fn new(
        function: &RankedFunction<'a>,
        path_limit: usize,
        flow: Flows,
        advice: &'a Advice,
        sources: &mut Sources,
    ) -> Self {
        let key = function.key;
        let redundancies = advice.redundancies(key).iter();
        Self {
            unit: &key.unit,
            entry_count: function.entry_count(),
            executed_paths: function.paths.len(),
            possible_paths: function.numbering.path_count(),
            flow,
            vertices: vertices(function, sources),
            paths: paths(function, path_limit),
            after: advice.after(key),
            remarks: advice.remarks(key),
            redundancies: redundancies
                .map(|found| Redundancy { place: found.site.place(), text: found.to_string() })
                .collect(),
        }
    }
}
