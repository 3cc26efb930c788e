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

mod rewrite;

use super::job::{Blocks, Job};
use super::latency::latency;
use crate::arms::{Arms, guarded_operand, work};
use crate::flow::is_executed;
use crate::heat::Heat;
use crate::llvm::{Block, Opcode, Value};
use crate::optimize::choices;
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::graph::DepthFirst;
use pathqual_core::optimize::{cycles::Processor, percent};
use rewrite::Spares;
use rustc_hash::{FxHashMap, FxHashSet};

/// A miss also exposes the load and the comparison that the branch waited for.
const EXPOSED: f64 = 6.0;

/// Code that keeps missing leaves most of the processor idle, so more work costs little.
const IN_VAIN: f64 = 0.2;

/// What follows a conditional move waits for its condition, which a prediction would not.
const WAIT: f64 = 1.5;

/// How many instructions back a condition is followed.
const MAX_DEPTH: u32 = 12;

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

/// How long the next execution's condition waits for what this one has chosen.
struct Chain {
    processor: Processor,
    chosen: FxHashSet<Value>,
    known: FxHashMap<Value, Option<f64>>,
}

impl Chain {
    fn to(&mut self, value: Value, depth: u32) -> Option<f64> {
        if self.chosen.contains(&value) {
            return Some(1.0);
        }
        if depth == 0 || !value.is_instruction() {
            return None;
        }
        if let Some(&known) = self.known.get(&value) {
            return known;
        }
        self.known.insert(value, None);
        let waits = value.operands().filter_map(|operand| self.to(operand, depth - 1));
        let wait = waits.reduce(f64::max).map(|wait| wait + latency(value, &self.processor));
        self.known.insert(value, wait);
        wait
    }
}

/// A predictor does at least as well as always guessing one way.
fn at_worst(share: f64) -> f64 {
    share.min(1.0 - share).max(0.0)
}

/// The cycles that each execution saves, if training has measured the branch.
fn saved(arms: &Arms, processor: Processor) -> Option<f64> {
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
    let chosen = FxHashSet::from_iter(arms.choices().map(|choice| choice.0));
    let moves = |phi: &Value| if phi.ty().float_width().is_some() { 5.0 } else { 1.0 };
    added += IN_VAIN * chosen.iter().map(moves).sum::<f64>();
    if stores || !chosen.is_empty() {
        let mut chain = Chain { processor, chosen, known: FxHashMap::default() };
        let chain = chain.to(arms.head.terminator().operand(0), MAX_DEPTH).unwrap_or(0.0);
        added += WAIT.max((1.0 - missed) * chain);
    }
    Some(
        (before - at_worst(arms.share_of(arms.ends[0]))) * (processor.misprediction + EXPOSED)
            - added,
    )
}

/// Removes the branch that ends `head` if that pays, and says whether it did.
fn remove_branch(job: &mut Job, head: Block, count: f64, spares: &mut Spares) -> bool {
    let processor = job.host.processor(job.function);
    let price = |arms| Some((if job.force { 1.0 } else { saved(&arms, processor)? }, arms));
    let best = Arms::all(head).into_iter().filter_map(price).max_by(|a, b| a.0.total_cmp(&b.0));
    let Some((saved, arms)) = best.filter(|best| best.0 > 0.0) else { return false };
    let guards = arms.blocks().flat_map(work).filter_map(guarded_operand).count();
    if !job.buy(saved * count, 2.0 * guards as f64 + 1.0) {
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
    let (mut spares, mut changed) = (Spares::default(), false);
    for head in heads {
        let count = heat.of_block(head);
        if !job.is_hot(count) {
            continue;
        }
        let is_coin_flip = |i: &Value| job.force || i.has_metadata("unpredictable");
        for select in Vec::from_iter(head.instructions().filter(is_coin_flip)) {
            rewrite::keep_select(job.host, select);
        }
        while remove_branch(job, head, count, &mut spares) {
            changed = true;
        }
    }
    Ok(Blocks::changed_if(changed))
}
