//! Declares the functions that added code calls, and makes the small ones that lead to the runtime.

use super::data::text;
use super::host::RawHost;
use super::typed::{built, handle};
use super::{Function, Host, Text, Value};
use inkwell::AddressSpace;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Linkage;
use inkwell::types::{AsTypeRef, BasicType, BasicTypeEnum, FunctionType};
use inkwell::values::{BasicValueEnum, FunctionValue};
use llvm_sys::LLVMCallConv;
use llvm_sys::prelude::{LLVMTypeRef, LLVMValueRef};
use std::ffi::CStr;

unsafe extern "C" {
    fn pq_run_first_and_last(host: *mut RawHost, first: LLVMValueRef, last: LLVMValueRef);
    fn pq_create_function(host: *mut RawHost, ty: LLVMTypeRef, name: Text) -> LLVMValueRef;
    fn pq_set_only_inaccessible_memory(function: LLVMValueRef);
}

#[derive(Clone, Copy)]
pub enum Scalar {
    Word,
    Pointer,
}

fn function(typed: FunctionValue) -> Function {
    handle(typed).as_function().expect("it is a function")
}

impl Function {
    /// Adds one of LLVM's own attributes that has no value.
    pub fn add_attribute(self, name: &str) {
        let (typed, kind) = (self.typed(), Attribute::get_named_enum_kind_id(name));
        let attribute = typed.get_type().get_context().create_enum_attribute(kind, 0);
        typed.add_attribute(AttributeLoc::Function, attribute);
    }
}

impl Host {
    fn scalar(&self, scalar: Scalar) -> BasicTypeEnum<'static> {
        match scalar {
            Scalar::Word => self.context().i64_type().into(),
            Scalar::Pointer => self.context().ptr_type(AddressSpace::default()).into(),
        }
    }

    fn signature(&self, parameters: &[Scalar], result: Option<Scalar>) -> FunctionType<'static> {
        let parameters: Vec<_> = parameters.iter().map(|&each| self.scalar(each).into()).collect();
        match result {
            Some(result) => self.scalar(result).fn_type(&parameters, false),
            None => self.context().void_type().fn_type(&parameters, false),
        }
    }

    fn with_attributes(&self, function: Function, names: &[&str]) -> Function {
        names.iter().for_each(|name| function.add_attribute(name));
        function
    }

    fn intrinsic(&self, name: &str, overload: Scalar) -> Function {
        let intrinsic = Intrinsic::find(name).expect("LLVM has it");
        let overloads = &[self.scalar(overload)][..usize::from(intrinsic.is_overloaded())];
        function(intrinsic.get_declaration(self.module(), overloads).expect("the types fit"))
    }

    /// The intrinsic that reverses the bytes of a word.
    pub fn byte_swap(&self) -> Function {
        self.intrinsic("llvm.bswap", Scalar::Word)
    }

    /// The intrinsic that reads the thread pointer. On x86-64 it faults before that is set.
    pub fn thread_pointer(&self) -> Function {
        self.intrinsic("llvm.thread.pointer", Scalar::Pointer)
    }

    /// A function of the runtime, which never unwinds. It is bound when the image is loaded: the
    /// loader takes kilobytes of stack to bind a function at its first call.
    pub fn runtime_entry(
        &self,
        name: &CStr,
        parameters: &[Scalar],
        result: Option<Scalar>,
    ) -> Function {
        let (module, name) = (self.module(), text(name));
        let declare = || module.add_function(name, self.signature(parameters, result), None);
        let entry = function(module.get_function(name).unwrap_or_else(declare));
        self.with_attributes(entry, &["nounwind", "nonlazybind"])
    }

    /// A function of this module that calls `callee` with its own arguments, then `constants`. A
    /// weak `callee` is called only if it is bound; otherwise the result is 0.
    fn forwarder(&self, name: &str, callee: Function, constants: &[Value]) -> Function {
        let (context, callee) = (self.context(), callee.typed());
        let (result, mut parameters) =
            (callee.get_type().get_return_type(), callee.get_type().get_param_types());
        parameters.truncate(parameters.len() - constants.len());
        let ty = match result {
            Some(result) => result.fn_type(&parameters, false),
            None => context.void_type().fn_type(&parameters, false),
        };
        // SAFETY: the host is alive, and the type is that of a function.
        let created = unsafe { pq_create_function(self.raw, ty.as_type_ref(), name.into()) };
        let forwarder = Value::present(created).as_function().expect("it is a function");
        let (builder, block) =
            (context.create_builder(), || context.append_basic_block(forwarder.typed(), ""));
        let leave = |result: Option<BasicValueEnum<'static>>| {
            built(builder.build_return(result.as_ref().map(|result| result as _)))
        };
        builder.position_at_end(block());
        if callee.get_linkage() == Linkage::ExternalWeak {
            let address = callee.as_global_value().as_pointer_value();
            let (is_bound, bound, unbound) =
                (built(builder.build_is_not_null(address, "")), block(), block());
            built(builder.build_conditional_branch(is_bound.typed_integer(), bound, unbound));
            builder.position_at_end(unbound);
            leave(result.map(BasicTypeEnum::const_zero));
            builder.position_at_end(bound);
        }
        let own = forwarder.typed().get_param_iter();
        let arguments: Vec<_> =
            own.chain(constants.iter().map(|constant| constant.typed())).map(Into::into).collect();
        let call = builder.build_call(callee, &arguments, "");
        let call = built(call.inspect(|call| call.set_tail_call(true)));
        leave(result.map(|_| call.typed()));
        self.with_attributes(forwarder, &["nounwind", "disable_sanitizer_instrumentation"])
    }

    /// A way to call `callee` that is safe while the loader is still binding symbols, as it may be
    /// when an ifunc resolver runs. Until `callee` is bound, it does nothing and returns 0.
    pub fn call_once_bound(&self, name: &str, callee: Function, constants: &[Value]) -> Function {
        // Or the optimizer would know that its address is not null.
        callee.typed().set_linkage(Linkage::ExternalWeak);
        self.forwarder(name, callee, constants)
    }

    /// The same on a rare path, at next to no cost for the code around it: it saves the general
    /// registers itself, and touches no memory that the optimizer knows of.
    pub fn rare_call(&self, name: &str, callee: Function, constants: &[Value]) -> Function {
        let function = self.call_once_bound(name, callee, constants);
        function.typed().set_call_conventions(LLVMCallConv::LLVMPreserveMostCallConv as u32);
        // SAFETY: the handle rule; it is a function.
        unsafe { pq_set_only_inaccessible_memory(function.value().raw()) };
        self.with_attributes(function, &["noinline", "cold", "willreturn"])
    }

    /// Calls `first` before all constructors and `last` after all destructors, with `argument`.
    pub fn call_first_and_last(&self, first: Function, last: Function, argument: Value) {
        let [first, last] = [("pathqual.start", first), ("pathqual.end", last)]
            .map(|(name, callee)| self.forwarder(name, callee, &[argument]));
        // SAFETY: the handle rule; both take no arguments.
        unsafe { pq_run_first_and_last(self.raw, first.value().raw(), last.value().raw()) }
    }
}
