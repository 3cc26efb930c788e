//! Path qualification (Ammons and Larus). Confined to loops, it is also phase 1 of path splitting.
//!
//! 1. Trace the trie of hot paths, and solve the resulting hot path graph.
//! 2. Narrow it to the stretches between a join that drowns a fact and the fact's use.
//! 3. Reduce what is left by the paper's method.
//!
//! Step 2 is not in the paper, whose copies begin where the hot path begins. `no-narrow` skips it.

use super::candidates::{Candidate, Candidates};
use super::narrow;
use super::stage::Stage;
use crate::graph::{FlowGraph, Loops, Vertex};
use crate::optimize::automata::trie::Trie;
use crate::optimize::automata::versions::Versions;
use crate::optimize::evaluate::{Evaluated, HotPathGraph};
use crate::optimize::facts::{Win, WinKind};
use crate::optimize::notes::{self, Note, Verdict};
use crate::optimize::reduce::Reduction;
use crate::options::Pass;

/// Sizes are estimates until a graph has been traced. One that turns out too large is chosen
/// again, more modestly, up to this many times.
const ATTEMPTS: i32 = 4;

fn hot_path_graph(stage: &Stage, notes: &mut Vec<Note>) -> (HotPathGraph, usize) {
    let (context, options) = (stage.context, stage.context.options);
    let keeps = |&v: &Vertex| context.body.is_select(v) && !options.narrow && !options.force;
    let mut trie =
        Trie::new(context, &stage.base.product, context.body.graph.vertices().filter(keeps));
    if options.back_edges && (stage.pass == Pass::Qualify || options.loops) {
        trie.run_on();
    }
    if trie.truncated {
        let message =
            format!("only the hottest paths fit the budget max-states={}", context.max_states());
        notes.push(Note::declined(stage.pass, "StateBudget", FlowGraph::ENTRY, message));
    }
    for &start in &context.executed.sampled {
        let message = format!(
            "more paths start here than the budget max-paths={}; only a sample is analysed",
            options.max_paths
        );
        notes.push(Note::declined(stage.pass, "PathBudget", start, message));
    }
    let graph = if options.narrow {
        let traced = stage.base.product.trace_freely(&mut trie);
        context.explore(stage.base, traced.product, traced.base)
    } else {
        stage.trace(&mut trie).0
    };
    (graph, trie.hot_paths.len())
}

/// Section 5, keeping `fraction` of the benefit.
fn reduced(stage: &Stage, graph: &HotPathGraph, fraction: f64) -> Evaluated {
    let context = stage.context;
    if !context.options.reduce {
        return context
            .evaluate(stage.base, graph.evaluated.product.clone(), graph.base.clone())
            .evaluated;
    }
    Reduction::new(context, stage.base, graph, fraction).run().1
}

/// Tries `attempt` with ever smaller shares of what it may spend until the result fits the budget.
fn within_budget(
    stage: &Stage,
    notes: &mut Vec<Note>,
    mut attempt: impl FnMut(f64, &mut Vec<Note>) -> Option<Evaluated>,
) -> Option<Evaluated> {
    let mut added = 0.0;
    for round in 0..ATTEMPTS {
        let result = attempt(0.5_f64.powi(round), notes)?;
        added = result.size(stage.context) - stage.base.size(stage.context);
        if added <= stage.budget {
            return Some(result);
        }
    }
    notes.push(stage.over_budget(FlowGraph::ENTRY, "copying the hot paths", added));
    None
}

fn narrowed(stage: &Stage, graph: &HotPathGraph, notes: &mut Vec<Note>) -> Option<Evaluated> {
    let context = stage.context;
    let candidates = Candidates::gather(stage, graph);
    for select in crate::graph::set_of(candidates.kept_selects.iter().copied()).iter() {
        let message = "a select stays a select, since a branch is not known to be predictable here";
        notes.push(Note::declined(stage.pass, "UnpredictableSelect", select, message.to_owned()));
    }
    let build = |admit: &dyn Fn(&Candidate) -> bool, notes: &mut Vec<Note>| {
        within_budget(stage, notes, |share, notes| {
            let choice = narrow::choose(
                graph,
                &candidates,
                admit,
                context.price.added,
                stage.budget * share,
            );
            if let Some((at, size)) = choice.too_large.filter(|_| share == 1.0) {
                notes.push(stage.over_budget(
                    stage.base.product.origin[at],
                    "one more hot path",
                    size,
                ));
            }
            if choice.is_empty {
                return None;
            }
            let mut versions = Versions { context, base: stage.base, wanted: &choice.wanted };
            Some(reduced(stage, &stage.trace(&mut versions).0, context.options.benefit))
        })
    };
    let may_cross =
        context.options.back_edges && (stage.pass == Pass::Qualify || context.options.loops);
    let result = build(&|candidate| may_cross || !candidate.crosses, notes)?;
    // LLVM's loop passes ignore a cycle with several entries. Only a fork that disappears pays for
    // that; what else survives a back edge is for phase 2 of path splitting to win.
    let needs_cycles =
        candidates.found.values().any(|candidate| candidate.crosses && !candidate.controls);
    if needs_cycles && !context.options.force && !Loops::new(&result.product.graph).is_reducible() {
        return build(&|candidate| candidate.controls || !candidate.crosses, &mut Vec::new());
    }
    Some(result)
}

/// How often the wins of `graph` that `counts` accepts are executed.
fn executions(graph: &Evaluated, counts: impl Fn(&Win) -> bool) -> f64 {
    let of_vertex = |(vertex, wins): (Vertex, &Vec<Win>)| {
        graph.counts.vertices[vertex] * wins.iter().filter(|win| counts(win)).count() as f64
    };
    graph.wins.iter().map(of_vertex).sum()
}

/// The paper's own measures, and the same for every instruction that folds, constant or not.
fn measures(stage: &Stage, hot_paths: usize, traced: &Evaluated, result: &Evaluated) -> Note {
    let gained = |counts: fn(&Win) -> bool| {
        let [traced, result] = [traced, result].map(|graph| {
            (executions(graph, counts) - executions(stage.base, counts)).round() as u64
        });
        format!("{traced} after tracing, {result} after reduction")
    };
    let [before, between, after] =
        [stage.base, traced, result].map(|g| g.product.graph.vertex_count());
    let message = format!(
        "{}; {before} vertices, {between} after tracing, {after} after reduction; \
         extra constant instructions executed: {}; of {:.0} executed, folded: {}",
        notes::counted(hot_paths, "hot path"),
        gained(|win| matches!(win.kind, WinKind::Constant(..))),
        stage.context.executed.instructions(stage.context.body),
        gained(Win::removes_code),
    );
    Note {
        pass: stage.pass,
        verdict: Verdict::Measured,
        name: "HotPathGraph",
        at: FlowGraph::ENTRY,
        message,
    }
}

pub fn run(stage: &Stage, notes: &mut Vec<Note>) -> Option<Evaluated> {
    let (context, base) = (stage.context, stage.base);
    let (graph, hot_paths) = hot_path_graph(stage, notes);
    let result = if context.options.narrow {
        narrowed(stage, &graph, notes)
    } else {
        within_budget(stage, notes, |share, _| {
            Some(reduced(stage, &graph, context.options.benefit * share))
        })
    };
    // The candidates' benefits were estimates; this is what the final graph really wins. Half the
    // price is enough, since they have been chosen to pay in full and the rest is uncertainty.
    let pays = |result: &Evaluated| {
        let saved = result.saved_cycles(context) - base.saved_cycles(context);
        let cost = context.price.added * (result.size(context) - base.size(context)) / 2.0;
        result.product.graph.vertex_count() > base.product.graph.vertex_count()
            && (context.options.force
                || saved >= cost.max(context.price.least_gain(context.body.size())))
    };
    let result = result.filter(pays);
    notes.push(measures(stage, hot_paths, &graph.evaluated, result.as_ref().unwrap_or(base)));
    let (name, what) = match stage.pass {
        Pass::Split => ("JoinsRemoved", "removed joins in loops"),
        _ => ("Qualified", "qualified hot paths"),
    };
    if let Some(result) = &result {
        notes.push(notes::copied(context, (stage.pass, name), what, base, result));
    } else if notes.iter().all(|note| note.verdict != Verdict::Done) {
        let message = "no hot path wins enough to pay for a copy".to_owned();
        notes.push(Note::declined(stage.pass, "NoBenefit", FlowGraph::ENTRY, message));
    }
    result
}
