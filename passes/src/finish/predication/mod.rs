//! Removes a branch that is often mispredicted, by running the short blocks behind it either way.
//!
//! ```text
//!   if (x < limit) out[n++] = x;      =>    *(x < limit ? &out[n] : &spare) = x;  n += x < limit;
//!
//!   if (p[0] == a && p[1] == b) ...   =>    first = p[0] == a;
//!                                           if (first & *(first ? &p[1] : &spare) == b) ...
//! ```
//!
//! LLVM makes a select only of arithmetic that is cheap whatever the branch does, since it cannot
//! know the misses. [`crate::arms`] says what is legal, `rewrite` does it, and this file what pays.

mod condition;
mod rewrite;

use super::job::{Blocks, Job};
use crate::arms::{Arms, guarded_operand, work};
use crate::flow::is_executed;
use crate::heat::Heat;
use crate::llvm::{Block, Opcode, Value};
use crate::optimize::choices::{self, at_worst};
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::graph::DepthFirst;
use pathqual_core::optimize::{cycles::Processor, percent};
use rewrite::Spares;

/// A miss also exposes the load and the comparison that the branch waited for.
const EXPOSED: f64 = 6.0;

/// Code that keeps missing leaves most of the processor idle, so more work costs little.
const IN_VAIN: f64 = 0.2;

/// What follows a conditional move waits for its condition, which a prediction would not.
const WAIT: f64 = 1.5;

/// A processor remembers far more history than training simulates, and a wait where it would not
/// have missed can halve a loop's speed. So only this share of the misses may pay for one.
const TRUST: f64 = 0.75;

/// The cycles that an instruction takes from others when its result is not needed.
fn waste(instruction: Value) -> f64 {
    use Opcode::*;
    let is_short =
        |name: String| ["llvm.fabs.", "llvm.fmuladd."].iter().any(|s| name.starts_with(s));
    match instruction.opcode() {
        Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem) => 2.0,
        Some(LLVMFDiv) => 5.0,
        Some(LLVMCall) if instruction.is_foldable() => IN_VAIN,
        Some(LLVMCall) if instruction.intrinsic().is_some_and(is_short) => IN_VAIN,
        // These may end as library calls.
        Some(LLVMCall | LLVMFRem) => f64::INFINITY,
        Some(LLVMGetElementPtr | LLVMZExt | LLVMSExt | LLVMTrunc | LLVMFreeze) => IN_VAIN / 4.0,
        _ => IN_VAIN,
    }
}

/// The cycles that each execution saves, if training has measured the branch and nothing speaks against it.
fn saved(arms: &Arms, heat: &Heat, processor: Processor) -> Option<f64> {
    // A copy of the branch may lean more to one side than the branch that was measured.
    let missed = choices::missed(arms.head.terminator())?.min(at_worst(arms.sides[0].share()));
    let (mut before, mut added, mut stores) = (missed, 0.0, false);
    for (arm, share) in arms.sides.iter().filter_map(|side| Some((side.arm?, side.share()))) {
        before += share * choices::missed(arm.terminator()).unwrap_or(0.0);
        for instruction in work(arm).filter(|&instruction| is_executed(instruction)) {
            let guard = if guarded_operand(instruction).is_some() { 2.0 * IN_VAIN } else { 0.0 };
            added += (1.0 - share) * waste(instruction) + guard;
            stores |= instruction.opcode() == Some(Opcode::LLVMStore);
        }
    }
    let moves = |phi: Value| if phi.ty().float_width().is_some() { 5.0 } else { 1.0 };
    added += IN_VAIN * arms.choices().map(|choice| moves(choice.0)).sum::<f64>();
    let fewer = before - at_worst(arms.share_of(arms.ends[0]));
    let won = fewer * (processor.misprediction + EXPOSED);
    // Two tests that only become one keep nothing waiting.
    if !stores && arms.choices().next().is_none() {
        return Some(won - added);
    }
    let origin = condition::origin(arms, heat, processor);
    let wait = WAIT + (1.0 - missed) * origin.chain.unwrap_or(0.0);
    (!origin.may_miss_cache).then_some(TRUST * won - added - wait)
}

/// Removes the branch that ends `head` if that pays, and says whether it did.
fn remove_branch(
    job: &mut Job,
    heat: &Heat,
    processor: Processor,
    head: Block,
    spares: &mut Spares,
) -> bool {
    let price = |arms| Some((if job.force { 1.0 } else { saved(&arms, heat, processor)? }, arms));
    let best = Arms::all(head).into_iter().filter_map(price).max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((saved, arms)) = best.filter(|best| best.0 > 0.0) else { return false };
    let guards = arms.blocks().flat_map(work).filter_map(guarded_operand).count();
    if !job.buy(saved * heat.of_block(head), 2.0 * guards as f64 + 1.0) {
        return false;
    }
    let rest = (arms.ends.len() == 2).then(|| at_worst(arms.share_of(arms.ends[0])));
    let branch = match choices::missed(head.terminator()) {
        Some(missed) => format!("a branch that is mispredicted {} of the time", percent(missed)),
        None => "a branch".to_owned(),
    };
    let how = if rest.is_some() { "was merged with the next" } else { "became conditional moves" };
    job.remark("Predicated", head.terminator(), &format!("{branch} {how}"));
    rewrite::apply(job.host, &arms, spares);
    rest.inspect(|&missed| choices::set_missed(head.terminator(), missed));
    true
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let order = DepthFirst::new(&heat.graph).reverse_postorder;
    // Inner branches go first. A block that is erased was dominated by the head, so has had its turn.
    let heads: IndexSet<Block> = order.iter().rev().map(|&v| heat.block_of[v]).collect();
    let processor = job.host.processor(job.function);
    let (mut spares, mut changed) = (Spares::default(), false);
    for head in heads {
        if !job.is_hot(heat.of_block(head)) {
            continue;
        }
        let is_coin_flip = |i: &Value| job.force || i.has_metadata("unpredictable");
        for select in Vec::from_iter(head.instructions().filter(is_coin_flip)) {
            rewrite::keep_select(job.host, select);
        }
        while remove_branch(job, heat, processor, head, &mut spares) {
            changed = true;
        }
    }
    Ok(Blocks::changed_if(changed))
}
