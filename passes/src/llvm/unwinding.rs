//! Makes places for code that runs when a call returns or throws.

use super::host::RawHost;
use super::{Block, Function, Host, Opcode, Value};
use llvm_sys::core::{
    LLVMGetPersonalityFn, LLVMHasPersonalityFn, LLVMSetCleanup, LLVMSetPersonalityFn,
};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};

unsafe extern "C" {
    fn pq_own_block_before(from: LLVMBasicBlockRef, to: LLVMBasicBlockRef) -> LLVMBasicBlockRef;
    fn pq_weak_function(host: *mut RawHost, name: super::Text) -> LLVMValueRef;
    fn pq_unwind_through_cleanup(calls: *mut LLVMValueRef, count: usize) -> LLVMValueRef;
}

impl Value {
    /// The instructions that come first when this call is over: two new ones for an `invoke`.
    pub fn places_after(self) -> Vec<Value> {
        if let Some(next) = self.following() {
            return vec![next];
        }
        assert_eq!(self.opcode(), Some(Opcode::LLVMInvoke));
        let from = self.block().expect("it is an instruction");
        // SAFETY: the handle rule; there is such an edge, and it is an invoke's.
        let split = |to: Block| Block::new(unsafe { pq_own_block_before(from.raw(), to.raw()) });
        let targets: Vec<Block> = from.successors().collect();
        targets.into_iter().map(|to| split(to).expect("it is no funclet").terminator()).collect()
    }
}

impl Function {
    /// Makes every landing pad a cleanup, so that no exception passes it by.
    pub fn land_every_exception(self) {
        let first = self
            .blocks()
            .filter_map(|block| block.instructions().find(|i| i.opcode() != Some(Opcode::LLVMPHI)));
        for pad in first.filter(|first| first.opcode() == Some(Opcode::LLVMLandingPad)) {
            // SAFETY: the handle rule; it is a landing pad.
            unsafe { LLVMSetCleanup(pad.raw(), 1) };
        }
    }

    fn personality(self) -> Option<Value> {
        let raw = self.value().raw();
        // SAFETY: the handle rule; it is a function, and is asked only for what it has.
        unsafe {
            (LLVMHasPersonalityFn(raw) != 0).then(|| Value::present(LLVMGetPersonalityFn(raw)))
        }
    }
}

impl Host {
    /// The personality that the module uses anyway. Failing that it is C's, and the references to
    /// the unwinder are weak: a program that links without one throws nothing.
    fn cleanup_personality(&self) -> Value {
        let mut functions = self.module().get_functions();
        functions
            .find_map(|each| super::typed::handle(each).as_function()?.personality())
            .unwrap_or_else(|| {
                // SAFETY: the host is alive.
                let weak =
                    |name: &str| Value::present(unsafe { pq_weak_function(self.raw, name.into()) });
                weak("_Unwind_Resume");
                weak("__gcc_personality_v0")
            })
    }

    /// Turns `calls` into invokes of one new cleanup, and returns the `resume` that ends it. They
    /// are plain calls of one function, and are gone afterwards.
    pub fn unwind_through_cleanup(&self, calls: &[Value]) -> Value {
        assert!(
            calls
                .iter()
                .all(|call| call.opcode() == Some(Opcode::LLVMCall) && !call.is_must_tail_call())
        );
        let function = calls[0].block().expect("it is an instruction").function();
        let personality = function.personality().unwrap_or_else(|| self.cleanup_personality());
        let mut calls: Vec<_> = calls.iter().map(|call| call.raw()).collect();
        // SAFETY: the handle rule; they are calls that an invoke can replace.
        Value::present(unsafe {
            LLVMSetPersonalityFn(function.value().raw(), personality.raw());
            pq_unwind_through_cleanup(calls.as_mut_ptr(), calls.len())
        })
    }
}
