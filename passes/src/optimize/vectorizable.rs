//! Guesses which loops the vectorizer will take. It needs them whole, with their selects, and wins
//! more than any copy could.

use crate::flow::Flow;
use crate::llvm::{Block, Host, Opcode, Value};
use crate::probes::Shape;
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{Loop, Loops};
use rustc_hash::FxHashSet;

fn is_scalar_only(instruction: Value) -> bool {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem) => !instruction.operand(1).is_constant(),
        Some(LLVMCall) => instruction.intrinsic().is_none_or(|name| name.starts_with("llvm.mem")),
        Some(LLVMLoad | LLVMStore) => {
            !instruction.is_plain_access() || instruction.accessed_bytes().is_none()
        }
        Some(LLVMInvoke | LLVMSwitch | LLVMIndirectBr) => true,
        _ => false,
    }
}

/// Whether `phi` only accumulates: no branch, address or store among `blocks` depends on it.
fn is_reduction(phi: Value, blocks: &FxHashSet<Block>) -> bool {
    let (mut pending, mut seen) = (vec![phi], FxHashSet::default());
    while let Some(value) = pending.pop() {
        if matches!(value.opcode(), Some(Opcode::LLVMBr | Opcode::LLVMLoad | Opcode::LLVMStore)) {
            return false;
        }
        let inside = value.users().filter(|user| user.block().is_some_and(|b| blocks.contains(&b)));
        pending.extend(inside.filter(|&user| seen.insert(user)));
    }
    true
}

/// Whether `condition`, in `block`, depends on more of the iteration before than its counters.
pub fn is_carried(host: &Host, condition: Value, block: Block, shape: &Shape) -> bool {
    let Some(inner) = shape.loop_of(block) else { return false };
    let (mut pending, mut seen) = (vec![condition], FxHashSet::default());
    while let Some(value) = pending.pop() {
        if value.opcode() != Some(Opcode::LLVMPHI) || value.block() != Some(shape.header(inner)) {
            let inside = value.operands().filter(|&operand| !shape.is_invariant(operand, inner));
            pending.extend(inside.filter(|&operand| seen.insert(operand)));
        } else if !host.is_induction(value) {
            return true;
        }
    }
    false
}

/// The innermost counted loops that call nothing, and carry only inductions and reductions from
/// one iteration to the next.
pub fn vectorizable(host: &Host, flow: &Flow, loops: &Loops) -> SecondaryMap<Loop, bool> {
    let mut innermost = SecondaryMap::with_default(true);
    loops.iter().filter_map(|inner| loops.parent(inner)).for_each(|outer| innermost[outer] = false);
    among(host, flow, loops, innermost)
}

/// The loops that would be such if those within them were unrolled.
pub fn once_innermost(host: &Host, flow: &Flow, loops: &Loops) -> SecondaryMap<Loop, bool> {
    let mut result = among(host, flow, loops, SecondaryMap::with_default(true));
    for (vertex, segment) in &flow.segments {
        if segment.instructions.iter().any(|&i| is_scalar_only(i)) {
            loops.around(vertex).for_each(|around| result[around] = false);
        }
    }
    result
}

fn among(
    host: &Host,
    flow: &Flow,
    loops: &Loops,
    mut result: SecondaryMap<Loop, bool>,
) -> SecondaryMap<Loop, bool> {
    let mut blocks = SecondaryMap::<Loop, FxHashSet<Block>>::new();
    for (vertex, segment) in &flow.segments {
        if let Some(around) = loops.innermost(vertex) {
            result[around] &= !segment.instructions.iter().any(|&i| is_scalar_only(i));
            blocks[around].insert(segment.block);
        }
    }
    for candidate in loops.iter() {
        let header = flow.segments[loops.header(candidate)].block;
        let mut phis = header.phis();
        result[candidate] = result[candidate]
            && host.has_trip_count(header)
            && phis.all(|phi| host.is_induction(phi) || is_reduction(phi, &blocks[candidate]));
    }
    result
}
