//! An old profile, reduced to the vertices that still exist.
//!
//! A path becomes a *strand*: its paired vertices, the *stops*, with a *gap* from each to the next.
//! Then every execution of a strand is linked to one execution of the strand that follows it, by
//! the counted pairs as far as they go. The result is a whole run in little room, which can be cut
//! into paths at other edges than the old ones, and in which flow is conserved by construction.

use super::vertices::Correspondence;
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Path;
use crate::optimize::Executed;
use cranelift_entity::EntityRef;
use petgraph::unionfind::UnionFind;
use std::collections::BTreeMap;
use std::ops::Range;

/// From one stop to the next, in the old graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Gap {
    /// The edge by which the stop is left, or `None` for the function's start.
    pub from: Option<Edge>,
    /// `None` for the function's end.
    pub to: Option<Vertex>,
}

/// What follows some executions of a strand.
pub struct Link {
    pub executions: Range<u64>,
    /// The gap to the next strand's first stop.
    pub gap: Option<Gap>,
    /// That strand, and the first of its executions that follow these.
    pub next: Option<(usize, u64)>,
    /// Whether the profile counted this pair.
    pub is_counted: bool,
}

pub struct Strand<'a> {
    pub path: &'a Path,
    pub count: u64,
    /// Where the gap that leads here ends.
    pub first: Option<Vertex>,
    pub gaps: Vec<Gap>,
    /// Where the gap that leads on begins.
    last: Option<Edge>,
    /// The vertex of the new graph at which it ends, if a call there never returned.
    pub abandoned: Option<Vertex>,
    /// In the order of their executions, all of which they cover.
    pub links: Vec<Link>,
    /// The executions below this have a predecessor.
    pub preceded: u64,
}

impl<'a> Strand<'a> {
    fn new(graph: &FlowGraph, pairs: &Correspondence, path: &'a Path, count: u64) -> Self {
        let (first, gaps, last, abandoned, links) = Default::default();
        let mut strand = Self { path, count, first, gaps, last, abandoned, links, preceded: 0 };
        let mut has_begun = strand.enters();
        let stops = path.vertices(graph).enumerate().filter(|&(_, v)| pairs.new[v].is_some());
        for (index, stop) in stops {
            match std::mem::replace(&mut has_begun, true) {
                true => strand.gaps.push(Gap { from: strand.last, to: Some(stop) }),
                false => strand.first = Some(stop),
            }
            strand.last = path.edges.get(index).copied();
        }
        let is_open = strand.last.is_some() || (strand.enters() && strand.gaps.is_empty());
        let end = path.vertices(graph).last().unwrap_or(path.start);
        if path.exits && graph.outgoing(end).len() > 0 {
            let last_stop = path.vertices(graph).filter_map(|vertex| pairs.new[vertex]).last();
            strand.abandoned = last_stop.or(strand.enters().then_some(FlowGraph::ENTRY));
        }
        if path.exits && is_open && strand.abandoned.is_none() {
            strand.gaps.push(Gap { from: strand.last, to: None });
        }
        strand
    }

    pub fn enters(&self) -> bool {
        self.path.start == FlowGraph::ENTRY
    }

    /// Whether nothing is left of it.
    pub fn is_empty(&self) -> bool {
        !self.enters() && !self.path.exits && self.first.is_none()
    }

    fn linked(&self) -> u64 {
        self.links.last().map_or(0, |link| link.executions.end)
    }
}

/// Links up to `most` further executions of the strand `from` to those of `to`.
fn link(strands: &mut [Strand], from: usize, to: usize, most: u64, is_counted: bool) {
    let (start, arrived) = (strands[from].linked(), strands[to].preceded);
    let count = most.min(strands[from].count - start).min(strands[to].count - arrived);
    if count > 0 && !strands[from].is_empty() && !strands[to].is_empty() {
        let gap = Some(Gap { from: strands[from].last, to: strands[to].first });
        let (executions, next) = (start..start + count, Some((to, arrived)));
        strands[from].links.push(Link { executions, gap, next, is_counted });
        strands[to].preceded += count;
    }
}

/// Links what is left of the strands that end and start at one `place`, in their order.
fn link_the_rest(graph: &FlowGraph, strands: &mut [Strand], place: impl Fn(Vertex) -> usize) {
    let mut waiting = BTreeMap::<usize, Vec<usize>>::new();
    for (index, strand) in strands.iter().enumerate().filter(|(_, s)| !s.is_empty()) {
        waiting.entry(place(strand.path.start)).or_default().push(index);
    }
    for from in 0..strands.len() {
        let end = strands[from].path.next_start(graph).filter(|_| !strands[from].is_empty());
        let Some(waiting) = end.and_then(|end| waiting.get_mut(&place(end))) else { continue };
        while let Some(&to) =
            waiting.last().filter(|_| strands[from].linked() < strands[from].count)
        {
            link(strands, from, to, u64::MAX, false);
            waiting.pop_if(|_| strands[to].preceded == strands[to].count);
        }
    }
}

/// The strands of `executed`, whose graph's entry has no predecessor.
pub fn strands<'a>(
    graph: &FlowGraph,
    executed: &'a Executed,
    pairs: &Correspondence,
) -> Vec<Strand<'a>> {
    let strand =
        |(path, count): &'a (Path, f64)| Strand::new(graph, pairs, path, count.round() as u64);
    let mut strands: Vec<Strand> = executed.paths.values().map(strand).collect();
    for pair in &executed.successions {
        link(&mut strands, pair.path.index(), pair.next.index(), pair.count as u64, true);
    }
    link_the_rest(graph, &mut strands, Vertex::index);
    // The two ends of an empty strand are one place now.
    let mut places = UnionFind::new(graph.vertex_count());
    for strand in strands.iter().filter(|strand| strand.is_empty()) {
        let (start, end) = (strand.path.start, strand.path.next_start(graph));
        places.union(start.index(), end.unwrap_or(start).index());
    }
    let places = places.into_labeling();
    link_the_rest(graph, &mut strands, |vertex| places[vertex.index()]);
    // Nothing follows an exit, or the last path before a call that never returned.
    for strand in strands.iter_mut().filter(|s| !s.is_empty() && s.linked() < s.count) {
        let end = strand.path.next_start(graph).filter(|&end| pairs.new[end].is_some());
        let gap = end.map(|end| Gap { from: strand.last, to: Some(end) });
        let executions = strand.linked()..strand.count;
        strand.links.push(Link { executions, gap, next: None, is_counted: false });
    }
    strands
}
