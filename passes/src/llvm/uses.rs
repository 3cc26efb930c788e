//! The uses of a value one by one, and where a pointer ends up.

use super::{Block, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMUseRef, LLVMValueRef};
use std::iter::successors;

/// Each use with its distance from the pointer, if that is constant.
type PointerUses = Vec<(Use, Option<i64>)>;
type Receiver = extern "C" fn(&mut PointerUses, LLVMUseRef, Option<&i64>);

#[expect(improper_ctypes, reason = "the shim hands the Vec back without looking inside")]
unsafe extern "C" {
    fn pq_pointer_uses(pointer: LLVMValueRef, receive: Receiver, into: &mut PointerUses);
    fn pq_operand_number(of: LLVMUseRef) -> u32;
    fn pq_may_capture_provenance(call: LLVMValueRef, argument: u32) -> bool;
    fn pq_only_reads_through(call: LLVMValueRef, argument: u32) -> bool;
    fn pq_is_lifetime_marker(value: LLVMValueRef) -> bool;
    fn pq_is_swift_error(value: LLVMValueRef) -> bool;
}

/// One operand of an instruction.
#[derive(Clone, Copy)]
pub struct Use {
    pub user: Value,
    pub index: u32,
}

impl Use {
    /// # Safety
    /// `raw` is a use by an instruction of the module.
    unsafe fn new(raw: LLVMUseRef) -> Self {
        // SAFETY: the caller's promise.
        unsafe { Self { user: Value::present(LLVMGetUser(raw)), index: pq_operand_number(raw) } }
    }

    /// Where the value is needed: for a phi, that is in the predecessor.
    pub fn block(self) -> Block {
        let predecessor = self.user.incoming().nth(self.index as usize).map(|edge| edge.0);
        predecessor.or(self.user.block()).expect("the user is in a block")
    }

    pub fn set(self, new: Value) {
        assert_eq!(self.user.operand(self.index as usize).ty(), new.ty());
        // SAFETY: the handle rule; the user has such an operand, of that type.
        unsafe { LLVMSetOperand(self.user.raw(), self.index, new.raw()) }
    }

    /// Whether this is an argument of a call, and not its callee or part of a bundle.
    pub fn is_argument(self) -> bool {
        // SAFETY: the handle rule; it is a call.
        self.user.is_call() && self.index < unsafe { LLVMGetNumArgOperands(self.user.raw()) }
    }

    /// Whether the callee may keep or return a way to use this pointer argument.
    pub fn may_be_captured(self) -> bool {
        assert!(self.is_argument());
        // SAFETY: the handle rule; the call has that argument.
        unsafe { pq_may_capture_provenance(self.user.raw(), self.index) }
    }

    /// Whether the callee writes nothing through this pointer argument.
    pub fn is_only_read(self) -> bool {
        assert!(self.is_argument());
        // SAFETY: the handle rule; the call has that argument.
        unsafe { pq_only_reads_through(self.user.raw(), self.index) }
    }
}

impl Value {
    /// The uses of an instruction, which may be changed while one goes through them.
    pub fn uses(self) -> Vec<Use> {
        assert!(self.is_instruction());
        let present = |raw: LLVMUseRef| (!raw.is_null()).then_some(raw);
        // SAFETY: the handle rule; each use comes from the list, and only instructions use one.
        unsafe {
            let first = present(LLVMGetFirstUse(self.raw()));
            successors(first, |&at| present(LLVMGetNextUse(at))).map(|at| Use::new(at)).collect()
        }
    }

    /// The uses of this pointer and of the addresses that `getelementptr` makes of it.
    pub fn pointer_uses(self) -> PointerUses {
        extern "C" fn receive(into: &mut PointerUses, raw: LLVMUseRef, offset: Option<&i64>) {
            // SAFETY: the shim passes a use by an instruction.
            into.push((unsafe { Use::new(raw) }, offset.copied()));
        }
        assert!(self.is_instruction() && self.ty().is_pointer());
        let mut uses = Vec::new();
        // SAFETY: the handle rule; it is an instruction that yields a pointer.
        unsafe { pq_pointer_uses(self.raw(), receive, &mut uses) };
        // LLVM's visitor goes through each list of uses backwards.
        uses.reverse();
        uses
    }

    pub fn is_lifetime_marker(self) -> bool {
        // SAFETY: the handle rule; the shim accepts any value.
        unsafe { pq_is_lifetime_marker(self.raw()) }
    }

    /// Whether this is the slot in which Swift's calling convention passes errors.
    pub fn is_swift_error(self) -> bool {
        // SAFETY: the handle rule; the shim accepts any value.
        unsafe { pq_is_swift_error(self.raw()) }
    }
}
