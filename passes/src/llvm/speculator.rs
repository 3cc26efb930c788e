//! Builds straight-line code that runs early. It never yields poison, folds what is constant, and
//! removes again whatever turns out not to be needed.

use super::host::RawHost;
use super::{Function, Host, Type, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBuilderRef, LLVMTypeRef, LLVMValueRef};
use llvm_sys::{LLVMIntPredicate, LLVMOpcode};
use std::ffi::c_char;

unsafe extern "C" {
    fn pq_is_well_defined(value: LLVMValueRef) -> bool;
    fn pq_copy_with_operands(
        host: *mut RawHost,
        instruction: LLVMValueRef,
        operands: *const LLVMValueRef,
    ) -> LLVMValueRef;
}

const UNNAMED: *const c_char = c"".as_ptr();

impl Host {
    fn raw_integer_type(&self, width: u32) -> LLVMTypeRef {
        // SAFETY: the context is alive.
        unsafe { LLVMIntTypeInContext(self.raw_context(), width) }
    }

    /// `value` as an integer of `width` bits, sign-extended if need be.
    pub fn integer_constant(&self, width: u32, value: i64) -> Value {
        // SAFETY: it is an integer type.
        Value::present(unsafe { LLVMConstInt(self.raw_integer_type(width), value as u64, 1) })
    }
}

/// Inserts before one instruction, with its source line. Callers pass operands of fitting types.
pub struct Speculator<'a> {
    host: &'a Host,
    builder: LLVMBuilderRef,
    before: Value,
    /// The instructions without side effects that were inserted, in order.
    inserted: Vec<Value>,
}

impl<'a> Speculator<'a> {
    pub fn before(host: &'a Host, before: Value) -> Self {
        assert!(before.is_instruction());
        // SAFETY: the handle rule; it is an instruction. `drop` disposes of the builder.
        let builder = unsafe {
            let builder = LLVMCreateBuilderInContext(host.raw_context());
            LLVMPositionBuilderBefore(builder, before.raw());
            builder
        };
        Self { host, builder, before, inserted: Vec::new() }
    }

    /// Notes the result of a builder call, which is new unless it was folded to one of `operands`.
    fn note(&mut self, raw: LLVMValueRef, operands: &[Value]) -> Value {
        let value = Value::present(raw);
        if value.is_instruction() && !operands.contains(&value) {
            self.inserted.push(value);
        }
        value
    }

    pub fn truth(&self, holds: bool) -> Value {
        self.host.integer_constant(1, -i64::from(holds))
    }

    /// `value`, or any fixed value if it is undefined or poison.
    pub fn freeze(&mut self, value: Value) -> Value {
        // SAFETY: the handle rule.
        let frozen = unsafe {
            if pq_is_well_defined(value.raw()) {
                return value;
            }
            LLVMBuildFreeze(self.builder, value.raw(), UNNAMED)
        };
        self.note(frozen, &[])
    }

    /// A copy of `instruction` on other operands, without the flags that promise anything.
    pub fn copy(&mut self, instruction: Value, operands: &[Value]) -> Value {
        assert!(instruction.is_instruction());
        assert!(instruction.operands().map(Value::ty).eq(operands.iter().map(|o| o.ty())));
        let raw: Vec<LLVMValueRef> = operands.iter().map(|operand| operand.raw()).collect();
        // SAFETY: the handle rule; the operands were checked, and a new instruction has no block.
        let copy = unsafe {
            let copy = pq_copy_with_operands(self.host.raw, instruction.raw(), raw.as_ptr());
            if Value::present(copy).is_instruction() {
                LLVMInsertIntoBuilder(self.builder, copy);
            }
            copy
        };
        let copy = self.note(copy, &[]);
        self.freeze(copy)
    }

    /// An operation on two integers that is defined for them.
    pub fn binary(&mut self, opcode: LLVMOpcode, left: Value, right: Value) -> Value {
        assert_eq!(left.ty(), right.ty());
        // SAFETY: the handle rule.
        let raw = unsafe { LLVMBuildBinOp(self.builder, opcode, left.raw(), right.raw(), UNNAMED) };
        self.note(raw, &[left, right])
    }

    fn compare(&mut self, test: LLVMIntPredicate, left: Value, right: Value) -> Value {
        assert_eq!(left.ty(), right.ty());
        // SAFETY: the handle rule.
        let raw = unsafe { LLVMBuildICmp(self.builder, test, left.raw(), right.raw(), UNNAMED) };
        self.note(raw, &[left, right])
    }

    pub fn equal(&mut self, left: Value, right: Value) -> Value {
        self.compare(LLVMIntPredicate::LLVMIntEQ, left, right)
    }

    /// Compares without sign.
    pub fn at_most(&mut self, left: Value, right: Value) -> Value {
        self.compare(LLVMIntPredicate::LLVMIntULE, left, right)
    }

    /// Whether `pointer` lies from 0 to `limit` bytes after `start`.
    pub fn within(&mut self, pointer: Value, start: Value, limit: u64) -> Value {
        let [pointer, start] = [pointer, start].map(|value| {
            let word = self.host.raw_integer_type(64);
            // SAFETY: the handle rule; it is a pointer.
            let raw = unsafe { LLVMBuildPtrToInt(self.builder, value.raw(), word, UNNAMED) };
            self.note(raw, &[])
        });
        let offset = self.binary(LLVMOpcode::LLVMSub, pointer, start);
        self.at_most(offset, self.host.word(limit))
    }

    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        assert_eq!(then.ty(), otherwise.ty());
        match condition.as_integer() {
            _ if then == otherwise => then,
            Some(holds) => [otherwise, then][holds as usize],
            None if (then, otherwise) == (self.truth(true), self.truth(false)) => condition,
            None => {
                let [c, t, o] = [condition, then, otherwise].map(Value::raw);
                // SAFETY: the handle rule.
                let raw = unsafe { LLVMBuildSelect(self.builder, c, t, o, UNNAMED) };
                self.note(raw, &[])
            }
        }
    }

    pub fn and(&mut self, left: Value, right: Value) -> Value {
        self.connect(LLVMOpcode::LLVMAnd, true, left, right)
    }

    pub fn or(&mut self, left: Value, right: Value) -> Value {
        self.connect(LLVMOpcode::LLVMOr, false, left, right)
    }

    fn connect(&mut self, opcode: LLVMOpcode, neutral: bool, left: Value, right: Value) -> Value {
        if left == right || left == self.truth(neutral) || right == self.truth(!neutral) {
            right
        } else if right == self.truth(neutral) || left == self.truth(!neutral) {
            left
        } else {
            self.binary(opcode, left, right)
        }
    }

    pub fn not(&mut self, condition: Value) -> Value {
        self.binary(LLVMOpcode::LLVMXor, condition, self.truth(true))
    }

    /// The low bits of an integer, as the integer type `ty`.
    pub fn truncate(&mut self, value: Value, ty: Type) -> Value {
        // SAFETY: the handle rule.
        let raw = unsafe { LLVMBuildTrunc(self.builder, value.raw(), ty.raw(), UNNAMED) };
        self.note(raw, &[value])
    }

    /// `pointer` plus a number of bytes.
    pub fn offset(&mut self, pointer: Value, bytes: i64) -> Value {
        let (byte, mut index) =
            (self.host.raw_integer_type(8), self.host.integer_constant(64, bytes).raw());
        // SAFETY: the handle rule; there is one index.
        let raw =
            unsafe { LLVMBuildGEP2(self.builder, byte, pointer.raw(), &mut index, 1, UNNAMED) };
        self.note(raw, &[pointer])
    }

    /// A load that assumes no alignment. Sanitizers leave it alone, since the program itself may
    /// never read this memory, and then need not have initialized or locked it.
    pub fn load(&mut self, ty: Type, pointer: Value) -> Value {
        const EXEMPT: &str = "nosanitize";
        let context = self.host.raw_context();
        // SAFETY: the handle rule; the pointer and length are those of the kind's name.
        let load = unsafe {
            let load = LLVMBuildLoad2(self.builder, ty.raw(), pointer.raw(), UNNAMED);
            LLVMSetAlignment(load, 1);
            let kind =
                LLVMGetMDKindIDInContext(context, EXEMPT.as_ptr().cast(), EXEMPT.len() as u32);
            let empty = LLVMMDNodeInContext2(context, std::ptr::null_mut(), 0);
            LLVMSetMetadata(load, kind, LLVMMetadataAsValue(context, empty));
            load
        };
        let load = self.note(load, &[]);
        self.freeze(load)
    }

    /// A new local array that holds the 64-bit `words`.
    pub fn spill(&mut self, words: &[Value]) -> Value {
        let block = self.before.block().expect("the instruction is in a function").raw();
        // SAFETY: the handle rule; the entry block has at least its terminator.
        let array = Value::present(unsafe {
            let entry = LLVMGetEntryBasicBlock(LLVMGetBasicBlockParent(block));
            let top = Self::before(self.host, Value::present(LLVMGetFirstInstruction(entry)));
            let ty = LLVMArrayType2(self.host.raw_integer_type(64), words.len() as u64);
            LLVMBuildAlloca(top.builder, ty, UNNAMED)
        });
        for (word, index) in words.iter().zip(0..) {
            let element = self.offset(array, 8 * index);
            // SAFETY: the handle rule.
            unsafe { LLVMBuildStore(self.builder, word.raw(), element.raw()) };
        }
        array
    }

    /// Calls a function of the runtime, on arguments of the types that it takes.
    pub fn call(&mut self, callee: Function, arguments: &[Value]) -> Value {
        let mut raw: Vec<LLVMValueRef> = arguments.iter().map(|argument| argument.raw()).collect();
        let (callee, count) = (callee.value().raw(), raw.len() as u32);
        // SAFETY: the handle rule; the pointer and length are those of `raw`.
        Value::present(unsafe {
            let ty = LLVMGlobalGetValueType(callee);
            LLVMBuildCall2(self.builder, ty, callee, raw.as_mut_ptr(), count, UNNAMED)
        })
    }
}

impl Drop for Speculator<'_> {
    fn drop(&mut self) {
        for unused in self.inserted.iter().rev().filter(|value| value.users().next().is_none()) {
            // SAFETY: the handle rule; nothing uses the instruction.
            unsafe { LLVMInstructionEraseFromParent(unused.raw()) }
        }
        // SAFETY: `before` made the builder, and nothing else has it.
        unsafe { LLVMDisposeBuilder(self.builder) }
    }
}

impl Value {
    /// Erases a call, after its users, if it has a result, have been given `result` instead.
    pub fn erase_call(self, result: Option<Value>) {
        assert!(self.opcode() == Some(LLVMOpcode::LLVMCall));
        if let Some(result) = result {
            assert_eq!(self.ty(), result.ty());
            // SAFETY: the handle rule; the types agree.
            unsafe { LLVMReplaceAllUsesWith(self.raw(), result.raw()) }
        }
        assert!(self.users().next().is_none());
        // SAFETY: the handle rule; nothing uses the instruction.
        unsafe { LLVMInstructionEraseFromParent(self.raw()) }
    }
}
