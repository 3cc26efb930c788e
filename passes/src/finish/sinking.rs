//! Moves arithmetic off the hot path, to the colder blocks that use its result.
//!
//! LICM hoists whatever is invariant, also out of the cases that never run. In a loop that goes
//! round only a few times a call, that costs more than it saves, and each result takes a register
//! or a spill. LLVM's own sinking needs a natural loop, or one block that covers all the uses.
//!
//! It is legal because arithmetic has no effect, and a definition dominates its uses: so its operands
//! are at hand, with the same values, at the start of every other block that uses it.

use super::job::{Blocks, Job};
use crate::heat::Heat;
use crate::llvm::{Block, Opcode, Use, Value};
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::graph::DepthFirst;
use pathqual_core::optimize::{counted, cycles};
use rustc_hash::FxHashMap;

/// The uses may run at most this share of the definition's count. The margin is for real inputs,
/// which differ from the training.
const MAX_SHARE: f64 = 0.3;

/// An instruction with one variable operand can move without keeping more values alive.
fn is_movable(instruction: Value) -> bool {
    let is_variable = |v: &Value| !v.is_constant() && v.opcode() != Some(Opcode::LLVMAlloca);
    instruction.is_arithmetic() && instruction.operands().filter(is_variable).count() <= 1
}

/// Replaces `instruction` by a copy in each block that uses it.
fn sink(instruction: Value) {
    let mut copies = FxHashMap::default();
    for usage in instruction.uses() {
        let copy = copies.entry(usage.block()).or_insert_with_key(|&block| {
            let copy = instruction.copy_into(block);
            copy.set_name(&instruction.name());
            copy.drop_location();
            copy
        });
        usage.set(*copy);
    }
    instruction.erase();
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let order = DepthFirst::new(&heat.graph).reverse_postorder;
    // Uses come before their definitions, so that a whole expression moves.
    let blocks: IndexSet<Block> = order.iter().rev().map(|&v| heat.block_of[v]).collect();
    for block in blocks {
        let (count, mut sunk) = (heat.of_block(block), 0);
        if !job.is_hot(count) {
            continue;
        }
        for instruction in Vec::from_iter(block.instructions()).into_iter().rev() {
            if !is_movable(instruction) {
                continue;
            }
            let using: IndexSet<Block> = instruction.uses().into_iter().map(Use::block).collect();
            let later: f64 = using.iter().map(|&block| heat.of_block(block)).sum();
            let saved = (count - later) * f64::from(cycles::SIMPLE + cycles::REGISTER);
            let is_colder = job.force || later <= MAX_SHARE * count;
            let added = using.len().saturating_sub(1) as f64;
            if is_colder && !using.contains(&block) && job.buy(saved, added) {
                sunk += usize::from(!using.is_empty());
                sink(instruction);
            }
        }
        if sunk > 0 {
            let what = format!("moved {} to colder blocks", counted(sunk, "instruction"));
            job.remark("Sunk", block.terminator(), &what);
        }
    }
    Ok(Blocks::Kept)
}
