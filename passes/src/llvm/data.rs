//! Adds globals and small functions to a module. Their data is made of 64-bit words and pointers.

use super::emitter::value;
use super::host::RawHost;
use super::{Function, Host, Text, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::*;
use llvm_sys::{
    LLVMAttributeFunctionIndex, LLVMCallConv, LLVMLinkage, LLVMThreadLocalMode, LLVMVisibility,
};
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

impl Host {
    fn raw_module(&self) -> LLVMModuleRef {
        self.module().as_mut_ptr()
    }

    pub(super) fn raw_context(&self) -> LLVMContextRef {
        // SAFETY: the module is alive.
        unsafe { LLVMGetModuleContext(self.raw_module()) }
    }

    fn scalar(&self, scalar: Scalar) -> LLVMTypeRef {
        // SAFETY: the context is alive.
        unsafe {
            match scalar {
                Scalar::Word => LLVMInt64TypeInContext(self.raw_context()),
                Scalar::Pointer => LLVMPointerTypeInContext(self.raw_context(), 0),
            }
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
        let first = Value::new(unsafe { LLVMGetFirstGlobalIFunc(self.raw_module()) });
        // SAFETY: each is an ifunc from the module's list.
        let all = successors(first, |at| Value::new(unsafe { LLVMGetNextGlobalIFunc(at.raw()) }));
        all.filter_map(|ifunc| ifunc.operand(0).as_function()).collect()
    }

    /// Whether [`Host::mark`] was called, in this compilation or one that wrote the module.
    pub fn is_marked(&self, name: &CStr) -> bool {
        // SAFETY: the module is alive; the pointer and length are those of `name`.
        !unsafe { LLVMGetNamedMetadata(self.raw_module(), name.as_ptr(), name.count_bytes()) }
            .is_null()
    }

    pub fn mark(&self, name: &CStr) {
        // SAFETY: the module is alive, and the name ends in NUL.
        unsafe {
            let empty = LLVMMDNodeInContext2(self.raw_context(), std::ptr::null_mut(), 0);
            let operand = LLVMMetadataAsValue(self.raw_context(), empty);
            LLVMAddNamedMetadataOperand(self.raw_module(), name.as_ptr(), operand);
        }
    }

    pub fn word(&self, number: u64) -> Value {
        // SAFETY: it is an integer type.
        value(unsafe { LLVMConstInt(self.scalar(Scalar::Word), number, 0) })
    }

    /// An array of `bytes`, with a NUL after them if `terminated`.
    pub fn bytes(&self, bytes: &[u8], terminated: bool) -> Value {
        let (data, bare) = (bytes.as_ptr().cast(), i32::from(!terminated));
        // SAFETY: the pointer and length are those of `bytes`.
        value(unsafe { LLVMConstStringInContext2(self.raw_context(), data, bytes.len(), bare) })
    }

    pub fn words(&self, words: &[u64]) -> Value {
        self.bytes(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>(), false)
    }

    pub fn zeros(&self, words: usize) -> Value {
        // SAFETY: an array of integers has a null value.
        value(unsafe { LLVMConstNull(LLVMArrayType2(self.scalar(Scalar::Word), words as u64)) })
    }

    /// The constants `fields`, one after the other.
    pub fn structure(&self, fields: &[Value]) -> Value {
        assert!(fields.iter().all(|field| field.is_constant()));
        let mut fields: Vec<_> = fields.iter().map(|field| field.raw()).collect();
        let count = fields.len() as u32;
        // SAFETY: the handle rule; the pointer and length are those of `fields`, all constants.
        value(unsafe {
            LLVMConstStructInContext(self.raw_context(), fields.as_mut_ptr(), count, 1)
        })
    }

    /// A variable that the runtime defines.
    pub fn runtime_data(&self, name: &CStr) -> Value {
        // SAFETY: the module is alive, and the name ends in NUL.
        value(unsafe { LLVMAddGlobal(self.raw_module(), self.scalar(Scalar::Word), name.as_ptr()) })
    }

    /// A symbol that the linker defines for each image.
    pub fn linker_symbol(&self, name: &CStr) -> Value {
        let symbol = self.runtime_data(name);
        // SAFETY: the handle rule; it is a global.
        unsafe { LLVMSetVisibility(symbol.raw(), LLVMVisibility::LLVMHiddenVisibility) };
        symbol
    }

    pub fn global(&self, name: &CStr, contents: Value, placement: Placement) -> Value {
        assert!(contents.is_constant());
        // SAFETY: the handle rule; the contents are a constant, and the strings end in NUL.
        unsafe {
            let global = LLVMAddGlobal(self.raw_module(), contents.ty().raw(), name.as_ptr());
            LLVMSetInitializer(global, contents.raw());
            LLVMSetAlignment(global, 8);
            if matches!(placement, Placement::PerImage | Placement::PerThread) {
                LLVMSetLinkage(global, LLVMLinkage::LLVMWeakAnyLinkage);
                let comdat =
                    llvm_sys::comdat::LLVMGetOrInsertComdat(self.raw_module(), name.as_ptr());
                llvm_sys::comdat::LLVMSetComdat(global, comdat);
            } else {
                LLVMSetLinkage(global, LLVMLinkage::LLVMInternalLinkage);
            }
            match placement {
                Placement::Constant => LLVMSetGlobalConstant(global, 1),
                Placement::Aligned(bytes) => LLVMSetAlignment(global, bytes),
                Placement::Section(section) => {
                    LLVMSetSection(global, section.as_ptr());
                    pq_retain(self.raw, global);
                }
                Placement::PerImage => {
                    LLVMSetVisibility(global, LLVMVisibility::LLVMHiddenVisibility)
                }
                // The other models may call `malloc` when a thread first uses the variable.
                Placement::PerThread => {
                    LLVMSetThreadLocalMode(global, LLVMThreadLocalMode::LLVMInitialExecTLSModel)
                }
            }
            value(global)
        }
    }

    fn signature(&self, parameters: &[Scalar], result: Option<Scalar>) -> LLVMTypeRef {
        let mut parameters: Vec<_> = parameters.iter().map(|&scalar| self.scalar(scalar)).collect();
        // SAFETY: the context is alive; the pointer and length are those of `parameters`.
        unsafe {
            let result =
                result.map_or(LLVMVoidTypeInContext(self.raw_context()), |r| self.scalar(r));
            LLVMFunctionType(result, parameters.as_mut_ptr(), parameters.len() as u32, 0)
        }
    }

    fn with_attributes(&self, function: LLVMValueRef, names: &[&str]) -> Function {
        for name in names {
            // SAFETY: the handle rule; the pointer and length are those of `name`.
            unsafe {
                let kind = LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len());
                let attribute = LLVMCreateEnumAttribute(self.raw_context(), kind, 0);
                LLVMAddAttributeAtIndex(function, LLVMAttributeFunctionIndex, attribute);
            }
        }
        value(function).as_function().expect("it is a function")
    }

    /// A function of the runtime, which never unwinds.
    pub fn runtime_entry(
        &self,
        name: &CStr,
        parameters: &[Scalar],
        result: Option<Scalar>,
    ) -> Function {
        let (module, ty) = (self.raw_module(), self.signature(parameters, result));
        // SAFETY: the module is alive; the pointer and length are those of `name`.
        let function =
            unsafe { LLVMGetOrInsertFunction(module, name.as_ptr(), name.count_bytes(), ty) };
        self.with_attributes(function, &["nounwind"])
    }

    /// A function of this module that calls `callee` with its own arguments, then `constants`.
    fn forwarder(
        &self,
        name: &str,
        parameters: &[Scalar],
        callee: Function,
        constants: &[Value],
    ) -> LLVMValueRef {
        let callee = callee.value().raw();
        // SAFETY: the handle rule; the pointer and length are those of `arguments`.
        unsafe {
            let function =
                pq_create_function(self.raw, self.signature(parameters, None), name.into());
            let own = (0..parameters.len() as u32).map(|index| LLVMGetParam(function, index));
            let mut arguments: Vec<_> = own.chain(constants.iter().map(|c| c.raw())).collect();
            let builder = LLVMCreateBuilderInContext(self.raw_context());
            let entry = LLVMAppendBasicBlockInContext(self.raw_context(), function, c"".as_ptr());
            LLVMPositionBuilderAtEnd(builder, entry);
            let (ty, count) = (LLVMGlobalGetValueType(callee), arguments.len() as u32);
            LLVMBuildCall2(builder, ty, callee, arguments.as_mut_ptr(), count, c"".as_ptr());
            LLVMBuildRetVoid(builder);
            LLVMDisposeBuilder(builder);
            function
        }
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
        // SAFETY: the handle rule; it is a function.
        unsafe {
            LLVMSetFunctionCallConv(function, LLVMCallConv::LLVMPreserveMostCallConv as u32);
            pq_set_only_inaccessible_memory(function);
        }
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
