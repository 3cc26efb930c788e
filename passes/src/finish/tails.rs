//! Copies the ways to a computed goto. `pathqual_core::finish::tails` plans that.

use super::{Heat, Job, Left};
use crate::llvm::Opcode;
use crate::optimize::{apply, read};
use anyhow::{Context, Result};
use pathqual_core::finish::tails::plan;
use pathqual_core::optimize::counted;

/// Folds what the phis of the copies have become. SimplifyCFG would merge them again.
const CLEANUP: &str = "early-cse,instcombine<no-verify-fixpoint>";

/// The most instructions in one copy. Beyond that, the jumps are little of a handler's time.
const MAX_SIZE: u32 = 24;

/// The instructions of the longest count, which probes a hash table for a key of two words.
const COUNT_SIZE: u32 = 24;

pub fn run(job: &mut Job, heat: &Heat) -> Result<Left> {
    copy(job, heat, MAX_SIZE)
}

pub fn run_past_counters(job: &mut Job, heat: &Heat) -> Result<Left> {
    copy(job, heat, MAX_SIZE + COUNT_SIZE)
}

fn copy(job: &mut Job, heat: &Heat, max_size: u32) -> Result<Left> {
    let mut ends = heat.blocks().map(|block| block.terminator());
    let Some(goto) = ends.find(|end| end.opcode() == Some(Opcode::LLVMIndirectBr)) else {
        return Ok(Left::Graph);
    };
    let body = read::outline(job.host, &heat.flow);
    let planned = plan(&body, &heat.edges, max_size, &mut job.allowance);
    let Some(product) = planned.context("internal error, please report it")? else {
        return Ok(Left::Graph);
    };
    let copied = counted(product.graph.vertex_count() - body.graph.vertex_count(), "block");
    let what = format!("copied {copied}, so that hot handlers have computed gotos of their own");
    job.remark("TailsCopied", goto, &what);
    apply::copy(&heat.flow, &body, &product, &[], &Default::default());
    job.host.invalidate(job.function);
    job.host.run_passes(job.function, CLEANUP)?;
    Ok(Left::Nothing)
}
