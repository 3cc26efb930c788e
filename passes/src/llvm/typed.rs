//! Lends handles to inkwell, whose builder and types make IR without unsafe code. Each conversion
//! panics on a value of another kind. The `'static` stands for the handle rule.

use super::{Block, Function, Host, Value};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::BuilderError;
use inkwell::context::ContextRef;
use inkwell::values::{
    AsValueRef, BasicValueEnum, FunctionValue, InstructionValue, IntValue, PointerValue,
};

pub(super) fn handle(typed: impl AsValueRef) -> Value {
    Value::present(typed.as_value_ref())
}

/// What a builder has made. It fails only for want of a position, or on operands that do not fit.
pub(super) fn built(result: Result<impl AsValueRef, BuilderError>) -> Value {
    handle(result.expect("the builder has a position and fitting operands"))
}

impl Host {
    pub(super) fn context(&self) -> ContextRef<'static> {
        self.module().get_context()
    }
}

impl Value {
    pub(super) fn typed(self) -> BasicValueEnum<'static> {
        // SAFETY: the handle rule; inkwell checks the type.
        unsafe { BasicValueEnum::new(self.raw()) }
    }

    pub(super) fn typed_integer(self) -> IntValue<'static> {
        self.typed().into_int_value()
    }

    pub(super) fn typed_pointer(self) -> PointerValue<'static> {
        self.typed().into_pointer_value()
    }

    pub(super) fn typed_instruction(self) -> InstructionValue<'static> {
        assert!(self.is_instruction());
        // SAFETY: the handle rule; it is an instruction.
        unsafe { InstructionValue::new(self.raw()) }
    }
}

impl Block {
    pub(super) fn typed(self) -> BasicBlock<'static> {
        // SAFETY: the handle rule.
        unsafe { BasicBlock::new(self.raw()) }.expect("a handle is not null")
    }
}

impl Function {
    pub(super) fn typed(self) -> FunctionValue<'static> {
        // SAFETY: the handle rule; it is a function.
        unsafe { FunctionValue::new(self.value().raw()) }.expect("a handle is not null")
    }
}
