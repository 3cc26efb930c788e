//! The edits of `pp-finish`.

use super::emitter::value;
use super::host::RawHost;
use super::{Block, Host, Opcode, Value};
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMValueRef};
use pathqual_core::finish::cases::{Set, Test};

/// The shim's `PqCaseTest`.
#[repr(C)]
struct CaseTest {
    successor: LLVMBasicBlockRef,
    first: u64,
    span: u64,
    mask: u64,
    counts: [u64; 2],
}

unsafe extern "C" {
    fn pq_sink(instruction: LLVMValueRef);
    fn pq_implied_truth(
        host: *mut RawHost,
        value: LLVMValueRef,
        condition: LLVMValueRef,
        holds: bool,
    ) -> LLVMValueRef;
    fn pq_recompute(
        instruction: LLVMValueRef,
        operands: *const LLVMValueRef,
        before: LLVMValueRef,
    ) -> LLVMValueRef;
    fn pq_set_incoming(phi: LLVMValueRef, from: LLVMBasicBlockRef, new: LLVMValueRef);
    fn pq_test_before_switch(switch: LLVMValueRef, test: &CaseTest);
    fn pq_predict_load(
        load: LLVMValueRef,
        stores: *const LLVMValueRef,
        store_count: usize,
        entries: *const LLVMValueRef,
        entry_count: usize,
        hits_per_miss: u32,
    );
    fn pq_align_loop(host: *mut RawHost, header: LLVMBasicBlockRef, bytes: u32);
    fn pq_keep_apart(terminator: LLVMValueRef);
    fn pq_is_ordinary_local(local: LLVMValueRef) -> bool;
    fn pq_only_borrows(call: LLVMValueRef, pointer: LLVMValueRef) -> bool;
    fn pq_lend_copy(local: LLVMValueRef, calls: *const LLVMValueRef, count: usize);
}

fn raw(values: &[Value]) -> Vec<LLVMValueRef> {
    values.iter().map(|value| value.raw()).collect()
}

impl Value {
    /// Whether this computes a value from its operands alone, and cannot trap whatever they are.
    pub fn is_arithmetic(self) -> bool {
        use Opcode::*;
        const OPCODES: [Opcode; 17] = [
            LLVMAdd,
            LLVMSub,
            LLVMMul,
            LLVMShl,
            LLVMLShr,
            LLVMAShr,
            LLVMAnd,
            LLVMOr,
            LLVMXor,
            LLVMICmp,
            LLVMSelect,
            LLVMGetElementPtr,
            LLVMTrunc,
            LLVMZExt,
            LLVMSExt,
            LLVMPtrToInt,
            LLVMBitCast,
        ];
        self.opcode().is_some_and(|opcode| OPCODES.contains(&opcode))
    }

    /// Where each use needs this value: for a phi, that is in the predecessor.
    pub fn using_blocks(self) -> impl Iterator<Item = Block> {
        self.users().flat_map(move |user| {
            let own = user.block().filter(|_| user.opcode() != Some(Opcode::LLVMPHI));
            user.incoming().filter(move |edge| edge.1 == self).map(|edge| edge.0).chain(own)
        })
    }

    /// Erases this instruction, and computes it again in each of [`Value::using_blocks`].
    pub fn sink(self) {
        assert!(self.is_arithmetic() && self.using_blocks().all(|b| Some(b) != self.block()));
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_sink(self.raw()) }
    }

    /// Adds an instruction like this one, but with other `operands`.
    pub fn recompute(self, operands: &[Value], before: Value) -> Value {
        assert!(self.is_arithmetic() && before.is_instruction());
        assert!(self.operands().map(Value::ty).eq(operands.iter().map(|operand| operand.ty())));
        // SAFETY: the handle rule; the operands have the number and types of the instruction's own.
        value(unsafe { pq_recompute(self.raw(), raw(operands).as_ptr(), before.raw()) })
    }

    pub fn set_incoming(self, from: Block, new: Value) {
        assert!(self.incoming().any(|edge| edge.0 == from) && new.ty() == self.ty());
        // SAFETY: the handle rule; it is a phi with that predecessor.
        unsafe { pq_set_incoming(self.raw(), from.raw(), new.raw()) }
    }

    /// Puts `test` before this switch, as a short cut to its `successor`.
    pub fn test_before_switch(self, test: &Test, successor: Block) {
        assert_eq!(self.opcode(), Some(Opcode::LLVMSwitch));
        assert!(self.block().is_some_and(|block| block.successors().any(|b| b == successor)));
        let (first, span, mask) = match test.set {
            Set::Range { first, last } => (first, last - first, 0),
            Set::Bits { first, mask } => (first, u64::BITS as u64 - 1, mask),
        };
        // The shim adds the two.
        let counts = test.counts.map(|count| (count.ceil() as u64).min(u64::MAX / 2));
        let test = CaseTest { successor: successor.raw(), first, span, mask, counts };
        // SAFETY: the handle rule; it is a switch with that successor.
        unsafe { pq_test_before_switch(self.raw(), &test) }
    }

    /// Erases this load, and uses what one of `stores` last stored wherever memory still holds that.
    /// The guess is forgotten at the terminators `entries`.
    pub fn predict(self, stores: &[Value], entries: &[Value], hits_per_miss: u32) {
        let is_store = |store: &Value| {
            store.opcode() == Some(Opcode::LLVMStore) && store.operand(0).ty() == self.ty()
        };
        assert!(self.opcode() == Some(Opcode::LLVMLoad) && !self.is_volatile_or_atomic());
        assert!(stores.iter().all(is_store) && entries.iter().all(|at| at.is_instruction()));
        let (stores, entries) = (raw(stores), raw(entries));
        // SAFETY: the handle rule; the instructions are of the kinds that the shim expects.
        unsafe {
            let (load, count) = (self.raw(), entries.len());
            pq_predict_load(
                load,
                stores.as_ptr(),
                stores.len(),
                entries.as_ptr(),
                count,
                hits_per_miss,
            )
        }
    }

    /// Whether this is a variable of a fixed size in the frame, with no part in a calling convention.
    pub fn is_ordinary_local(self) -> bool {
        // SAFETY: the handle rule; it is an `alloca`.
        self.opcode() == Some(Opcode::LLVMAlloca) && unsafe { pq_is_ordinary_local(self.raw()) }
    }

    /// Whether this is a call that has `pointer` only as an argument, and keeps no way to use it.
    pub fn only_borrows(self, pointer: Value) -> bool {
        // SAFETY: the handle rule; it is a call.
        self.is_call() && unsafe { pq_only_borrows(self.raw(), pointer.raw()) }
    }

    /// Has `calls`, which must be all that see this local's address, work on a copy of it.
    pub fn lend_copy(self, calls: &[Value]) {
        assert!(self.is_ordinary_local() && calls.iter().all(|call| call.is_call()));
        // SAFETY: the handle rule; it is an `alloca`, and they are calls.
        unsafe { pq_lend_copy(self.raw(), raw(calls).as_ptr(), calls.len()) }
    }
}

impl Block {
    /// Asks the code generator not to merge this block's end with another's.
    pub fn keep_apart(self) {
        // SAFETY: the handle rule.
        unsafe { pq_keep_apart(self.terminator().raw()) }
    }
}

impl Host {
    /// The constant that the boolean `value` is wherever `condition` is `holds`, if there is one.
    pub fn implied_truth(&self, value: Value, condition: Value, holds: bool) -> Option<Value> {
        let are_booleans = [value, condition].iter().all(|v| v.ty().integer_width() == Some(1));
        // SAFETY: the handle rule; both are booleans.
        let ask = || unsafe { pq_implied_truth(self.raw, value.raw(), condition.raw(), holds) };
        Value::new(are_booleans.then(ask)?)
    }

    /// Asks for the loop at `header` to start at a multiple of `bytes`, unless its source has a wish.
    pub fn align_loop(&self, header: Block, bytes: u32) {
        // SAFETY: the handle rule.
        unsafe { pq_align_loop(self.raw, header.raw(), bytes) }
    }
}
