//! Phase 2 of path splitting (Poletto, section 2.2): chooses the loops to specialize.
//!
//! The thesis gives every path its own loop. Here a loop gets one of two treatments, whichever
//! wins more: one loop for all its paths that call nothing, which frees them from a rare call's
//! effect on memory; or a loop for each path that tends to follow itself.

use super::Stage;
use crate::graph::{Loop, Vertex};
use crate::optimize::automata::repeats::{MAX_REGIONS, Phase, Region, Repeats, Specialization};
use crate::optimize::body::{Copying, Kind};
use crate::optimize::evaluate::{Evaluated, HotPathGraph};
use crate::optimize::frequency::PathId;
use crate::optimize::reduce::covering;
use crate::optimize::{Note, notes};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use indexmap::IndexMap;

/// The name of the note that says it was done.
pub const LOOP_SPECIALIZED: &str = "LoopSpecialized";

/// A specialized loop must run this many iterations each time it is entered, or entering and
/// leaving it cost more than it saves.
const MIN_RUN: f64 = 4.0;

/// Where LLVM can hoist loads out of a loop that calls nothing, it can usually also keep stored
/// values in registers and often vectorize. The solver sees only the first of these.
const CALL_FREE_BONUS: f64 = 2.0;

/// What one specialized loop would bring.
#[derive(Clone, Copy, Default)]
struct Worth {
    benefit: f64,
    size: f64,
    iterations: f64,
    entries: f64,
}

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

/// The two treatments of each loop that they could help: call-free regions, and repeating paths.
fn treatments(stage: &Stage) -> [Vec<Specialization>; 2] {
    let (context, graph) = (stage.context, &stage.context.body.graph);
    let executed = context.executed;
    let mut members = SecondaryMap::<Loop, Vec<Vertex>>::new();
    graph
        .vertices()
        .for_each(|vertex| context.loops.around(vertex).for_each(|l| members[l].push(vertex)));
    let mut followers = SecondaryMap::<PathId, Vec<(PathId, f64)>>::new();
    executed.successions.iter().for_each(|s| followers[s.path].push((s.next, s.count)));
    let [mut call_free, mut repeating] = [Vec::new(), Vec::new()];
    for (around, circuits) in circuits(stage).iter() {
        let header = context.loops.header(around);
        let inner_edges = members[around]
            .iter()
            .flat_map(|&v| graph.successors(v))
            .filter(|&v| context.loops.contains(around, v))
            .count();
        let is_hot = |id: &PathId| executed.paths[*id].1 >= context.price.added;
        let calls_nothing =
            |id: &PathId| !executed.paths[*id].0.vertices(graph).any(|v| has_barrier(stage, v));
        let free: Vec<PathId> = circuits.iter().copied().filter(calls_nothing).collect();
        if free.first().is_some_and(is_hot)
            && members[around].iter().any(|&v| has_barrier(stage, v))
        {
            let hot = covering(free.iter().map(|&id| (id, executed.paths[id].1)), 0.995);
            call_free.push(Specialization { header, regions: vec![region(stage, &hot)] });
        }
        let mut regions: Vec<Region> = Vec::new();
        for &id in circuits.iter().take_while(|id| is_hot(id)).take(4 * MAX_REGIONS) {
            let own = region(stage, &[id]);
            let stays =
                |next: PathId| executed.paths[next].0.edges.iter().all(|edge| own.contains(edge));
            let leaves: f64 =
                followers[id].iter().filter(|next| !stays(next.0)).map(|next| next.1).sum();
            let may_repeat = context.options.force || leaves * MIN_RUN <= executed.paths[id].1;
            if may_repeat
                && own.len() < inner_edges
                && regions.len() < MAX_REGIONS
                && !regions.contains(&own)
            {
                regions.push(own);
            }
        }
        if !regions.is_empty() {
            repeating.push(Specialization { header, regions });
        }
    }
    [call_free, repeating]
}

fn trace(stage: &Stage, loops: &[Specialization]) -> (HotPathGraph, PrimaryMap<Vertex, Phase>) {
    stage.trace(&mut Repeats { body: stage.context.body, base: &stage.base.product, loops })
}

/// What each region of each of `loops` is worth.
fn appraise(stage: &Stage, loops: &[Specialization]) -> Vec<[Worth; MAX_REGIONS]> {
    let mut worth = vec![[Worth::default(); MAX_REGIONS]; loops.len()];
    if loops.is_empty() {
        return worth;
    }
    let (HotPathGraph { evaluated: result, base: bases }, phases) = trace(stage, loops);
    let context = stage.context;
    let (graph, copies) = (&result.product.graph, result.product.copies());
    for (vertex, &phase) in phases.iter().filter(|&(vertex, _)| result.is_live(vertex)) {
        let (origin, base) = (result.product.origin[vertex], bases[vertex]);
        let size = context.folded_size(origin, &result.wins[vertex]);
        match phase {
            Phase::General => {}
            Phase::Matching { of, regions } => {
                let is_copy = copies[origin]
                    .iter()
                    .any(|&other| (bases[other], phases[other]) == (base, Phase::General));
                worth[of][regions.trailing_zeros() as usize].size +=
                    if is_copy { size } else { 0.0 };
            }
            Phase::Specialized { of, region } => {
                let worth = &mut worth[of][region];
                worth.size += size;
                worth.benefit += result.benefit(context, vertex, &stage.base.wins[base]);
                if origin == loops[of].header {
                    let entering = graph
                        .incoming(vertex)
                        .iter()
                        .filter(|&&e| phases[graph.source(e)] != phase);
                    worth.entries += entering.map(|&edge| result.counts.edges[edge]).sum::<f64>();
                    worth.iterations += result.counts.vertices[vertex];
                }
            }
        }
    }
    worth
}

pub fn run(stage: &Stage, notes: &mut Vec<Note>) -> Option<Evaluated> {
    let context = stage.context;
    // For each header its better treatment, with the profit and the size.
    let mut best = IndexMap::<Vertex, (Specialization, f64, f64)>::new();
    let mut declined = IndexMap::new();
    for (loops, bonus) in treatments(stage).into_iter().zip([CALL_FREE_BONUS, 1.0]) {
        let worths = appraise(stage, &loops);
        for (Specialization { header, regions }, worths) in loops.into_iter().zip(worths) {
            let (mut kept, mut profit, mut size) = (Vec::new(), 0.0, 0.0);
            for (region, worth) in regions.into_iter().zip(worths) {
                let margin = worth.benefit * bonus
                    - context.price.added * worth.size
                    - worth.iterations * worth.size * context.price.executed;
                if context.options.force
                    || (margin > 0.0 && worth.iterations >= MIN_RUN * worth.entries)
                {
                    kept.push(region);
                    (profit, size) = (
                        profit + worth.benefit * bonus - context.price.added * worth.size,
                        size + worth.size,
                    );
                } else if margin > 0.0 {
                    declined.insert(
                        header,
                        (
                            "ShortRuns",
                            "no path of this loop repeats often enough for a loop of its own",
                        ),
                    );
                } else {
                    declined.entry(header).or_insert((
                        "NoInvariant",
                        "a loop of the hot path alone would win too little",
                    ));
                }
            }
            if !kept.is_empty() && best.get(&header).is_none_or(|other| profit > other.1) {
                best.insert(header, (Specialization { header, regions: kept }, profit, size));
            }
        }
    }
    for (header, (name, message)) in
        declined.into_iter().filter(|(header, _)| !best.contains_key(header))
    {
        notes.push(Note::declined(stage.pass, name, header, message.to_owned()));
    }
    best.sort_by(|_, a, _, b| (b.1 / b.2).total_cmp(&(a.1 / a.2)));
    let (mut chosen, mut left) = (Vec::new(), stage.budget);
    for (specialization, _, size) in best.into_values() {
        if size <= left {
            left -= size;
            chosen.push(specialization);
        } else {
            notes.push(Stage { budget: left, ..*stage }.over_budget(
                specialization.header,
                "a specialized loop",
                size,
            ));
        }
    }
    let header = chosen.first()?.header;
    let result = trace(stage, &chosen).0.evaluated;
    let added = result.size(context) - stage.base.size(context);
    if added > stage.budget {
        notes.push(stage.over_budget(header, "specialized loops", added));
        return None;
    }
    let what = format!(
        "made {}",
        notes::counted(chosen.iter().map(|l| l.regions.len()).sum::<usize>(), "specialized loop")
    );
    notes.push(notes::copied(context, (stage.pass, LOOP_SPECIALIZED), &what, stage.base, &result));
    Some(result)
}
