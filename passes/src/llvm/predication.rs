//! Edits that move a block's work above the branch that leads to it. None knows whether it keeps
//! what the program does: that is for its caller to say.

use super::{Block, Opcode, Type, Value};
use llvm_sys::LLVMTypeKind::{LLVMDoubleTypeKind, LLVMFloatTypeKind};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_is_safe_to_speculate(instruction: LLVMValueRef) -> bool;
    fn pq_has_address_taken(block: LLVMBasicBlockRef) -> bool;
    fn pq_hoist_all(block: LLVMBasicBlockRef, before: LLVMValueRef);
    fn pq_delete_dead_block(block: LLVMBasicBlockRef);
    fn pq_merge_into_predecessor(block: LLVMBasicBlockRef) -> bool;
}

impl Type {
    /// The bits of a `float` or a `double`.
    pub fn float_width(self) -> Option<u32> {
        // SAFETY: types live as long as the context.
        match unsafe { LLVMGetTypeKind(self.raw()) } {
            LLVMFloatTypeKind => Some(32),
            LLVMDoubleTypeKind => Some(64),
            _ => None,
        }
    }
}

impl Value {
    /// Whether running this instruction where it did not run before has no effect and cannot trap.
    pub fn is_safe_to_speculate(self) -> bool {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction() && unsafe { pq_is_safe_to_speculate(self.raw()) }
    }

    /// The alignment that a load or store counts on, in bytes.
    pub fn alignment(self) -> u32 {
        assert!(matches!(self.opcode(), Some(Opcode::LLVMLoad | Opcode::LLVMStore)));
        // SAFETY: the handle rule; it is a load or a store.
        unsafe { LLVMGetAlignment(self.raw()) }
    }

    pub fn set_operand(self, index: usize, new: Value) {
        assert!(self.is_instruction() && self.operand(index).ty() == new.ty());
        // SAFETY: the handle rule; the instruction has such an operand, of this type.
        unsafe { LLVMSetOperand(self.raw(), index as u32, new.raw()) }
    }
}

impl Block {
    pub fn has_address_taken(self) -> bool {
        // SAFETY: the handle rule.
        unsafe { pq_has_address_taken(self.raw()) }
    }

    /// Moves all but the terminator before an instruction of another block. What the moved ones
    /// promise on pain of undefined behaviour is dropped, and so is their debug information.
    pub fn hoist_before(self, instruction: Value) {
        assert!(instruction.block().is_some_and(|to| to != self) && self.phis().next().is_none());
        // SAFETY: the handle rule; it is an instruction of another block.
        unsafe { pq_hoist_all(self.raw(), instruction.raw()) }
    }

    /// Erases a block that nothing leads to. A phi that is left with one value may go too.
    pub fn erase(self) {
        assert!(self.predecessors().next().is_none());
        // SAFETY: the handle rule; the block is dead.
        unsafe { pq_delete_dead_block(self.raw()) }
    }

    /// Appends this block to its predecessor and erases it, if each has only the other.
    pub fn merge_into_predecessor(self) -> bool {
        // SAFETY: the handle rule.
        unsafe { pq_merge_into_predecessor(self.raw()) }
    }
}
