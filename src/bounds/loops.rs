//! Interesting paths across back edges (Tallam, section 2.2).
//!
//! ```text
//! Ball-Larus paths    En P1 B1 P3 ! P1 P2 B2 P3 Ex
//! interesting path       P1 B1 P3 ! P1 P2 B2 P3
//! ```
//!
//! What lies before the header and after the loop is left out, so several pairs of Ball-Larus paths
//! make one interesting path. In a loop with inner loops, the halves are the Ball-Larus paths next
//! to the back edge. A cycle with several entries has no inside, and its halves are whole paths.

use super::junction::Junction;
use super::{Bounds, Kind, Numbered};
use crate::graph::{DepthFirst, Edge, Loops, Vertex};
use crate::numbering::Path;
use crate::profile::{Degree, Overlap, Prefix, Walk, add_count};
use std::collections::BTreeMap;

/// The part of `path` that is an iteration of the loop whose header it starts at.
pub(super) fn second_half(function: &Numbered, loops: &Loops, path: Path) -> Walk {
    let (graph, Path { start, mut edges, .. }) = (function.graph, path);
    let Some(around) = loops.headed_by(start) else { return Walk { start, edges } };
    let ends = |edge: Edge| {
        function.numbering.is_recording(edge) || !loops.contains(around, graph.target(edge))
    };
    if let Some(last) = edges.iter().position(|&edge| ends(edge)) {
        // At the loop's terminating block the iteration is over, whichever edge comes next.
        let terminates = graph.outgoing(graph.source(edges[last])).all(ends);
        edges.truncate(last + usize::from(!terminates));
    }
    Walk { start, edges }
}

/// The part of `path`, which ends with a back edge to `header`, that is an iteration of that loop.
pub(super) fn first_half(function: &Numbered, header: Vertex, mut path: Path) -> Walk {
    match path.edges.iter().position(|&edge| function.graph.source(edge) == header) {
        Some(at) => Walk { start: header, edges: path.edges.split_off(at) },
        None => Walk { start: path.start, edges: path.edges },
    }
}

/// A junction for each vertex that a back edge leads to and that executed paths start at.
fn junctions<'a, 'e>(
    function: &'e Numbered<'a>,
    order: &DepthFirst,
) -> BTreeMap<Vertex, Junction<'a, 'e>> {
    let (graph, loops) = (function.graph, Loops::new(function.graph));
    let mut seconds: BTreeMap<Vertex, BTreeMap<Prefix, u64>> = BTreeMap::new();
    for (_, path, count) in function.paths() {
        if graph.incoming(path.start).iter().any(|&edge| order.is_retreating(graph, edge)) {
            let walk = second_half(function, &loops, path);
            let ways = walk.ways(graph, &function.numbering);
            add_count(seconds.entry(walk.start).or_default(), ways, count);
        }
    }
    let junction = |(header, seconds): (_, BTreeMap<_, _>)| {
        (header, Junction::new(function, header, seconds.into_iter().collect()))
    };
    seconds.into_iter().map(junction).collect()
}

pub(super) fn bounds<'a>(function: &Numbered<'a>, degree: Degree) -> Vec<Bounds<'a>> {
    let (graph, order) = (function.graph, DepthFirst::new(function.graph));
    let mut junctions = junctions(function, &order);
    for (number, path, count) in function.paths() {
        let Some(header) = path.next_start(graph) else { continue };
        let Some(junction) = junctions.get_mut(&header) else { continue };
        if !path.edges.last().is_some_and(|&edge| order.is_retreating(graph, edge)) {
            junction.add_other(count);
            continue;
        }
        let first = function.half(first_half(function, header, path), None);
        let base = function.numbering.numbers_from(header).map_or(0, |numbers| numbers.start);
        let at = |first| Overlap { path: number, next: Prefix { first, paths: 0 } };
        let mut unseen = count;
        for (Overlap { next, .. }, &count) in function.counts.overlaps.range(at(base)..at(u64::MAX))
        {
            junction.add_overlap(
                first.clone(),
                Prefix { first: next.first - base, ..*next },
                degree,
                count,
            );
            unseen = unseen.saturating_sub(count);
        }
        junction.add_unseen(first, unseen);
    }
    junctions.into_values().map(|junction| junction.solve(Kind::Loop, None)).collect()
}
