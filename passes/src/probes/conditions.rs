//! The conditions that could end as either a branch or a conditional move.

use super::shape::Shape;
use super::watched::Watched;
use crate::arms::{Arms, lacks_move};
use crate::flow::{Flow, is_executed};
use crate::llvm::{Block, Opcode, Value};
use pathqual_core::graph::Vertex;
use rustc_hash::FxHashSet;

/// A longer arm costs more to run every time than its mispredictions do.
const MAX_ARM: usize = 8;

/// Where `arm` leads, if it is short and can run without being needed.
fn after_cheap(arm: Block) -> Option<Block> {
    let next = arm.successors().next().filter(|_| arm.successors().count() == 1)?;
    let mut work = arm.instructions().filter(|&i| is_executed(i) && i != arm.terminator());
    let is_cheap = work.by_ref().take(MAX_ARM).all(Value::is_arithmetic) && work.next().is_none();
    (is_cheap && arm.predecessors().count() == 1).then_some(next)
}

fn is_choice(instruction: Value) -> bool {
    let ty = instruction.ty();
    match instruction.opcode() {
        // A select of booleans is a logical `and` or `or`.
        Some(Opcode::LLVMSelect) => {
            (ty.is_pointer()
                || ty.integer_width().is_some_and(|width| width > 1)
                || lacks_move(instruction.operand(0), ty))
                && instruction.operand(0).ty().integer_width().is_some()
        }
        Some(Opcode::LLVMBr) => {
            let arms = Vec::from_iter(instruction.block().into_iter().flat_map(Block::successors));
            let [yes, no] = arms[..] else { return false };
            yes != no && after_cheap(yes).unwrap_or(yes) == after_cheap(no).unwrap_or(no)
        }
        _ => false,
    }
}

/// The first choice on each condition in a block. Outside loops the code generator keeps a select.
///
/// Most branches have [`Arms`], too many to sample unless counts tell which are hot and unbiased.
/// A branch comes last in its vertex, so the other probes have the same places either way.
pub fn find(flow: &Flow, shape: &Shape) -> Vec<(Vertex, Watched)> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let has_counts = flow.function.entry_count().is_some();
    for (vertex, segment) in &flow.segments {
        let (inner, block) = (shape.loops.innermost(vertex), segment.block);
        for &choice in &segment.instructions {
            let has_arms =
                has_counts && choice == block.terminator() && !Arms::all(block).is_empty();
            if !(has_arms || inner.is_some() && is_choice(choice)) {
                continue;
            }
            let condition = choice.operand(0);
            let varies = inner.is_none_or(|inner| !shape.is_invariant(condition, inner));
            if varies && (seen.insert((block, condition)) || has_arms) {
                found.push((vertex, Watched::Condition(choice)));
            }
        }
    }
    found
}
