//! Which selects count as forks.
//!
//! SimplifyCFG has turned many diamonds into selects, and the constants in their arms drown just
//! as they would at a join. A select is a fork where it feeds a constant to a phi, a branch, a
//! switch, a divisor or a callee.

use crate::llvm::{Opcode, Value};

/// How many casts, selects and operations with a constant may lie between a select and its use.
const MAX_DISTANCE: u32 = 3;

pub fn is_fork(instruction: Value) -> bool {
    if instruction.opcode() != Some(Opcode::LLVMSelect) {
        return false;
    }
    let (condition, ty) = (instruction.operand(0), instruction.ty());
    // A select of booleans is a logical `and` or `or`, not a choice between values.
    let chooses_scalar = ty.is_pointer() || ty.integer_width().is_some_and(|width| width > 1);
    chooses_scalar
        && condition.ty().integer_width().is_some()
        && !condition.is_constant()
        && instruction.operands().any(Value::is_constant)
        && feeds_a_use(instruction, MAX_DISTANCE)
}

/// Whether knowing `value` could decide something that matters.
fn feeds_a_use(value: Value, distance: u32) -> bool {
    use Opcode::*;
    value.users().any(|user| match user.opcode() {
        Some(LLVMPHI | LLVMBr | LLVMSwitch | LLVMIndirectBr) => true,
        Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem) if user.operand(1) == value => true,
        Some(LLVMCall | LLVMInvoke) => user.callee() == Some(value),
        Some(LLVMStore) | None => false,
        Some(opcode) => {
            let passes_on = opcode == LLVMSelect
                || user.operands().all(|operand| operand == value || operand.is_constant());
            passes_on && distance > 0 && feeds_a_use(user, distance - 1)
        }
    })
}
