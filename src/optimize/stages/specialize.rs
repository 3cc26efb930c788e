//! Phase 2 of path splitting (Poletto, section 2.2): appraises the proposed regions, and gives each
//! loop the treatment that wins more.

use super::regions::{MIN_RUN, treatments};
use super::stage::Stage;
use crate::graph::Vertex;
use crate::optimize::automata::repeats::{MAX_REGIONS, Phase, Repeats, Specialization};
use crate::optimize::evaluate::{Evaluated, HotPathGraph};
use crate::optimize::notes::{self, Note};
use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;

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
                    - (context.price.added * worth.size)
                        .max(context.price.least_gain(context.body.size()))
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
    notes.push(notes::copied(context, (stage.pass, "LoopSpecialized"), &what, stage.base, &result));
    Some(result)
}
