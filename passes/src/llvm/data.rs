//! Adds globals and small functions to a module. Their data is made of 64-bit words and pointers.

use super::emitter::value;
use super::host::RawHost;
use super::typed::{built, handle};
use super::{Function, Host, Text, Value};
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Linkage;
use inkwell::types::{AsTypeRef, BasicType, BasicTypeEnum, FunctionType};
use inkwell::values::{FunctionValue, GlobalValue};
use inkwell::{AddressSpace, GlobalVisibility, ThreadLocalMode};
use llvm_sys::LLVMCallConv;
use llvm_sys::core::{LLVMGetFirstGlobalIFunc, LLVMGetNextGlobalIFunc};
use llvm_sys::prelude::{LLVMContextRef, LLVMTypeRef, LLVMValueRef};
use std::ffi::CStr;
use std::iter::successors;

unsafe extern "C" {
    fn pq_run_first_and_last(host: *mut RawHost, first: LLVMValueRef, last: LLVMValueRef);
    fn pq_retain(host: *mut RawHost, global: LLVMValueRef);
    fn pq_create_function(host: *mut RawHost, ty: LLVMTypeRef, name: Text) -> LLVMValueRef;
    fn pq_set_only_inaccessible_memory(function: LLVMValueRef);
    fn pq_targets_64_bit_elf(host: *mut RawHost) -> bool;
}

/// What a global is to the linker.
#[derive(Clone, Copy)]
pub enum Placement<'a> {
    Constant,
    /// Writable, and aligned to this many bytes.
    Aligned(u32),
    /// Writable, and kept in this section even though nothing refers to it.
    Section(&'a CStr),
    /// Writable; one for each executable or shared library.
    PerImage,
    /// Writable; one for each thread, shared by all the images that can see each other.
    PerThread,
}

#[derive(Clone, Copy)]
pub enum Scalar {
    Word,
    Pointer,
}

fn text(name: &CStr) -> &str {
    name.to_str().expect("our names are ASCII")
}

fn function(typed: FunctionValue) -> Function {
    handle(typed).as_function().expect("it is a function")
}

impl Host {
    pub(super) fn raw_context(&self) -> LLVMContextRef {
        self.context().raw()
    }

    fn scalar(&self, scalar: Scalar) -> BasicTypeEnum<'static> {
        match scalar {
            Scalar::Word => self.context().i64_type().into(),
            Scalar::Pointer => self.context().ptr_type(AddressSpace::default()).into(),
        }
    }

    /// Whether the target is a little-endian 64-bit ELF system, or is left open.
    pub fn targets_64_bit_elf(&self) -> bool {
        // SAFETY: the host is alive.
        unsafe { pq_targets_64_bit_elf(self.raw) }
    }

    pub fn targets_x86_64(&self) -> bool {
        let triple = self.module().get_triple();
        match triple.as_str().to_bytes() {
            b"" => cfg!(target_arch = "x86_64"),
            name => name.starts_with(b"x86_64"),
        }
    }

    pub fn ifunc_resolvers(&self) -> Vec<Function> {
        // SAFETY: the module is alive.
        let first = Value::new(unsafe { LLVMGetFirstGlobalIFunc(self.module().as_mut_ptr()) });
        // SAFETY: each is an ifunc from the module's list.
        let all = successors(first, |at| Value::new(unsafe { LLVMGetNextGlobalIFunc(at.raw()) }));
        all.filter_map(|ifunc| ifunc.operand(0).as_function()).collect()
    }

    /// Whether [`Host::mark`] was called, in this compilation or one that wrote the module.
    pub fn is_marked(&self, name: &CStr) -> bool {
        self.module().get_global_metadata_size(text(name)) > 0
    }

    pub fn mark(&self, name: &CStr) {
        let empty = self.context().metadata_node(&[]);
        self.module().add_global_metadata(text(name), &empty).expect("it is a node");
    }

    pub fn word(&self, number: u64) -> Value {
        handle(self.context().i64_type().const_int(number, false))
    }

    /// An array of `bytes`, with a NUL after them if `terminated`.
    pub fn bytes(&self, bytes: &[u8], terminated: bool) -> Value {
        handle(self.context().const_string(bytes, terminated))
    }

    pub fn words(&self, words: &[u64]) -> Value {
        self.bytes(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>(), false)
    }

    pub fn zeros(&self, words: usize) -> Value {
        let words = u32::try_from(words).expect("no module has 32 GiB of counters");
        handle(self.context().i64_type().array_type(words).const_zero())
    }

    /// The constants `fields`, one after the other.
    pub fn structure(&self, fields: &[Value]) -> Value {
        assert!(fields.iter().all(|field| field.is_constant()));
        let fields: Vec<_> = fields.iter().map(|field| field.typed()).collect();
        handle(self.context().const_struct(&fields, true))
    }

    fn declare(&self, name: &CStr, ty: BasicTypeEnum<'static>) -> GlobalValue<'static> {
        self.module().add_global(ty, None, text(name))
    }

    /// A variable that the runtime defines.
    pub fn runtime_data(&self, name: &CStr) -> Value {
        handle(self.declare(name, self.scalar(Scalar::Word)))
    }

    /// A symbol that the linker defines for each image.
    pub fn linker_symbol(&self, name: &CStr) -> Value {
        let symbol = self.declare(name, self.scalar(Scalar::Word));
        symbol.set_visibility(GlobalVisibility::Hidden);
        handle(symbol)
    }

    pub fn global(&self, name: &CStr, contents: Value, placement: Placement) -> Value {
        assert!(contents.is_constant());
        let global = self.declare(name, contents.typed().get_type());
        global.set_initializer(&contents.typed());
        global.set_alignment(8);
        if matches!(placement, Placement::PerImage | Placement::PerThread) {
            global.set_linkage(Linkage::WeakAny);
            global.set_comdat(self.module().get_or_insert_comdat(text(name)));
        } else {
            global.set_linkage(Linkage::Internal);
        }
        match placement {
            Placement::Constant => global.set_constant(true),
            Placement::Aligned(bytes) => global.set_alignment(bytes),
            Placement::Section(section) => {
                global.set_section(Some(text(section)));
                // SAFETY: the handle rule; it is a global.
                unsafe { pq_retain(self.raw, handle(global).raw()) };
            }
            Placement::PerImage => global.set_visibility(GlobalVisibility::Hidden),
            // The other models may call `malloc` when a thread first uses the variable.
            Placement::PerThread => {
                global.set_thread_local_mode(Some(ThreadLocalMode::InitialExecTLSModel))
            }
        }
        handle(global)
    }

    fn signature(&self, parameters: &[Scalar], result: Option<Scalar>) -> FunctionType<'static> {
        let parameters: Vec<_> = parameters.iter().map(|&each| self.scalar(each).into()).collect();
        match result {
            Some(result) => self.scalar(result).fn_type(&parameters, false),
            None => self.context().void_type().fn_type(&parameters, false),
        }
    }

    fn with_attributes(&self, function: Function, names: &[&str]) -> Function {
        for name in names {
            let kind = Attribute::get_named_enum_kind_id(name);
            let attribute = self.context().create_enum_attribute(kind, 0);
            function.typed().add_attribute(AttributeLoc::Function, attribute);
        }
        function
    }

    /// The intrinsic that reverses the bytes of a word.
    pub fn byte_swap(&self) -> Function {
        let swap = Intrinsic::find("llvm.bswap").expect("LLVM has it");
        let declared = swap.get_declaration(self.module(), &[self.scalar(Scalar::Word)]);
        function(declared.expect("it is overloaded on one type"))
    }

    /// A function of the runtime, which never unwinds.
    pub fn runtime_entry(
        &self,
        name: &CStr,
        parameters: &[Scalar],
        result: Option<Scalar>,
    ) -> Function {
        let (module, name) = (self.module(), text(name));
        let declare = || module.add_function(name, self.signature(parameters, result), None);
        let entry = function(module.get_function(name).unwrap_or_else(declare));
        self.with_attributes(entry, &["nounwind"])
    }

    /// A function of this module that calls `callee` with its own arguments, then `constants`.
    fn forwarder(
        &self,
        name: &str,
        parameters: &[Scalar],
        callee: Function,
        constants: &[Value],
    ) -> Function {
        let ty = self.signature(parameters, None).as_type_ref();
        // SAFETY: the host is alive, and the type is that of a function.
        let created = value(unsafe { pq_create_function(self.raw, ty, name.into()) });
        let forwarder = created.as_function().expect("it is a function");
        let own = forwarder.typed().get_param_iter();
        let arguments: Vec<_> =
            own.chain(constants.iter().map(|constant| constant.typed())).map(Into::into).collect();
        let builder = self.context().create_builder();
        builder.position_at_end(self.context().append_basic_block(forwarder.typed(), ""));
        built(builder.build_call(callee.typed(), &arguments, ""));
        built(builder.build_return(None));
        forwarder
    }

    /// A way to call `callee` on a rare path at next to no cost for the code around it: it saves
    /// the general registers itself, and touches no memory that the optimizer knows of.
    pub fn rare_call(
        &self,
        name: &str,
        parameters: &[Scalar],
        callee: Function,
        constants: &[Value],
    ) -> Function {
        let function = self.forwarder(name, parameters, callee, constants);
        function.typed().set_call_conventions(LLVMCallConv::LLVMPreserveMostCallConv as u32);
        // SAFETY: the handle rule; it is a function.
        unsafe { pq_set_only_inaccessible_memory(function.value().raw()) };
        self.with_attributes(function, &["noinline", "cold", "nounwind", "willreturn"])
    }

    /// Calls `first` before all constructors and `last` after all destructors, with `argument`.
    pub fn call_first_and_last(&self, first: Function, last: Function, argument: Value) {
        let [first, last] =
            [("pathqual.start", first), ("pathqual.end", last)].map(|(name, callee)| {
                self.with_attributes(self.forwarder(name, &[], callee, &[argument]), &["nounwind"])
            });
        // SAFETY: the handle rule; both take no arguments.
        unsafe { pq_run_first_and_last(self.raw, first.value().raw(), last.value().raw()) }
    }
}
