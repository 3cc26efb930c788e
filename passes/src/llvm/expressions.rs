//! What an instruction computes, and what memory it reads and writes.

use super::host::RawHost;
use super::{Block, Function, Host, Opcode, Text, Value};
use llvm_sys::LLVMTypeKind;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMTypeRef, LLVMValueRef};
use std::borrow::Cow;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

type Receiver = extern "C" fn(&mut String, Text);
type Printer = unsafe extern "C" fn(LLVMValueRef, Receiver, &mut String);

#[expect(improper_ctypes, reason = "the shim hands the String back without looking inside")]
unsafe extern "C" {
    fn pq_operation(instruction: LLVMValueRef, out: *mut Operation);
    fn pq_operand_text(value: LLVMValueRef, receive: Receiver, into: &mut String);
    fn pq_demangled_name(value: LLVMValueRef, receive: Receiver, into: &mut String);
    fn pq_clobbers_new(host: *mut RawHost, function: LLVMValueRef) -> *mut c_void;
    fn pq_clobbers_delete(aliases: *mut c_void);
    fn pq_clobbers(aliases: *mut c_void, writer: LLVMValueRef, reader: LLVMValueRef) -> bool;
}

/// An instruction apart from its operands: the shim's `PqOperation`.
#[repr(C)]
pub struct Operation {
    opcode: Text<'static>,
    predicate: Text<'static>,
    indexed: LLVMTypeRef,
    /// Whether the first two operands may be swapped.
    pub commutes: bool,
    pub reads: bool,
    pub writes: bool,
    /// Whether doing it again with the same operands and memory would change nothing.
    pub is_repeatable: bool,
}

impl Operation {
    /// Such as `add` or `icmp slt`.
    pub fn name(&self) -> Cow<'static, str> {
        match &*self.predicate.decode() {
            "" => self.opcode.decode(),
            predicate => format!("{} {predicate}", self.opcode.decode()).into(),
        }
    }

    /// Identifies the type that a `getelementptr` steps through; 0 for other operations.
    pub fn indexed_type(&self) -> usize {
        self.indexed.addr()
    }
}

impl Value {
    pub fn operation(self) -> Operation {
        assert!(self.is_instruction());
        let mut operation = MaybeUninit::uninit();
        // SAFETY: the handle rule; the shim sets every field, and its strings are static.
        unsafe {
            pq_operation(self.raw(), operation.as_mut_ptr());
            operation.assume_init()
        }
    }

    fn text(self, print: Printer) -> String {
        extern "C" fn receive(into: &mut String, text: Text) {
            into.push_str(&text.decode());
        }
        let mut text = String::new();
        // SAFETY: the handle rule; both printers accept any value.
        unsafe { print(self.raw(), receive, &mut text) };
        text
    }

    /// The value as LLVM prints an operand, without its type. Slow for an unnamed value.
    pub fn operand_text(self) -> String {
        self.text(pq_operand_text)
    }

    pub fn demangled_name(self) -> String {
        self.text(pq_demangled_name)
    }

    pub fn has_result(self) -> bool {
        !self.ty().is(LLVMTypeKind::LLVMVoidTypeKind)
    }
}

impl Block {
    /// The block as the operand of a branch.
    pub fn label(self) -> Value {
        // SAFETY: the handle rule.
        Value::new(unsafe { LLVMBasicBlockAsValue(self.raw()) }).expect("a block is a value")
    }
}

impl Function {
    pub fn arguments(self) -> impl Iterator<Item = Value> {
        let function = self.value().raw();
        // SAFETY: the handle rule.
        let count = unsafe { LLVMCountParams(function) };
        // SAFETY: the index is below the number of arguments.
        (0..count).filter_map(move |index| Value::new(unsafe { LLVMGetParam(function, index) }))
    }
}

/// Alias analysis of one function, which must not change meanwhile. Its answers hold as long as
/// no value that both instructions depend on is computed anew between them.
pub struct Clobbers<'a> {
    aliases: *mut c_void,
    host: PhantomData<&'a Host>,
}

impl<'a> Clobbers<'a> {
    pub fn new(host: &'a Host, function: Function) -> Self {
        // SAFETY: the handle rule.
        let aliases = unsafe { pq_clobbers_new(host.raw, function.value().raw()) };
        Self { aliases, host: PhantomData }
    }

    /// Whether `writer` may change memory that the load or call `reader` reads.
    pub fn may_clobber(&self, writer: Value, reader: Value) -> bool {
        let is_reader = reader.opcode() == Some(Opcode::LLVMLoad) || reader.is_call();
        assert!(writer.is_instruction() && is_reader);
        // SAFETY: the handle rule; the instructions are of the kinds that the shim expects.
        unsafe { pq_clobbers(self.aliases, writer.raw(), reader.raw()) }
    }
}

impl Drop for Clobbers<'_> {
    fn drop(&mut self) {
        // SAFETY: it came from `pq_clobbers_new`, and is freed once.
        unsafe { pq_clobbers_delete(self.aliases) }
    }
}
