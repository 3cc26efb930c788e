//! The stages, and the order in which `pp-split` and `pp-qualify` run them.

mod candidates;
mod narrow;
mod qualify;
mod regions;
mod specialize;
mod stage;
mod uncontrolled;

use super::body::Copying;
use super::cycles;
use super::evaluate::{Context, Evaluated};
use super::notes::Note;
use super::request::Request;
use crate::graph::FlowGraph;
use crate::options::Pass;
use indexmap::IndexMap;
use stage::Stage;

/// Few plans save more than this share of a function's time, or do it with fewer than
/// [`SMALLEST_COPY`] instructions, so a function that could not pay for that is not analysed.
const LIKELY_GAIN: f64 = 0.1;
const SMALLEST_COPY: f64 = 10.0;

type Run = fn(&Stage, &mut Vec<Note>) -> Option<Evaluated>;

/// The pass that speaks for the function as a whole.
fn main_pass(request: &Request) -> Pass {
    if request.passes.contains(&Pass::Qualify) { Pass::Qualify } else { Pass::Split }
}

pub fn reason_not_to_try(request: &Request) -> Option<Note> {
    let decline = |name, message: &str| {
        Some(Note::declined(main_pass(request), name, FlowGraph::ENTRY, message.to_owned()))
    };
    if let Some(reason) = request.refusal {
        return decline("Uncopyable", &format!("nothing is copied, because {reason}"));
    }
    if request.options.growth == Some(0) {
        return decline("GrowthBudget", "nothing is copied with growth=0");
    }
    let Request { body, executed, price, .. } = *request;
    let cost = price.least_gain(body.size()).max(price.added * SMALLEST_COPY);
    let pays = executed.instructions(body) * cycles::INSTRUCTION * LIKELY_GAIN >= cost;
    if pays || request.options.force {
        None
    } else {
        decline("Cold", "the function runs too little to pay for a copy")
    }
}

/// One note for each reason why code that runs may not be copied.
fn uncopyable(context: &Context, original: &Evaluated) -> Vec<Note> {
    let mut notes = IndexMap::new();
    for (vertex, segment) in
        context.body.segments.iter().filter(|&(v, _)| original.counts.vertices[v] > 0.0)
    {
        let (name, message) = match segment.copying {
            _ if vertex == FlowGraph::ENTRY => continue,
            Copying::Allowed => continue,
            Copying::Harmful(reason) => ("Harmful", format!("not copied: {reason}")),
            Copying::Forbidden(what) => {
                ("Uncopyable", format!("a block with {what} cannot be copied"))
            }
        };
        notes.entry(message.clone()).or_insert(Note::declined(
            main_pass(context.request),
            name,
            vertex,
            message,
        ));
    }
    notes.into_values().collect()
}

/// What the stages have made of a function.
#[derive(Default)]
pub struct Outcome {
    /// `None` if nothing was copied.
    pub graph: Option<Evaluated>,
    pub specializes_loops: bool,
}

/// Runs the stages that the request asks for.
pub fn run(context: &Context, original: &Evaluated, notes: &mut Vec<Note>) -> Outcome {
    let (options, passes) = (context.options, context.request.passes);
    let (splits, qualifies) = (passes.contains(&Pass::Split), passes.contains(&Pass::Qualify));
    notes.extend(uncopyable(context, original));
    let mut graph: Option<Evaluated> = None;
    let mut attempt = |is_wanted: bool, pass: Pass, run: Run| {
        let base = graph.as_ref().unwrap_or(original);
        let budget = context.request.budget() - (base.size(context) - original.size(context));
        let made = is_wanted.then(|| run(&Stage { context, pass, base, budget }, notes)).flatten();
        made.map(|made| graph = Some(made)).is_some()
    };
    let joins = splits && options.joins;
    attempt(joins && options.uncontrolled, Pass::Split, uncontrolled::run);
    let specializes_loops = attempt(splits && options.loops, Pass::Split, specialize::run);
    // With both passes, `pp-qualify` does the work of phase 1 for the whole function. It comes
    // last, so that it does not take apart the loops that phase 2 is looking for.
    attempt(joins && !options.uncontrolled && !qualifies, Pass::Split, qualify::run);
    attempt(qualifies, Pass::Qualify, qualify::run);
    Outcome { graph, specializes_loops }
}
