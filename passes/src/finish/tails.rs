//! Copies the ways to a computed goto. `pathqual_core::finish::tails` plans that.

use super::{Heat, Job, Left};
use crate::llvm::Opcode;
use crate::optimize::{apply, read};
use anyhow::{Context, Result};
use pathqual_core::finish::tails::plan;
use pathqual_core::optimize::counted;

/// Folds what the phis of the copies have become. SimplifyCFG would merge them again.
const CLEANUP: &str = "early-cse,instcombine<no-verify-fixpoint>";

pub fn run(job: &mut Job, heat: &Heat) -> Result<Left> {
    let mut ends = heat.blocks().map(|block| block.terminator());
    let Some(goto) = ends.find(|end| end.opcode() == Some(Opcode::LLVMIndirectBr)) else {
        return Ok(Left::Graph);
    };
    let body = read::outline(job.host, &heat.flow);
    let planned = plan(&body, &heat.edges, &mut job.allowance);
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
