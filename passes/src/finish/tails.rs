//! Copies the ways to a computed goto. `pathqual_core::finish::tails` plans that.
//!
//! It is legal as every other copy is: the plan is checked, and applied by the optimizer's own code.

use super::job::{Blocks, Job};
use crate::flow::Flow;
use crate::heat::{Heat, edge_counts};
use crate::llvm::Opcode;
use crate::optimize::{apply, read};
use anyhow::{Context, Result};
use pathqual_core::finish::tails::{Limits, plan};
use pathqual_core::optimize::counted;

/// Folds what the phis of the copies have become. SimplifyCFG would merge them again.
const CLEANUP: &str = "early-cse,instcombine<no-verify-fixpoint>";

/// The most instructions in one copy. Beyond that, the jumps are little of a handler's time.
const MAX_SIZE: u32 = 24;

/// The instructions of the longest count, which probes a hash table for a key of two words.
const COUNT_SIZE: u32 = 24;

/// Each copy of a jump has an edge to every handler, and LLVM's time follows those edges. No price
/// holds back the copies of an instrumented function, so this does.
const MAX_COUNTED_EDGES: usize = 20_000;

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    copy(job, heat, Limits { size: MAX_SIZE, edges: usize::MAX })
}

pub fn run_past_counters(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    copy(job, heat, Limits { size: MAX_SIZE + COUNT_SIZE, edges: MAX_COUNTED_EDGES })
}

fn copy(job: &mut Job, heat: &Heat, limits: Limits) -> Result<Blocks> {
    let mut ends = heat.blocks().map(|block| block.terminator());
    let Some(goto) = ends.find(|end| end.opcode() == Some(Opcode::LLVMIndirectBr)) else {
        return Ok(Blocks::Kept);
    };
    let flow = Flow::read(job.function);
    let body = read::outline(job.host, &flow);
    let planned = plan(&body, &edge_counts(job.host, &flow), limits, &mut job.allowance);
    let Some(product) = planned.context("internal error, please report it")? else {
        return Ok(Blocks::Kept);
    };
    let copied = counted(product.graph.vertex_count() - body.graph.vertex_count(), "block");
    let what = format!("copied {copied}, so that hot handlers have computed gotos of their own");
    job.remark("TailsCopied", goto, &what);
    apply::copy(&flow, &body, &product, &[], &Default::default());
    job.host.invalidate(job.function);
    job.host.run_passes(job.function, CLEANUP)?;
    Ok(Blocks::Changed)
}
