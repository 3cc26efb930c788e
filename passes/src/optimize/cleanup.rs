//! Has LLVM's own passes fold what the copies have made constant.

use crate::llvm::{Function, Host};
use anyhow::Result;
use pathqual_core::optimize::Plan;
use pathqual_core::optimize::body::Body;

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

/// Cleans up a `function` that was `body` before it got `plan`.
pub fn run(host: &Host, function: Function, body: &Body, plan: &Plan) -> Result<()> {
    let pipelines: &[&str] = match (plan.specializes_loops, body.size() > LARGE) {
        (true, _) => &[CLEANUP, LOOP_CLEANUP],
        (false, false) => &[CLEANUP],
        (false, true) => &[LARGE_CLEANUP],
    };
    pipelines.iter().try_for_each(|pipeline| host.run_passes(function, pipeline))
}
