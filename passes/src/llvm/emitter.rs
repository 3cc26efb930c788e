//! Writes the straight-line code of counters, on [`Value`] handles. Every integer has 64 bits,
//! apart from conditions.

use super::{Block, Function, Text, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{LLVMAtomicOrdering, LLVMAtomicRMWBinOp, LLVMIntPredicate};
use std::ffi::c_char;

pub use llvm_sys::LLVMIntPredicate as Comparison;

const UNNAMED: *const c_char = c"".as_ptr();

unsafe extern "C" {
    fn pq_new_alias_scope(function: LLVMValueRef, name: Text) -> LLVMMetadataRef;
    fn pq_exclude_from_scope(function: LLVMValueRef, scope: LLVMMetadataRef);
    fn pq_include_in_scope(instruction: LLVMValueRef, scope: LLVMMetadataRef);
    fn pq_promote_variables(function: LLVMValueRef, variables: *mut LLVMValueRef, count: usize);
    fn pq_branch_before(
        before: LLVMValueRef,
        condition: LLVMValueRef,
        likely: bool,
        then: &mut LLVMValueRef,
        otherwise: Option<&mut LLVMValueRef>,
    );
}

/// How memory is read or written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Plain,
    /// In program order, as a signal handler sees it.
    Volatile,
    /// Before whatever follows, as other threads see it. For loads only.
    Acquire,
}

/// An integer or a pointer that can be assigned anywhere, and ends up in SSA form.
#[derive(Clone, Copy)]
pub struct Variable(Value);

/// Adds instructions to one function. The memory that they touch is declared to be apart from
/// all that the function's own loads and stores touch.
pub struct Emitter {
    builder: LLVMBuilderRef,
    function: Function,
    word: LLVMTypeRef,
    scope: LLVMMetadataRef,
    /// New instructions go before this one.
    position: Value,
    variables: Vec<LLVMValueRef>,
}

pub(super) fn value(raw: LLVMValueRef) -> Value {
    Value::new(raw).expect("LLVM has made a value")
}

type Binary =
    unsafe extern "C" fn(LLVMBuilderRef, LLVMValueRef, LLVMValueRef, *const c_char) -> LLVMValueRef;

impl Emitter {
    /// Starts before the first instruction of `function` that is no `alloca`.
    pub fn new(function: Function) -> Self {
        let raw = function.value().raw();
        let position = function.blocks().next().expect("it has a body").first_insertion_point();
        // SAFETY: the handle rule.
        let mut emitter = unsafe {
            let context = LLVMGetTypeContext(LLVMTypeOf(raw));
            let scope = pq_new_alias_scope(raw, "pathqual counters".into());
            pq_exclude_from_scope(raw, scope);
            let (builder, word) =
                (LLVMCreateBuilderInContext(context), LLVMInt64TypeInContext(context));
            Self { builder, function, word, scope, position, variables: Vec::new() }
        };
        emitter.before(position);
        emitter
    }

    pub fn before(&mut self, instruction: Value) {
        assert!(instruction.is_instruction());
        self.position = instruction;
        // SAFETY: the handle rule; it is an instruction.
        unsafe { LLVMPositionBuilderBefore(self.builder, instruction.raw()) }
    }

    pub fn position(&self) -> Value {
        self.position
    }

    pub fn constant(&self, number: u64) -> Value {
        // SAFETY: it is an integer type.
        value(unsafe { LLVMConstInt(self.word, number, 0) })
    }

    fn binary(&self, build: Binary, a: Value, b: Value) -> Value {
        assert_eq!(a.ty(), b.ty());
        // SAFETY: the handle rule; the operands have one type.
        value(unsafe { build(self.builder, a.raw(), b.raw(), UNNAMED) })
    }

    pub fn add(&self, a: Value, b: Value) -> Value {
        if b.as_integer() == Some(0) { a } else { self.binary(LLVMBuildAdd, a, b) }
    }

    pub fn add_constant(&self, a: Value, b: u64) -> Value {
        self.add(a, self.constant(b))
    }

    pub fn multiply(&self, a: Value, b: Value) -> Value {
        self.binary(LLVMBuildMul, a, b)
    }

    pub fn and(&self, a: Value, b: Value) -> Value {
        self.binary(LLVMBuildAnd, a, b)
    }

    pub fn shift_left(&self, a: Value, bits: u32) -> Value {
        self.binary(LLVMBuildShl, a, self.constant(bits.into()))
    }

    pub fn swap_bytes(&self, a: Value) -> Value {
        const NAME: &str = "llvm.bswap";
        // SAFETY: the handle rule; the intrinsic is overloaded on one type.
        let swap = unsafe {
            let id = LLVMLookupIntrinsicID(NAME.as_ptr().cast(), NAME.len());
            let module = LLVMGetGlobalParent(self.function.value().raw());
            LLVMGetIntrinsicDeclaration(module, id, [self.word].as_mut_ptr(), 1)
        };
        self.call(value(swap).as_function().expect("an intrinsic is a function"), &[a])
    }

    pub fn compare(&self, how: LLVMIntPredicate, a: Value, b: Value) -> Value {
        assert_eq!(a.ty(), b.ty());
        // SAFETY: the handle rule; the operands have one type.
        value(unsafe { LLVMBuildICmp(self.builder, how, a.raw(), b.raw(), UNNAMED) })
    }

    pub fn select(&self, condition: Value, yes: Value, no: Value) -> Value {
        if yes == no {
            return yes;
        }
        // SAFETY: the handle rule.
        value(unsafe {
            LLVMBuildSelect(self.builder, condition.raw(), yes.raw(), no.raw(), UNNAMED)
        })
    }

    pub fn freeze(&self, a: Value) -> Value {
        // SAFETY: the handle rule.
        value(unsafe { LLVMBuildFreeze(self.builder, a.raw(), UNNAMED) })
    }

    /// A pointer's address, or a condition as 0 or 1.
    pub fn to_word(&self, a: Value) -> Value {
        let cast = if a.ty().is_pointer() { LLVMBuildPtrToInt } else { LLVMBuildZExt };
        // SAFETY: the handle rule.
        value(unsafe { cast(self.builder, a.raw(), self.word, UNNAMED) })
    }

    /// `base` plus `index` items of `item_bytes` each.
    pub fn element(&self, base: Value, index: Value, item_bytes: usize) -> Value {
        // SAFETY: the handle rule; one index suits any type.
        value(unsafe {
            let byte = LLVMInt8TypeInContext(LLVMGetTypeContext(self.word));
            let item = LLVMArrayType2(byte, item_bytes as u64);
            LLVMBuildGEP2(self.builder, item, base.raw(), [index.raw()].as_mut_ptr(), 1, UNNAMED)
        })
    }

    pub fn field(&self, base: Value, offset: usize) -> Value {
        if offset == 0 { base } else { self.element(base, self.constant(offset as u64), 1) }
    }

    /// # Safety
    /// `instruction` is a load, a store or an `atomicrmw`.
    unsafe fn accessing(&self, instruction: LLVMValueRef, access: Access) -> Value {
        // SAFETY: the caller's promise.
        unsafe {
            LLVMSetAlignment(instruction, 8);
            pq_include_in_scope(instruction, self.scope);
            match access {
                Access::Plain => {}
                Access::Volatile => LLVMSetVolatile(instruction, 1),
                Access::Acquire => {
                    LLVMSetOrdering(instruction, LLVMAtomicOrdering::LLVMAtomicOrderingAcquire)
                }
            }
        }
        value(instruction)
    }

    pub fn load(&self, address: Value, access: Access) -> Value {
        // SAFETY: the handle rule; it is a load.
        unsafe {
            self.accessing(LLVMBuildLoad2(self.builder, self.word, address.raw(), UNNAMED), access)
        }
    }

    pub fn load_pointer(&self, address: Value, access: Access) -> Value {
        let (pointer, address) = (address.ty().raw(), address.raw());
        // SAFETY: the handle rule; it is a load.
        unsafe { self.accessing(LLVMBuildLoad2(self.builder, pointer, address, UNNAMED), access) }
    }

    pub fn store(&self, address: Value, stored: Value, access: Access) {
        // SAFETY: the handle rule; it is a store.
        unsafe {
            self.accessing(LLVMBuildStore(self.builder, stored.raw(), address.raw()), access)
        };
    }

    pub fn add_atomically(&self, address: Value, amount: Value) {
        let (add, order) = (
            LLVMAtomicRMWBinOp::LLVMAtomicRMWBinOpAdd,
            LLVMAtomicOrdering::LLVMAtomicOrderingMonotonic,
        );
        // SAFETY: the handle rule; it is an `atomicrmw`.
        unsafe {
            let sum = LLVMBuildAtomicRMW(self.builder, add, address.raw(), amount.raw(), order, 0);
            self.accessing(sum, Access::Plain);
        }
    }

    pub fn call(&self, callee: Function, arguments: &[Value]) -> Value {
        let callee = callee.value().raw();
        let mut arguments: Vec<_> = arguments.iter().map(|argument| argument.raw()).collect();
        // SAFETY: the handle rule; the pointer and length are those of `arguments`.
        unsafe {
            let (ty, count) = (LLVMGlobalGetValueType(callee), arguments.len() as u32);
            let call =
                LLVMBuildCall2(self.builder, ty, callee, arguments.as_mut_ptr(), count, UNNAMED);
            LLVMSetInstructionCallConv(call, LLVMGetFunctionCallConv(callee));
            value(call)
        }
    }

    /// A phi at the top of `block` that has the number `of` the predecessor that was left.
    pub fn phi(&mut self, block: Block, of: impl Fn(Block) -> u64) -> Value {
        let back = self.position;
        self.before(block.instructions().next().expect("the block is complete"));
        // SAFETY: the handle rule.
        let phi = unsafe { LLVMBuildPhi(self.builder, self.word, UNNAMED) };
        for from in block.predecessors() {
            // SAFETY: the handle rule; it is a phi, and gets one value and one block.
            unsafe { LLVMAddIncoming(phi, &mut self.constant(of(from)).raw(), &mut from.raw(), 1) };
        }
        self.before(back);
        value(phi)
    }

    /// Room for `words` on the stack.
    pub fn stack_slot(&mut self, words: usize) -> Value {
        // SAFETY: it is an integer type.
        let array = unsafe { LLVMArrayType2(self.word, words as u64) };
        self.allocate(if words == 1 { self.word } else { array })
    }

    fn allocate(&mut self, ty: LLVMTypeRef) -> Value {
        let back = self.position;
        let first = self.function.blocks().flat_map(Block::instructions).next();
        self.before(first.expect("it has a body"));
        // SAFETY: the handle rule; it is an `alloca`.
        let slot = unsafe {
            let slot = LLVMBuildAlloca(self.builder, ty, UNNAMED);
            LLVMSetAlignment(slot, 8);
            slot
        };
        self.before(back);
        value(slot)
    }

    pub fn variable(&mut self, name: &str) -> Variable {
        self.variable_like(name, self.constant(0))
    }

    /// A variable of the type of `example`.
    pub fn variable_like(&mut self, name: &str, example: Value) -> Variable {
        let slot = self.allocate(example.ty().raw());
        // SAFETY: the handle rule; the pointer and length are those of `name`.
        unsafe { LLVMSetValueName2(slot.raw(), name.as_ptr().cast(), name.len()) };
        self.variables.push(slot.raw());
        Variable(slot)
    }

    pub fn get(&self, variable: Variable) -> Value {
        let slot = variable.0.raw();
        // SAFETY: the handle rule; a variable is an `alloca`.
        value(unsafe { LLVMBuildLoad2(self.builder, LLVMGetAllocatedType(slot), slot, UNNAMED) })
    }

    pub fn set(&self, variable: Variable, to: Value) {
        self.store(variable.0, to, Access::Plain);
    }

    /// Branches, and returns the end of the code that runs only if `word` is above `bound`.
    pub fn when_above(&mut self, word: Value, bound: u64) -> Value {
        let condition = self.compare(Comparison::LLVMIntUGT, word, self.constant(bound));
        let mut then = std::ptr::null_mut();
        // SAFETY: the handle rule; the position is an instruction.
        unsafe { pq_branch_before(self.position.raw(), condition.raw(), false, &mut then, None) };
        self.before(self.position);
        value(then)
    }

    /// Branches on a `condition` that nearly always holds, and returns the ends of both arms.
    pub fn expect(&mut self, condition: Value) -> (Value, Value) {
        let (mut then, mut otherwise) = (std::ptr::null_mut(), std::ptr::null_mut());
        let (before, condition) = (self.position.raw(), condition.raw());
        // SAFETY: the handle rule; the position is an instruction.
        unsafe { pq_branch_before(before, condition, true, &mut then, Some(&mut otherwise)) };
        self.before(self.position);
        (value(then), value(otherwise))
    }

    /// Turns the variables into SSA values.
    pub fn finish(mut self) {
        let (variables, count) = (self.variables.as_mut_ptr(), self.variables.len());
        // SAFETY: the handle rule; variables are only ever loaded and stored.
        unsafe { pq_promote_variables(self.function.value().raw(), variables, count) }
    }
}

impl Drop for Emitter {
    fn drop(&mut self) {
        // SAFETY: the builder is ours.
        unsafe { LLVMDisposeBuilder(self.builder) }
    }
}
