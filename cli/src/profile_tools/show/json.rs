//! The listing for scripts. Its fields are a contract: docs/reference/tools.md lists them.

use super::{Listing, Pair, pairs};
use crate::profile_tools::files;
use crate::profile_tools::flows::Flows;
use crate::profile_tools::names::Identity;
use crate::profile_tools::ranking::{RankedFunction, RankedPath};
use pathqual_core::bounds::Kind;
use pathqual_core::profile::text;
use serde::ser::{Serialize, SerializeSeq, Serializer};

#[derive(serde::Serialize)]
struct Document<'l, 'a> {
    functions: Vec<Function<'l, 'a>>,
    instructions: u64,
    dropped: u64,
    flow: Flows,
}

#[derive(serde::Serialize)]
struct Function<'l, 'a> {
    #[serde(flatten)]
    identity: Identity<'a>,
    entry_count: u64,
    instructions: u64,
    possible_paths: u64,
    executed_paths: usize,
    paths: Vec<Path>,
    abandoned: Vec<Path>,
    /// The source and target of each edge at which spread paths were cut.
    coarsened_edges: Vec<[u32; 2]>,
    coarsened_pairs: bool,
    pairs: Vec<Pair>,
    flow: Flows,
    #[serde(skip_serializing_if = "Option::is_none")]
    interesting_paths: Option<InterestingPaths<'l, 'a>>,
    files: Vec<std::borrow::Cow<'a, str>>,
    vertices: Vec<Vertex>,
}

#[derive(serde::Serialize)]
struct Path {
    count: u64,
    number: u64,
    instructions: u64,
    vertices: Vec<u32>,
    text: String,
}

#[derive(serde::Serialize)]
struct Vertex {
    count: u64,
    size: u32,
    successors: Vec<u32>,
    /// The index of the file, and the line.
    lines: Vec<(u32, u32)>,
}

#[derive(serde::Serialize)]
struct InterestingPath<'a> {
    kind: Kind,
    lower: u64,
    upper: u64,
    first: String,
    second: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<Identity<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    site: Option<u32>,
}

/// Written one by one, since there can be more than memory holds.
struct InterestingPaths<'l, 'a>(&'l Listing<'a>, &'l RankedFunction<'a>);

impl Serialize for InterestingPaths<'_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (Self(listing, function), mut list) = (self, serializer.serialize_seq(None)?);
        for bounds in listing.bounds(function) {
            for path in bounds.paths() {
                let (first, second) = listing.halves(function, path);
                list.serialize_element(&InterestingPath {
                    kind: bounds.kind,
                    lower: path.lower,
                    upper: path.upper,
                    first,
                    second,
                    from: path.first.site.map(|_| Identity::of(path.first.function)),
                    site: path.first.site.map(|site| site.index),
                })?;
            }
        }
        list.end()
    }
}

fn coarsened_edges(RankedFunction { counts, graph, .. }: &RankedFunction) -> Vec<[u32; 2]> {
    let edges = counts.description.coarsening().edges.into_iter();
    edges.map(|edge| [graph.source(edge).as_u32(), graph.target(edge).as_u32()]).collect()
}

fn paths(function: &RankedFunction, all: &[RankedPath], limit: usize) -> Vec<Path> {
    let paths = all.iter().take(limit).map(|ranked| Path {
        count: ranked.count,
        number: ranked.number,
        instructions: ranked.instructions,
        vertices: ranked.path.vertices(function.graph).map(|vertex| vertex.as_u32()).collect(),
        text: text::spell(function.graph, ranked.path.start, &ranked.path.edges),
    });
    paths.collect()
}

fn vertices(function: &RankedFunction) -> Vec<Vertex> {
    let counts = function.vertex_counts();
    let vertices = function.counts.description.vertices.iter().map(|(vertex, info)| Vertex {
        count: counts[vertex],
        size: info.size,
        successors: function.graph.successors(vertex).map(|next| next.as_u32()).collect(),
        lines: info.lines.iter().map(|line| (line.file, line.line)).collect(),
    });
    vertices.collect()
}

pub fn print(listing: &Listing) -> anyhow::Result<()> {
    let limit = listing.options.paths.unwrap_or(usize::MAX);
    let functions = listing.functions.iter().map(|(function, flow)| Function {
        identity: Identity::of(function.key),
        entry_count: function.entry_count(),
        instructions: function.instructions,
        possible_paths: function.numbering.path_count(),
        executed_paths: function.paths.len(),
        paths: paths(function, &function.paths, limit),
        abandoned: paths(function, &function.abandoned, limit),
        coarsened_edges: coarsened_edges(function),
        coarsened_pairs: function.counts.description.coarsening().pairs,
        pairs: pairs(function, limit),
        flow: *flow,
        interesting_paths: listing.options.bounds.then_some(InterestingPaths(listing, function)),
        files: function.counts.description.files.iter().map(|f| f.to_string_lossy()).collect(),
        vertices: vertices(function),
    });
    files::print_json(&Document {
        functions: functions.collect(),
        instructions: listing.instructions,
        dropped: listing.profile.dropped,
        flow: listing.flows,
    })
}
