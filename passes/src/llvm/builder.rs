//! Inkwell's builder on our handles, for the integers, pointers and branches of `pp-finish`.

use super::typed::{built, handle};
use super::{Block, Host, Type, Value};
use inkwell::IntPredicate;
use inkwell::context::ContextRef;
use inkwell::types::IntType;
use llvm_sys::core::*;
use llvm_sys::target::{LLVMGetModuleDataLayout, LLVMIntPtrTypeInContext};

/// New instructions get the source line of the one that the builder was last put before.
pub struct Builder {
    builder: inkwell::builder::Builder<'static>,
    context: ContextRef<'static>,
}

fn integer_type(ty: Type) -> IntType<'static> {
    assert!(ty.integer_width().is_some());
    // SAFETY: types live as long as the context; it is an integer type.
    unsafe { IntType::new(ty.raw()) }
}

impl Host {
    /// The integer type that holds a `ty`: itself, or that of addresses for a plain pointer.
    pub fn integer_type_for(&self, ty: Type) -> Type {
        if !ty.is_plain_pointer() {
            return ty;
        }
        let module = self.module().as_mut_ptr();
        // SAFETY: the module is alive, and owns its layout.
        Type::new(unsafe {
            LLVMIntPtrTypeInContext(LLVMGetModuleContext(module), LLVMGetModuleDataLayout(module))
        })
    }
}

impl Builder {
    pub fn before(host: &Host, instruction: Value) -> Self {
        let context = host.module().get_context();
        let builder = context.create_builder();
        builder.position_before(&instruction.typed_instruction());
        Self { builder, context }
    }

    /// Goes on in a block that has no terminator yet.
    pub fn move_to_end(&self, of: Block) {
        self.builder.position_at_end(of.typed());
    }

    /// An empty block, laid out before `next`.
    pub fn new_block(&self, name: &str, next: Block) -> Block {
        let new = self.context.prepend_basic_block(next.typed(), name);
        Block::new(new.as_mut_ptr()).expect("LLVM has made a block")
    }

    /// Ends the block. Each way is a target with its weight.
    pub fn branch(&self, condition: Value, yes: (Block, u64), no: (Block, u64)) -> Value {
        let branch = self.builder.build_conditional_branch(
            condition.typed_integer(),
            yes.0.typed(),
            no.0.typed(),
        );
        let branch = built(branch);
        branch.set_weights(&[yes.1, no.1]);
        branch
    }

    pub fn jump(&self, to: Block) -> Value {
        built(self.builder.build_unconditional_branch(to.typed()))
    }

    pub fn select(&self, condition: Value, yes: Value, no: Value) -> Value {
        assert_eq!(yes.ty(), no.ty());
        built(self.builder.build_select(condition.typed_integer(), yes.typed(), no.typed(), ""))
    }

    pub fn truth(&self, holds: bool) -> Value {
        handle(self.context.bool_type().const_int(holds.into(), false))
    }

    pub fn not(&self, value: Value) -> Value {
        built(self.builder.build_not(value.typed_integer(), ""))
    }

    /// The bits of a `float` or a `double`, as an integer.
    pub fn float_bits(&self, value: Value) -> Value {
        let is_single = value.ty().float_width() == Some(32);
        let ty = if is_single { self.context.i32_type() } else { self.context.i64_type() };
        built(self.builder.build_bit_cast(value.typed(), ty, ""))
    }

    /// The reverse, for a value of the type of `like`.
    pub fn float_from_bits(&self, bits: Value, like: Value) -> Value {
        built(self.builder.build_bit_cast(bits.typed(), like.typed().get_type(), ""))
    }

    fn compare(&self, how: IntPredicate, left: Value, right: Value) -> Value {
        assert_eq!(left.ty(), right.ty());
        built(self.builder.build_int_compare(how, left.typed_integer(), right.typed_integer(), ""))
    }

    pub fn differs(&self, left: Value, right: Value) -> Value {
        self.compare(IntPredicate::NE, left, right)
    }

    /// Compares two integers or two pointers.
    pub fn is_same(&self, left: Value, right: Value) -> Value {
        if !left.ty().is_pointer() {
            return self.compare(IntPredicate::EQ, left, right);
        }
        assert_eq!(left.ty(), right.ty());
        built(self.builder.build_int_compare(
            IntPredicate::EQ,
            left.typed_pointer(),
            right.typed_pointer(),
            "",
        ))
    }

    pub fn both(&self, left: Value, right: Value) -> Value {
        built(self.builder.build_and(left.typed_integer(), right.typed_integer(), ""))
    }

    pub fn difference(&self, left: Value, right: Value) -> Value {
        built(self.builder.build_int_sub(left.typed_integer(), right.typed_integer(), ""))
    }

    /// Adds `distance` to an integer, or that many bytes to a pointer. It may wrap around.
    pub fn advance(&self, start: Value, distance: Value) -> Value {
        let (byte, distance) = (self.context.i8_type(), distance.typed_integer());
        match start.ty().is_pointer() {
            // SAFETY: one index suits any type.
            true => built(unsafe {
                self.builder.build_gep(byte, start.typed_pointer(), &[distance], "")
            }),
            false => built(self.builder.build_int_add(start.typed_integer(), distance, "")),
        }
    }

    /// A phi without predecessors. The builder must be at the top of its block.
    pub fn phi(&self, ty: Type) -> Value {
        // SAFETY: the builder has a position, and types live as long as the context.
        Value::present(unsafe { LLVMBuildPhi(self.builder.as_mut_ptr(), ty.raw(), c"".as_ptr()) })
    }

    pub fn equals(&self, value: Value, number: u64) -> Value {
        self.compare(IntPredicate::EQ, value, like(value, number))
    }

    /// Compares without sign.
    pub fn at_most(&self, value: Value, number: u64) -> Value {
        self.compare(IntPredicate::ULE, value, like(value, number))
    }

    pub fn subtract(&self, value: Value, number: u64) -> Value {
        if number == 0 {
            return value;
        }
        built(self.builder.build_int_sub(
            value.typed_integer(),
            like(value, number).typed_integer(),
            "",
        ))
    }

    /// Extends an integer to 64 bits, with zeros.
    pub fn widen(&self, value: Value) -> Value {
        built(self.builder.build_int_z_extend(value.typed_integer(), self.context.i64_type(), ""))
    }

    /// Whether `mask` has the bit at `position`. Poison unless that is below the width of its type.
    pub fn has_bit(&self, mask: u64, position: Value) -> Value {
        let number = |number| like(position, number).typed_integer();
        let shifted = built(self.builder.build_right_shift(
            number(mask),
            position.typed_integer(),
            false,
            "",
        ));
        let bit = built(self.builder.build_and(shifted.typed_integer(), number(1), ""));
        self.differs(bit, like(position, 0))
    }

    /// A pointer as an integer of type `ty`, or the reverse. A value of that type stays as it is.
    pub fn cast(&self, value: Value, ty: Type) -> Value {
        if value.ty() == ty {
            value
        } else if ty.is_plain_pointer() {
            let ty = self.context.ptr_type(Default::default());
            built(self.builder.build_int_to_ptr(value.typed_integer(), ty, ""))
        } else {
            built(self.builder.build_ptr_to_int(value.typed_pointer(), integer_type(ty), ""))
        }
    }

    pub fn freeze(&self, value: Value) -> Value {
        // SAFETY: the handle rule; the builder has a position.
        Value::present(unsafe {
            LLVMBuildFreeze(self.builder.as_mut_ptr(), value.raw(), c"".as_ptr())
        })
    }

    /// An `alloca` of an integer type.
    pub fn variable(&self, ty: Type, name: &str) -> Value {
        built(self.builder.build_alloca(integer_type(ty), name))
    }

    /// An `alloca` of `bytes`, aligned to as many.
    pub fn aligned_bytes(&self, bytes: u32, name: &str) -> Value {
        let array =
            built(self.builder.build_alloca(self.context.i8_type().array_type(bytes), name));
        array.typed_instruction().set_alignment(bytes).expect("it is a power of two");
        array
    }

    pub fn load(&self, ty: Type, address: Value) -> Value {
        built(self.builder.build_load(integer_type(ty), address.typed_pointer(), ""))
    }

    pub fn store(&self, address: Value, stored: Value) {
        built(self.builder.build_store(address.typed_pointer(), stored.typed_integer()));
    }

    pub fn offset(&self, base: Value, bytes: i64) -> Value {
        if bytes == 0 {
            return base;
        }
        let (byte, index) =
            (self.context.i8_type(), self.context.i64_type().const_int(bytes as u64, true));
        // SAFETY: one index suits any type.
        built(unsafe { self.builder.build_gep(byte, base.typed_pointer(), &[index], "") })
    }

    /// Copies `bytes` from one `alloca` to another.
    pub fn copy_variable(&self, to: Value, from: Value, bytes: u64) {
        let alignment = |variable: Value| {
            assert!(variable.is(LLVMIsAAllocaInst));
            // SAFETY: the handle rule; it is an `alloca`.
            unsafe { LLVMGetAlignment(variable.raw()) }
        };
        let size = self.context.i64_type().const_int(bytes, false);
        built(self.builder.build_memcpy(
            to.typed_pointer(),
            alignment(to),
            from.typed_pointer(),
            alignment(from),
            size,
        ));
    }
}

/// `number` with the type of the integer `value`.
fn like(value: Value, number: u64) -> Value {
    handle(integer_type(value.ty()).const_int(number, false))
}
