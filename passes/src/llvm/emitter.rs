//! Writes the straight-line code of counters, on [`Value`] handles. Every integer has 64 bits,
//! apart from conditions.

use super::typed::{built, handle};
use super::{Block, Function, Host, Text, Value};
use inkwell::builder::Builder;
use inkwell::types::{BasicType, IntType};
use inkwell::{AtomicOrdering, AtomicRMWBinOp};
use llvm_sys::core::LLVMBuildFreeze;
use llvm_sys::prelude::{LLVMMetadataRef, LLVMValueRef};

pub use inkwell::IntPredicate as Comparison;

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
    builder: Builder<'static>,
    function: Function,
    word: IntType<'static>,
    scope: LLVMMetadataRef,
    /// New instructions go before this one.
    position: Value,
    variables: Vec<LLVMValueRef>,
}

impl Emitter {
    /// Starts before the first instruction of `function` that is no `alloca`.
    pub fn new(host: &Host, function: Function) -> Self {
        let raw = function.value().raw();
        let position = function.blocks().next().expect("it has a body").first_insertion_point();
        // SAFETY: the handle rule.
        let scope = unsafe {
            let scope = pq_new_alias_scope(raw, "pathqual counters".into());
            pq_exclude_from_scope(raw, scope);
            scope
        };
        let (builder, word) = (host.context().create_builder(), host.context().i64_type());
        let mut emitter = Self { builder, function, word, scope, position, variables: Vec::new() };
        emitter.before(position);
        emitter
    }

    pub fn before(&mut self, instruction: Value) {
        self.position = instruction;
        self.builder.position_before(&instruction.typed_instruction());
    }

    pub fn position(&self) -> Value {
        self.position
    }

    pub fn constant(&self, number: u64) -> Value {
        handle(self.word.const_int(number, false))
    }

    /// A word that nothing will look at, and that takes no instruction to make.
    pub fn any_word(&self) -> Value {
        handle(self.word.get_undef())
    }

    pub fn add(&self, a: Value, b: Value) -> Value {
        match b.as_integer() {
            Some(0) => a,
            _ => built(self.builder.build_int_add(a.typed_integer(), b.typed_integer(), "")),
        }
    }

    pub fn add_constant(&self, a: Value, b: u64) -> Value {
        self.add(a, self.constant(b))
    }

    pub fn subtract(&self, a: Value, b: Value) -> Value {
        built(self.builder.build_int_sub(a.typed_integer(), b.typed_integer(), ""))
    }

    pub fn multiply(&self, a: Value, b: Value) -> Value {
        built(self.builder.build_int_mul(a.typed_integer(), b.typed_integer(), ""))
    }

    pub fn and(&self, a: Value, b: Value) -> Value {
        built(self.builder.build_and(a.typed_integer(), b.typed_integer(), ""))
    }

    pub fn or(&self, a: Value, b: Value) -> Value {
        built(self.builder.build_or(a.typed_integer(), b.typed_integer(), ""))
    }

    pub fn shift_left(&self, a: Value, bits: u32) -> Value {
        let bits = self.word.const_int(bits.into(), false);
        built(self.builder.build_left_shift(a.typed_integer(), bits, ""))
    }

    pub fn shift_right(&self, a: Value, bits: u32) -> Value {
        let bits = self.word.const_int(bits.into(), false);
        built(self.builder.build_right_shift(a.typed_integer(), bits, false, ""))
    }

    pub fn compare(&self, how: Comparison, a: Value, b: Value) -> Value {
        built(self.builder.build_int_compare(how, a.typed_integer(), b.typed_integer(), ""))
    }

    pub fn select(&self, condition: Value, yes: Value, no: Value) -> Value {
        if yes == no {
            return yes;
        }
        built(self.builder.build_select(condition.typed_integer(), yes.typed(), no.typed(), ""))
    }

    pub fn freeze(&self, a: Value) -> Value {
        // SAFETY: the handle rule, and the builder has a position. inkwell lacks the instruction.
        Value::present(unsafe { LLVMBuildFreeze(self.builder.as_mut_ptr(), a.raw(), c"".as_ptr()) })
    }

    /// A pointer's address, or a condition as 0 or 1.
    pub fn to_word(&self, a: Value) -> Value {
        built(match a.ty().is_pointer() {
            true => self.builder.build_ptr_to_int(a.typed_pointer(), self.word, ""),
            false => self.builder.build_int_z_extend(a.typed_integer(), self.word, ""),
        })
    }

    /// `base` plus `index` items of `item_bytes` each.
    pub fn element(&self, base: Value, index: Value, item_bytes: usize) -> Value {
        let item = self.word.get_context().i8_type().array_type(item_bytes as u32);
        let (base, index) = (base.typed_pointer(), index.typed_integer());
        // SAFETY: one index suits any type.
        built(unsafe { self.builder.build_gep(item, base, &[index], "") })
    }

    pub fn field(&self, base: Value, offset: usize) -> Value {
        if offset == 0 { base } else { self.element(base, self.constant(offset as u64), 1) }
    }

    fn in_scope(&self, instruction: Value) -> Value {
        assert!(instruction.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_include_in_scope(instruction.raw(), self.scope) };
        instruction
    }

    fn accessing(&self, load_or_store: Value, access: Access) -> Value {
        let instruction = load_or_store.typed_instruction();
        let described = instruction.set_alignment(8).and_then(|()| match access {
            Access::Plain => Ok(()),
            Access::Volatile => instruction.set_volatile(true),
            Access::Acquire => instruction.set_atomic_ordering(AtomicOrdering::Acquire),
        });
        described.expect("the instruction can have that access");
        self.in_scope(load_or_store)
    }

    pub fn load(&self, address: Value, access: Access) -> Value {
        let load = self.builder.build_load(self.word, address.typed_pointer(), "");
        self.accessing(built(load), access)
    }

    pub fn load_pointer(&self, address: Value, access: Access) -> Value {
        let address = address.typed_pointer();
        self.accessing(built(self.builder.build_load(address.get_type(), address, "")), access)
    }

    pub fn store(&self, address: Value, stored: Value, access: Access) {
        let store = self.builder.build_store(address.typed_pointer(), stored.typed());
        self.accessing(built(store), access);
    }

    pub fn add_atomically(&self, address: Value, amount: Value) {
        let (add, order) = (AtomicRMWBinOp::Add, AtomicOrdering::Monotonic);
        let (address, amount) = (address.typed_pointer(), amount.typed_integer());
        self.in_scope(built(self.builder.build_atomicrmw(add, address, amount, order)));
    }

    pub fn call(&self, callee: Function, arguments: &[Value]) -> Value {
        let callee = callee.typed();
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.typed().into()).collect();
        let call = self.builder.build_call(callee, &arguments, "");
        built(call.inspect(|call| call.set_call_convention(callee.get_call_conventions())))
    }

    /// A phi at the top of `block` that has the number `of` the predecessor that was left.
    pub fn phi(&mut self, block: Block, of: impl Fn(Block) -> u64) -> Value {
        let back = self.position;
        self.before(block.instructions().next().expect("the block is complete"));
        let phi = self.builder.build_phi(self.word, "").inspect(|phi| {
            for from in block.predecessors() {
                phi.add_incoming(&[(&self.word.const_int(of(from), false), from.typed())]);
            }
        });
        self.before(back);
        built(phi)
    }

    /// Room for `words` on the stack. It brings no stack protector to a function that had none:
    /// the canary is thread-local, and the function may run before there is such a thing.
    pub fn stack_slot(&mut self, words: usize) -> Value {
        self.function.prepare_unprotected_slot();
        let slot = match words {
            1 => self.allocate(self.word, ""),
            _ => self.allocate(self.word.array_type(words as u32), ""),
        };
        let context = self.word.get_context();
        let no = context.metadata_node(&[context.i32_type().const_zero().into()]);
        let marked =
            slot.typed_instruction().set_metadata(no, context.get_kind_id("stack-protector"));
        marked.expect("it is a node");
        slot
    }

    fn allocate(&mut self, ty: impl BasicType<'static>, name: &str) -> Value {
        let back = self.position;
        let first = self.function.blocks().flat_map(Block::instructions).next();
        self.before(first.expect("it has a body"));
        let slot = built(self.builder.build_alloca(ty, name));
        slot.typed_instruction().set_alignment(8).expect("an alloca has an alignment");
        self.before(back);
        slot
    }

    pub fn variable(&mut self, name: &str) -> Variable {
        self.variable_like(name, self.constant(0))
    }

    /// A variable of the type of `example`.
    pub fn variable_like(&mut self, name: &str, example: Value) -> Variable {
        let slot = self.allocate(example.typed().get_type(), name);
        self.variables.push(slot.raw());
        Variable(slot)
    }

    pub fn get(&self, Variable(slot): Variable) -> Value {
        let ty = slot.typed_instruction().get_allocated_type().expect("a variable is an alloca");
        built(self.builder.build_load(ty, slot.typed_pointer(), ""))
    }

    pub fn set(&self, variable: Variable, to: Value) {
        self.store(variable.0, to, Access::Plain);
    }

    /// Branches, and returns the end of the code that runs only if `word` is above `bound`.
    pub fn when_above(&mut self, word: Value, bound: u64) -> Value {
        let condition = self.compare(Comparison::UGT, word, self.constant(bound));
        let mut then = std::ptr::null_mut();
        // SAFETY: the handle rule; the position is an instruction.
        unsafe { pq_branch_before(self.position.raw(), condition.raw(), false, &mut then, None) };
        self.before(self.position);
        Value::present(then)
    }

    /// Branches on a `condition` that nearly always holds, and returns the ends of both arms.
    pub fn expect(&mut self, condition: Value) -> (Value, Value) {
        let (mut then, mut otherwise) = (std::ptr::null_mut(), std::ptr::null_mut());
        let (before, condition) = (self.position.raw(), condition.raw());
        // SAFETY: the handle rule; the position is an instruction.
        unsafe { pq_branch_before(before, condition, true, &mut then, Some(&mut otherwise)) };
        self.before(self.position);
        (Value::present(then), Value::present(otherwise))
    }

    /// Turns the variables into SSA values.
    pub fn finish(mut self) {
        let (variables, count) = (self.variables.as_mut_ptr(), self.variables.len());
        // SAFETY: the handle rule; variables are only ever loaded and stored.
        unsafe { pq_promote_variables(self.function.value().raw(), variables, count) }
    }
}
