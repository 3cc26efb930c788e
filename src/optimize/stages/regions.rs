//! Proposes the regions of each loop that could get a loop of their own.
//!
//! The thesis gives every path one. Here there are two treatments: one region of all the paths that
//! call nothing, which frees them from a rare call's effect on memory; or a region for each path
//! that tends to follow itself.

use super::stage::Stage;
use crate::graph::{Loop, Vertex};
use crate::optimize::automata::repeats::{MAX_REGIONS, Region, Specialization};
use crate::optimize::body::{Copying, Kind};
use crate::optimize::covering::covering;
use crate::optimize::frequency::PathId;
use cranelift_entity::SecondaryMap;

/// A specialized loop must run this many iterations each time it is entered, or entering and
/// leaving it cost more than it saves.
pub const MIN_RUN: f64 = 4.0;

/// A call-free region takes this share of the call-free iterations. Each one that it leaves out
/// costs two general iterations, so it is nearly all.
const CALL_FREE_COVERAGE: f64 = 0.995;

/// The paths that go once round each loop without entering another, hottest first.
fn circuits(stage: &Stage) -> SecondaryMap<Loop, Vec<PathId>> {
    let (context, graph) = (stage.context, &stage.context.body.graph);
    let mut circuits = SecondaryMap::<Loop, Vec<PathId>>::new();
    for id in covering(context.executed.paths.iter().map(|(id, path)| (id, path.1)), 1.0) {
        let path = &context.executed.paths[id].0;
        let Some(around) = context.loops.headed_by(path.start) else { continue };
        let is_free = |vertex: Vertex| {
            let segment = &context.body.segments[vertex];
            context.loops.innermost(vertex) == Some(around)
                && segment.copying == Copying::Allowed
                && !segment.pins_successors
        };
        if path.next_start(graph) == Some(path.start) && path.vertices(graph).all(is_free) {
            circuits[around].push(id);
        }
    }
    circuits
}

/// The edges of `paths`. A select on them stays a select, so both of its edges belong.
fn region(stage: &Stage, paths: &[PathId]) -> Region {
    let (context, graph) = (stage.context, &stage.context.body.graph);
    let edges = paths.iter().flat_map(|&id| &context.executed.paths[id].0.edges);
    let mut region: Region = edges.clone().copied().collect();
    let selects = edges
        .map(|&edge| graph.source(edge))
        .filter(|&v| context.body.is_select(v) && !context.options.force);
    region.extend(selects.flat_map(|select| graph.outgoing(select)));
    region
}

fn has_barrier(stage: &Stage, vertex: Vertex) -> bool {
    stage.context.body.segments[vertex]
        .instructions
        .iter()
        .any(|i| i.kind == Kind::Opaque { writes: true })
}

/// The region of those `circuits` that call nothing, if the hottest could pay for a copy.
fn call_free_region(stage: &Stage, circuits: &[PathId]) -> Option<Region> {
    let (context, paths) = (stage.context, &stage.context.executed.paths);
    let calls =
        |id: PathId| paths[id].0.vertices(&context.body.graph).any(|v| has_barrier(stage, v));
    let free = circuits.iter().filter(|&&id| !calls(id)).map(|&id| (id, paths[id].1));
    let hot = covering(free, CALL_FREE_COVERAGE);
    (paths[*hot.first()?].1 >= context.price.added).then(|| region(stage, &hot))
}

/// A region for each of the hottest `circuits` that may repeat, unless it has all the loop's edges.
fn repeating_regions(stage: &Stage, circuits: &[PathId], loop_edges: usize) -> Vec<Region> {
    let (context, executed) = (stage.context, stage.context.executed);
    let hot = circuits.iter().take_while(|&&id| executed.paths[id].1 >= context.price.added);
    let mut regions: Vec<Region> = Vec::new();
    for &id in hot.take(4 * MAX_REGIONS) {
        let own = region(stage, &[id]);
        let stays =
            |next: PathId| executed.paths[next].0.edges.iter().all(|edge| own.contains(edge));
        let leaves: f64 =
            executed.after(id).iter().filter(|s| !stays(s.next)).map(|s| s.count).sum();
        let may_repeat = context.options.force || leaves * MIN_RUN <= executed.paths[id].1;
        if may_repeat && own.len() < loop_edges && !regions.contains(&own) {
            regions.push(own);
        }
    }
    regions.truncate(MAX_REGIONS);
    regions
}

/// The loops that each treatment could help: call-free regions, then repeating paths.
pub fn treatments(stage: &Stage) -> [Vec<Specialization>; 2] {
    let (loops, graph) = (&stage.context.loops, &stage.context.body.graph);
    let (mut edges, mut calls) =
        (SecondaryMap::<Loop, usize>::new(), SecondaryMap::<Loop, bool>::new());
    for vertex in graph.vertices() {
        for around in loops.around(vertex) {
            edges[around] +=
                graph.successors(vertex).filter(|&next| loops.contains(around, next)).count();
            calls[around] |= has_barrier(stage, vertex);
        }
    }
    let [mut call_free, mut repeating] = [Vec::new(), Vec::new()];
    for (around, circuits) in circuits(stage).iter() {
        let header = loops.header(around);
        if let Some(region) = call_free_region(stage, circuits).filter(|_| calls[around]) {
            call_free.push(Specialization { header, regions: vec![region] });
        }
        let regions = repeating_regions(stage, circuits, edges[around]);
        if !regions.is_empty() {
            repeating.push(Specialization { header, regions });
        }
    }
    [call_free, repeating]
}
