//! `pp-qualify` and `pp-split`: reads each function, has it planned, and applies the plan.

pub mod anchors;
pub mod apply;
pub mod choices;
mod cleanup;
mod guidance;
pub mod hazards;
mod inlining;
mod matches;
mod oracle;
pub mod read;
mod report;
mod values;
pub mod vectorizable;
mod weights;

pub use inlining::Hot;
pub use report::save_changes;
pub use weights::fork_weights;

use crate::flow::{Flow, Unit};
use crate::inputs::Functions;
use crate::labels;
use crate::llvm::{Host, Opcode};
use crate::probes::{self, Probe, Shape};
use anyhow::{Result, ensure};
use cranelift_entity::SecondaryMap;
use guidance::{COPIED, Guidance, Guide};
use oracle::Values;
use pathqual_core::decisions::{self, Decision};
use pathqual_core::finish::Allowance;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::optimize::{self, Note, Plan, Request, body::Body};
use pathqual_core::options::{OptimizeOptions, Options, Pass};
use values::Seen;
use weights::Weights;

/// Marks a function that an -O pipeline has handled. Under LTO the pipeline meets it again.
const HANDLED: &str = "pathqual-optimized";

/// Stands in a bisection for all that a profile does to a module, from its entry counts on.
const PROFILE_STEP: &str = "pp-profile";

/// The same for the tests for one function's hot values.
const VALUES_STEP: &str = "pp-qualify-values";

/// Runs `pp-split`, and with a profile `pp-qualify`, on the functions that have not had them yet.
pub fn run_in_pipeline(host: &Host, functions: Functions, options: &Options) -> Result<Hot> {
    let passes: &[Pass] =
        if options.profile.is_some() { &[Pass::Split, Pass::Qualify] } else { &[Pass::Split] };
    let (unit, flows) = functions.take(|function| !function.has_attribute(HANDLED));
    host.functions().into_iter().for_each(|function| function.mark(HANDLED));
    let mut hot = run_on(host, options, passes, &unit, flows)?;
    if options.optimize.inline {
        inlining::run(host, &mut hot)?;
    }
    Ok(hot)
}

/// Runs one of the two passes by name.
pub fn run(host: &Host, options: &Options, pass: Pass) -> Result<Hot> {
    ensure!(
        pass == Pass::Split || options.profile.is_some(),
        "{} needs a profile; add profile=FILE",
        pass.name()
    );
    let (unit, flows) = Functions::of(host).take(|_| true);
    run_on(host, options, &[pass], &unit, flows)
}

fn run_on(
    host: &Host,
    options: &Options,
    passes: &[Pass],
    unit: &Unit,
    flows: Vec<Flow>,
) -> Result<Hot> {
    if options.profile.is_some() && !host.should_run(PROFILE_STEP, "[module]") {
        return Ok(Hot::new());
    }
    let guidance = Guidance::new(host, options, unit, &flows)?;
    let (mut saved, mut hot) = (Vec::new(), Hot::new());
    for flow in flows {
        let decline = |name, message: &str| {
            let note = Note::declined(
                passes[passes.len() - 1],
                name,
                FlowGraph::ENTRY,
                message.to_owned(),
            );
            report::remark(host, &flow, &note);
        };
        if !hazards::is_optimized(flow.function) {
            decline("NotOptimized", "the function is optnone or naked");
            continue;
        }
        match guidance.guide(&flow)? {
            Ok(guide) => {
                let function = flow.function;
                let mut passes = passes.to_vec();
                passes.retain(|pass| host.should_run(pass.name(), &function.name()));
                if passes.is_empty() {
                    continue;
                }
                let done = optimize_function(host, unit, &options.optimize, &passes, flow, &guide)?;
                saved.extend(done.decision);
                hot.extend(done.allowance.map(|allowance| (function, allowance)));
            }
            Err((name, message)) => decline(name, message),
        }
    }
    if let Some(folder) = options.optimize.decisions.as_ref().filter(|_| !saved.is_empty()) {
        decisions::save(folder, unit.origin(), decisions::FILE_SUFFIX, &saved)?;
    }
    Ok(hot)
}

/// What is left to do for a function that has been optimized.
#[derive(Default)]
struct Done {
    decision: Option<Decision>,
    /// Only if a path profile shows that it is hot.
    allowance: Option<Allowance>,
}

fn optimize_function(
    host: &Host,
    unit: &Unit,
    options: &OptimizeOptions,
    passes: &[Pass],
    flow: Flow,
    guide: &Guide,
) -> Result<Done> {
    let (function, executed) = (flow.function, &guide.executed);
    let probes = sampled_probes(host, &flow, guide, options, passes);
    // This changes the code whether or not a copy follows, which mere estimates seldom pay for.
    if options.growth != Some(0) && (options.force || function.entry_count().is_some()) {
        let ends = flow.segments.values().map(|segment| segment.last());
        ends.filter(|end| end.opcode() == Some(Opcode::LLVMIndirectBr))
            .for_each(|jump| labels::substitute(host, jump));
    }
    let values = Values::new(host);
    let body = read::body(host, &flow, &values, options.force);
    let request = Request {
        body: &body,
        oracle: &values,
        executed,
        options,
        passes,
        price: guide.price,
        processor: host.processor(function),
        refusal: hazards::of_function(&flow),
    };
    let mut plan = match optimize::plan(&request) {
        Ok(plan) => plan,
        Err(error) => {
            let message =
                format!("{} is left alone, because its plan was refused: {error}", function.name());
            host.warning(None, &message);
            return Ok(Done::default());
        }
    };
    if options.cleanup && plan.copies_anything(&body) {
        plan.notes.extend(cleanup::note(passes[passes.len() - 1], &body, &plan));
    }
    plan.notes.iter().for_each(|note| report::remark(host, &flow, note));
    let decision = options.decisions.is_some().then(|| report::decision(unit, &flow, &plan));
    let room = plan.room.filter(|_| executed.measured && passes.contains(&Pass::Qualify));
    let price = guide.price.added * guide.scale;
    let mut done = Done { decision, allowance: room.map(|room| Allowance { price, room }) };
    if options.unpredictable {
        let predictable = choices::mark(host, &flow, &probes, &guide.samples, &plan.misses);
        plan.coin_flips.retain(|&fork| !predictable.contains(fork));
    }
    let tests_values = options.values && !probes.is_empty() && done.allowance.is_some();
    let seen = (tests_values && host.should_run(VALUES_STEP, &function.name()))
        .then(|| Seen::note(host, &probes, &guide.samples, &original_counts(&plan, guide.scale)));
    carry_out(host, options, flow, &body, &plan, guide)?;
    if let Some((seen, allowance)) = seen.zip(done.allowance.as_mut())
        && values::run(host, function, seen, allowance, options.force)?
    {
        function.mark(COPIED);
        options.cleanup.then(|| values::clean_up(host, function)).transpose()?;
    }
    Ok(done)
}

/// How often each vertex ran before it was copied, in the units of the function's entry count.
fn original_counts(plan: &Plan, scale: f64) -> SecondaryMap<Vertex, f64> {
    let mut counts = SecondaryMap::new();
    for (copy, &origin) in &plan.product.origin {
        counts[origin] += plan.counts.vertices[copy] * scale;
    }
    counts
}

/// The probes of a function that has samples, if anything may be made of them.
fn sampled_probes(
    host: &Host,
    flow: &Flow,
    guide: &Guide,
    options: &OptimizeOptions,
    passes: &[Pass],
) -> Vec<Probe> {
    let is_wanted = passes.contains(&Pass::Qualify) && options.growth != Some(0);
    match is_wanted && !guide.samples.is_empty() {
        true => probes::list(host, flow, &Shape::new(flow)),
        false => Vec::new(),
    }
}

/// Gives the function the graph of `plan`, and its weights if they were measured.
fn carry_out(
    host: &Host,
    options: &OptimizeOptions,
    flow: Flow,
    body: &Body,
    plan: &Plan,
    guide: &Guide,
) -> Result<()> {
    let function = flow.function;
    // Estimated counts say nothing that the weights they came from do not.
    let weights = if guide.executed.measured {
        Weights::new(host, &flow, plan, options.unpredictable, &guide.guessed)
    } else {
        Weights::default()
    };
    if !plan.copies_anything(body) {
        weights.set(|vertex| flow.segments[plan.product.origin[vertex]].last());
        host.invalidate(function);
        return Ok(());
    }
    apply::copy(&flow, body, &plan.product, &plan.shared, &weights);
    function.mark(COPIED);
    host.invalidate(function);
    ensure!(
        function.is_valid(),
        "internal error, please report it: copying broke {}",
        function.name()
    );
    if options.cleanup {
        cleanup::run(host, function, body, plan)?;
    }
    Ok(())
}
