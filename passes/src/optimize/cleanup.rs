//! Has LLVM's own passes fold what the copies have made constant.

use crate::llvm::{Function, Host};
use anyhow::Result;
use pathqual_core::graph::FlowGraph;
use pathqual_core::optimize::body::Body;
use pathqual_core::optimize::{Note, Plan};
use pathqual_core::options::Pass;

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

/// A specialized loop is worth GVN in a larger function.
const LARGE_WITH_LOOPS: u32 = 10 * LARGE;

fn is_large(body: &Body, plan: &Plan) -> bool {
    body.size() > if plan.specializes_loops { LARGE_WITH_LOOPS } else { LARGE }
}

/// Tells the user if [`run`] is going to leave passes out.
pub fn note(pass: Pass, body: &Body, plan: &Plan) -> Option<Note> {
    let message =
        format!("{} instructions are too many to run GVN again after copying", body.size());
    is_large(body, plan).then(|| Note::declined(pass, "CleanupBudget", FlowGraph::ENTRY, message))
}

/// Cleans up a `function` that was `body` before it got `plan`.
pub fn run(host: &Host, function: Function, body: &Body, plan: &Plan) -> Result<()> {
    host.run_passes(function, if is_large(body, plan) { LARGE_CLEANUP } else { CLEANUP })?;
    if plan.specializes_loops {
        host.run_passes(function, &super::hazards::safe_pipeline(function, LOOP_CLEANUP))?;
    }
    Ok(())
}
