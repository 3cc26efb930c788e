//! Computes what a phi gets along an edge with the knowledge that the edge was taken.
//!
//! ```text
//!   next = p + (p != end)
//!   if (p != end) goto loop(next)      =>      if (p != end) goto loop(p + 1)
//! ```
//!
//! SimplifyCFG has made a branch into arithmetic here, and a later branch tests the same again. The
//! comparison is then part of what each iteration waits for.
//!
//! The new value is computed before the branch, so also on the other way out, where it may be wrong
//! or poison. That is legal because arithmetic cannot trap, and only this edge's phi uses it.

use super::job::{Blocks, Job};
use crate::heat::Heat;
use crate::llvm::{Block, Host, Opcode, Use, Value};
use anyhow::Result;
use pathqual_core::optimize::cycles;

/// How many instructions may lie between the condition and the phi.
const MAX_DEPTH: u32 = 3;

/// An edge out of a conditional branch.
struct Taken<'a> {
    host: &'a Host,
    branch: Value,
    holds: bool,
}

impl Taken<'_> {
    /// What `value` is on this edge, if that is simpler. Only what has no other use is computed
    /// anew, so nothing is computed twice.
    fn value(&self, value: Value, depth: u32) -> Option<Value> {
        let truth = self.host.implied_truth(value, self.branch.operand(0), self.holds);
        let is_private = value.is_arithmetic() && value.users().nth(1).is_none();
        if truth.is_some() || depth == 0 || !is_private || value.block() != self.branch.block() {
            return truth;
        }
        let simpler = |operand: Value| self.value(operand, depth - 1).unwrap_or(operand);
        let operands: Vec<Value> = value.operands().map(simpler).collect();
        value.operands().ne(operands.iter().copied()).then(|| {
            value.simplify_with(&operands).unwrap_or_else(|| self.recompute(value, &operands))
        })
    }

    fn recompute(&self, value: Value, operands: &[Value]) -> Value {
        let user = value.copy_before(self.branch);
        operands.iter().zip(0..).for_each(|(&operand, index)| Use { user, index }.set(operand));
        user.drop_location();
        user
    }
}

fn simplify_phis(job: &Job, block: Block, next: Block, taken: &Taken) {
    for phi in next.phis() {
        let old = phi.incoming_from(block).filter(|&old| old.is_arithmetic());
        if let Some(new) = old.and_then(|old| taken.value(old, MAX_DEPTH)) {
            phi.set_incoming(block, new);
            job.remark("EdgeValue", taken.branch, "a value is simpler on one way out of a branch");
        }
    }
}

/// Leaves the instructions that have lost their use to the code generator, which drops them.
pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    for block in heat.blocks() {
        let (branch, successors) = (block.terminator(), Vec::from_iter(block.successors()));
        let is_fork = branch.opcode() == Some(Opcode::LLVMBr)
            && matches!(successors[..], [yes, no] if yes != no);
        if is_fork && job.is_hot(heat.of_block(block) * f64::from(cycles::SIMPLE)) {
            for (next, holds) in successors.into_iter().zip([true, false]) {
                simplify_phis(job, block, next, &Taken { host: job.host, branch, holds });
            }
        }
    }
    Ok(Blocks::Kept)
}
