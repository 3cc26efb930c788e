//! `pp-finish`: shapes hot code for the processor, once LLVM's passes can no longer undo that.
//!
//! Each step is one file, which says what it looks for, why the change is legal, and makes it.

mod alignment;
mod apart;
mod branches;
mod cases;
mod edges;
mod gotos;
mod job;
mod latency;
pub mod layout;
mod locals;
mod predication;
mod recurrences;
mod short_cut;
mod sinking;
mod tails;

use crate::flow::Flow;
use crate::heat::Heat;
use crate::llvm::{Function, Host, Opcode};
use crate::optimize::{Hot, hazards};
use anyhow::{Result, ensure};
use job::{Blocks, Job};
use pathqual_core::finish::Allowance;
use pathqual_core::options::{FinishOptions, Options};

/// The attribute in which `pp-qualify` leaves the [`Allowance`] of a hot function.
const ALLOWANCE: &str = "pathqual-allowance";

/// Marks a function whose counters have come between its handlers and their computed goto.
const COUNTED: &str = "pathqual-counted-goto";

/// These check the loads and branches that the programmer wrote, and should see no others.
const SANITIZERS: [&str; 6] = [
    "sanitize_address",
    "sanitize_hwaddress",
    "sanitize_memory",
    "sanitize_memtag",
    "sanitize_thread",
    "sanitize_type",
];

/// A step, with the name that `-opt-bisect-limit` prints and `-opt-disable` takes.
type Step = (&'static str, fn(&mut Job, &Heat) -> Result<Blocks>);

const TAILS: &str = "pp-finish-tails";
const KEEP_APART: Step = ("pp-finish-keep-apart", apart::run);

/// Asks for the `hot` functions to be finished, in this compilation or when it is linked.
pub fn request(hot: Hot) {
    for (function, allowance) in hot {
        function.set_text(ALLOWANCE, &allowance.to_string());
    }
}

/// Asks for an instrumented interpreter to stay threaded. The code generator repeats a computed goto
/// in each handler only if little else comes before it, and a count does.
pub fn request_threading(function: Function) {
    if function.blocks().any(|block| block.terminator().opcode() == Some(Opcode::LLVMIndirectBr)) {
        function.mark(COUNTED);
    }
}

/// Finishes the functions for which that has been asked.
pub fn run_in_pipeline(host: &Host, options: &Options) -> Result<bool> {
    let mut changed = run_on(host, options, |function| function.has_attribute(ALLOWANCE))?;
    for function in host.functions().into_iter().filter(|_| options.finish.tails) {
        if function.take_text(COUNTED).is_some() {
            // Nothing says yet which handlers are hot, so all get their own way.
            let allowance = Allowance { price: f64::MIN_POSITIVE, room: f64::INFINITY };
            let job = Job { host, function, allowance, force: false };
            let tails: Step = (TAILS, tails::run_past_counters);
            let apart = options.finish.keep_apart.then_some(KEEP_APART);
            changed |= finish(job, std::iter::once(tails).chain(apart))?;
        }
    }
    Ok(changed)
}

/// The same by name, where `force` takes in all functions.
pub fn run(host: &Host, options: &Options) -> Result<bool> {
    run_on(host, options, |_| true)
}

fn run_on(host: &Host, options: &Options, admit: fn(&Function) -> bool) -> Result<bool> {
    let (force, mut changed) = (options.optimize.force, false);
    for function in host.functions().into_iter().filter(admit) {
        let asked = function.take_text(ALLOWANCE).and_then(|text| text.parse().ok());
        let forced = force.then_some(Allowance { price: 0.0, room: f64::INFINITY });
        let Some(allowance) = forced.or(asked) else { continue };
        changed |= finish(Job { host, function, allowance, force }, steps(&options.finish))?;
    }
    Ok(changed)
}

fn steps(wanted: &FinishOptions) -> impl Iterator<Item = Step> {
    let steps: [(bool, Step); 11] = [
        (wanted.locals, ("pp-finish-locals", locals::run)),
        (wanted.tails, (TAILS, tails::run)),
        (wanted.edge_values, ("pp-finish-edge-values", edges::run)),
        (wanted.sinking, ("pp-finish-sinking", sinking::run)),
        (wanted.predication, ("pp-finish-predication", predication::run)),
        (wanted.branches, ("pp-finish-branches", branches::run)),
        (wanted.alignment, ("pp-finish-alignment", alignment::run)),
        (wanted.keep_apart, KEEP_APART),
        (wanted.recurrences, ("pp-finish-recurrences", recurrences::run)),
        (wanted.case_tests, ("pp-finish-case-tests", cases::run)),
        (wanted.goto_tests, ("pp-finish-goto-tests", gotos::run)),
    ];
    steps.into_iter().filter_map(|(is_wanted, step)| is_wanted.then_some(step))
}

/// Says whether the function may have changed.
fn finish(mut job: Job, steps: impl IntoIterator<Item = Step>) -> Result<bool> {
    let (host, function) = (job.host, job.function);
    if !hazards::is_optimized(function) || SANITIZERS.iter().any(|s| function.has_attribute(s)) {
        return Ok(false);
    }
    let flow = Flow::read(function);
    if hazards::of_function(&flow).is_some() {
        return Ok(false);
    }
    let mut is_reshaped = false;
    let mut heat = Some(Heat::new(host, &flow));
    drop(flow);
    let name = function.name();
    for (_, step) in steps.into_iter().filter(|step| host.should_run(step.0, &name)) {
        let current = heat.get_or_insert_with(|| Heat::new(host, &Flow::read(function)));
        if step(&mut job, current)? == Blocks::Changed {
            host.invalidate(function);
            (heat, is_reshaped) = (None, true);
        }
    }
    host.invalidate(function);
    ensure!(
        !(is_reshaped || job.force) || function.is_valid(),
        "internal error, please report it: finishing broke {name}"
    );
    Ok(true)
}
