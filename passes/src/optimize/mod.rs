//! `pp-qualify` and `pp-split`: reads each function, has it planned, and applies the plan.

pub mod apply;
mod guidance;
pub mod hazards;
mod inlining;
mod oracle;
pub mod read;
mod report;
mod vectorizable;
mod weights;

use crate::finish;
use crate::flow::{Flow, Unit};
use crate::llvm::{Function, Host, Opcode};
use anyhow::{Result, ensure};
use guidance::{Guidance, Guide};
use inlining::Hot;
use oracle::Values;
use pathqual_core::decisions::{self, Decision};
use pathqual_core::finish::Allowance;
use pathqual_core::graph::FlowGraph;
use pathqual_core::optimize::{self, Note, Request};
use pathqual_core::options::{OptimizeOptions, Options, Pass};
use weights::Weights;

/// Marks a function that an -O pipeline has handled. Under LTO the pipeline meets it again.
const HANDLED: &str = "pathqual-optimized";

/// Marks a function whose graph we have changed. The profile's paths no longer fit it, but the
/// weights that it was given are right, and a later pass goes by those.
const COPIED: &str = "pathqual-copied";

/// Phase 3 of path splitting. Constants and implied values go first, while the edges that imply
/// them are still there; loads are forwarded before SimplifyCFG can merge the copies again. It
/// only removes: partial redundancy elimination and jump threading would add live values and copies
/// that no one has priced.
const CLEANUP: &str = "sccp,correlated-propagation,early-cse<memssa>,gvn<no-pre;no-load-pre>,sccp,\
    constant-divisors-first,instcombine<no-verify-fixpoint>,simplifycfg,constant-divisors-first";

/// What a specialized loop is for. The pipeline's own loop optimizations are behind it by now.
const LOOP_CLEANUP: &str = "loop-mssa(licm<no-allowspeculation>,loop-rotate,licm<allowspeculation>),\
    loop(indvars),constant-divisors-first,instcombine<no-verify-fixpoint>,simplifycfg,constant-divisors-first";

/// GVN takes more than linear time, and a large function is mostly code that no copy has touched.
/// It gets the passes that remove what a dominating block has settled. The -O pipeline runs
/// InstCombine and LICM again anyway.
const LARGE: u32 = 2000;
const LARGE_CLEANUP: &str = "sccp,correlated-propagation,early-cse<memssa>,constant-divisors-first,simplifycfg,constant-divisors-first";

/// Does what the options ask for in an -O pipeline, once for each function.
pub fn run_in_pipeline(host: &Host, options: &Options) -> Result<bool> {
    let passes: &[Pass] = match (&options.profile, options.optimize.split_paths) {
        (Some(_), _) => &[Pass::Split, Pass::Qualify],
        (None, true) => &[Pass::Split],
        (None, false) => return Ok(false),
    };
    let mut functions = host.functions();
    functions.retain(|function| !function.has_attribute(HANDLED));
    functions.iter().for_each(|function| function.mark(HANDLED));
    let mut hot = run_on(host, options, passes, functions)?;
    if options.optimize.inline {
        inlining::run(host, &mut hot)?;
    }
    hot.into_iter().for_each(|(function, allowance)| finish::request(function, allowance));
    Ok(true)
}

/// Runs one of the two passes by name.
pub fn run(host: &Host, options: &Options, pass: Pass) -> Result<bool> {
    ensure!(
        pass == Pass::Split || options.profile.is_some(),
        "{} needs a profile; add profile=FILE",
        pass.name()
    );
    let hot = run_on(host, options, &[pass], host.functions())?;
    hot.into_iter().for_each(|(function, allowance)| finish::request(function, allowance));
    Ok(true)
}

pub fn is_optimized(function: Function) -> bool {
    !function.has_attribute("optnone") && !function.has_attribute("naked")
}

fn run_on(
    host: &Host,
    options: &Options,
    passes: &[Pass],
    mut functions: Vec<Function>,
) -> Result<Hot> {
    functions.retain(|function| !function.is_available_externally());
    let unit = Unit::of(host);
    let flows: Vec<Flow> = functions.into_iter().map(Flow::read).collect();
    let guidance = Guidance::new(host, options, &unit, &flows)?;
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
        if !is_optimized(flow.function) {
            decline("NotOptimized", "the function is optnone or naked");
            continue;
        }
        match guidance.guide(&flow)? {
            Ok(guide) => {
                let function = flow.function;
                let done = optimize_function(host, &unit, &options.optimize, passes, flow, &guide)?;
                saved.extend(done.decision);
                hot.extend(done.allowance.map(|allowance| (function, allowance)));
            }
            Err((name, message)) => decline(name, message),
        }
    }
    if let Some(folder) = options.optimize.decisions.as_ref().filter(|_| !saved.is_empty()) {
        decisions::save(folder, unit.name(), decisions::FILE_SUFFIX, &saved)?;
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
    // This changes the code whether or not a copy follows, which mere estimates seldom pay for.
    if options.growth != Some(0) && (options.force || function.entry_count().is_some()) {
        let ends = flow.segments.values().map(|segment| segment.last());
        ends.filter(|end| end.opcode() == Some(Opcode::LLVMIndirectBr))
            .for_each(|jump| host.substitute_labels(jump));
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
        refusal: hazards::of_function(&flow),
    };
    let plan = match optimize::plan(&request) {
        Ok(plan) => plan,
        Err(error) => {
            let message =
                format!("{} is left alone, because its plan was refused: {error}", function.name());
            host.warning(None, &message);
            return Ok(Done::default());
        }
    };
    plan.notes.iter().for_each(|note| report::remark(host, &flow, note));
    let decision = options.decisions.is_some().then(|| report::decision(unit, &flow, &plan));
    let room = plan.room.filter(|_| executed.measured && passes.contains(&Pass::Qualify));
    let price = guide.price.added * guide.scale;
    let done = Done { decision, allowance: room.map(|room| Allowance { price, room }) };
    // Estimated counts say nothing that the weights they came from do not.
    let weights = if executed.measured {
        Weights::new(host, &flow, &plan, options.unpredictable)
    } else {
        Weights::default()
    };
    if !plan.copies_anything(&body) {
        weights.set(|vertex| flow.segments[plan.product.origin[vertex]].last());
        host.invalidate(function);
        return Ok(done);
    }
    apply::copy(&flow, &body, &plan.product, &plan.shared, &weights);
    function.mark(COPIED);
    host.invalidate(function);
    ensure!(
        function.is_valid(),
        "internal error, please report it: copying broke {}",
        function.name()
    );
    if options.cleanup && body.size() > LARGE && !plan.specializes_loops {
        host.run_passes(function, LARGE_CLEANUP)?;
    } else if options.cleanup {
        host.run_passes(function, CLEANUP)?;
        if plan.specializes_loops {
            host.run_passes(function, LOOP_CLEANUP)?;
        }
    }
    Ok(done)
}
