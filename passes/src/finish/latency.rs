//! How long the processor takes over one instruction, for the steps that weigh a wait against a miss.

use crate::llvm::{Opcode, Value};
use pathqual_core::optimize::cycles::{self, Processor};

/// How long after its operands the result of `instruction` is there.
pub fn latency(instruction: Value, processor: &Processor) -> f64 {
    use Opcode::*;
    match instruction.opcode() {
        Some(LLVMPHI | LLVMTrunc | LLVMZExt | LLVMFreeze | LLVMGetElementPtr) => 0.0,
        Some(LLVMLoad) => processor.load_latency,
        Some(LLVMMul) if instruction.operand(1).is_constant() => 2.0,
        Some(LLVMMul | LLVMFAdd | LLVMFSub | LLVMFMul | LLVMFCmp) => 3.0,
        Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem | LLVMFDiv) => cycles::DIVIDE.into(),
        _ => 1.0,
    }
}
