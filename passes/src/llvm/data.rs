//! Adds globals to a module. Their data is made of 64-bit words and pointers.

use super::host::RawHost;
use super::typed::handle;
use super::{Function, Host, Value};
use inkwell::GlobalVisibility;
use inkwell::module::Linkage;
use inkwell::types::BasicTypeEnum;
use inkwell::values::GlobalValue;
use llvm_sys::core::{LLVMAppendModuleInlineAsm, LLVMGetFirstGlobalIFunc, LLVMGetNextGlobalIFunc};
use llvm_sys::prelude::{LLVMContextRef, LLVMValueRef};
use std::ffi::CStr;
use std::iter::successors;

unsafe extern "C" {
    fn pq_hide_from_sanitizers(global: LLVMValueRef);
    fn pq_retain(host: *mut RawHost, global: LLVMValueRef);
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
}

pub(super) fn text(name: &CStr) -> &str {
    name.to_str().expect("our names are ASCII")
}

impl Host {
    pub(super) fn raw_context(&self) -> LLVMContextRef {
        self.context().raw()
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

    /// Adds to the assembly that is outside all functions.
    pub fn append_assembly(&self, text: &str) {
        // SAFETY: the module is alive, and LLVM copies the text.
        unsafe {
            LLVMAppendModuleInlineAsm(self.module().as_mut_ptr(), text.as_ptr().cast(), text.len());
        }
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

    /// A symbol that the linker defines for each image.
    pub fn linker_symbol(&self, name: &CStr) -> Value {
        let declare = || self.declare(name, self.context().i64_type().into());
        let symbol = self.module().get_global(text(name)).unwrap_or_else(declare);
        symbol.set_visibility(GlobalVisibility::Hidden);
        handle(symbol)
    }

    pub fn global(&self, name: &CStr, contents: Value, placement: Placement) -> Value {
        assert!(contents.is_constant());
        // A full link may have merged in a module that has it.
        if let (Placement::PerImage, Some(old)) = (placement, self.module().get_global(text(name)))
        {
            return handle(old);
        }
        let global = self.declare(name, contents.typed().get_type());
        global.set_initializer(&contents.typed());
        global.set_alignment(8);
        // SAFETY: the handle rule; it is a global.
        unsafe { pq_hide_from_sanitizers(handle(global).raw()) };
        if matches!(placement, Placement::PerImage) {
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
        }
        handle(global)
    }
}
