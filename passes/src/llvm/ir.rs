//! Handles for reading IR. Unlike inkwell's they accept every type and instruction, which a pass
//! that meets arbitrary programs needs.

use super::Text;
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMBasicBlockRef, LLVMTypeRef, LLVMValueRef};
use llvm_sys::{LLVMAttributeFunctionIndex, LLVMLinkage, LLVMTypeKind};
use std::iter::successors;
use std::path::{Path, PathBuf};

pub use llvm_sys::LLVMOpcode as Opcode;

/// An instruction, argument, constant or global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(LLVMValueRef);

/// A basic block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Block(LLVMBasicBlockRef);

/// A function, with or without a body.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function(LLVMValueRef);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type(LLVMTypeRef);

pub(super) fn attribute_kind(name: &str) -> u32 {
    // SAFETY: the pointer and length are those of `name`.
    unsafe { LLVMGetEnumAttributeKindForName(name.as_ptr().cast(), name.len()) }
}

impl Value {
    pub(super) fn new(raw: LLVMValueRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    /// For what LLVM has just made or found, and so is not null.
    pub(super) fn present(raw: LLVMValueRef) -> Self {
        Self::new(raw).expect("LLVM has given a value")
    }

    pub(super) fn raw(self) -> LLVMValueRef {
        self.0
    }

    /// Applies one of the C API's `LLVMIsA...` tests.
    pub(super) fn is(self, test: unsafe extern "C" fn(LLVMValueRef) -> LLVMValueRef) -> bool {
        // SAFETY: the handle rule; these tests accept any value.
        !unsafe { test(self.0) }.is_null()
    }

    pub fn is_instruction(self) -> bool {
        self.is(LLVMIsAInstruction)
    }

    pub fn is_constant(self) -> bool {
        self.is(LLVMIsAConstant)
    }

    /// Whether this is a `call`, `invoke` or `callbr`.
    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Some(Opcode::LLVMCall | Opcode::LLVMInvoke | Opcode::LLVMCallBr))
    }

    pub fn as_function(self) -> Option<Function> {
        self.is(LLVMIsAFunction).then_some(Function(self.0))
    }

    /// The value of an integer constant of at most 64 bits, zero-extended.
    pub fn as_integer(self) -> Option<u64> {
        let fits = self.is(LLVMIsAConstantInt) && self.ty().integer_width()? <= 64;
        // SAFETY: the handle rule; it is an integer constant that fits.
        fits.then(|| unsafe { LLVMConstIntGetZExtValue(self.0) })
    }

    /// `None` unless this is an instruction.
    pub fn opcode(self) -> Option<Opcode> {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction().then(|| unsafe { LLVMGetInstructionOpcode(self.0) })
    }

    pub fn ty(self) -> Type {
        // SAFETY: the handle rule.
        Type(unsafe { LLVMTypeOf(self.0) })
    }

    pub fn name(self) -> String {
        let mut size = 0;
        // SAFETY: the handle rule; LLVM returns a string of `size` bytes that the value owns.
        unsafe { Text::from_raw(LLVMGetValueName2(self.0, &mut size), size) }.decode().into_owned()
    }

    /// The operands of an instruction or constant; none for other values. The numbers of a
    /// switch's cases are not among them, although some LLVMs keep them there.
    pub fn operands(self) -> impl Iterator<Item = Value> + Clone {
        // SAFETY: the handle rule; it is a user.
        let count = if self.is(LLVMIsAUser) { unsafe { LLVMGetNumOperands(self.0) } } else { 0 };
        // SAFETY: the index is below the number of operands.
        let operand = move |i| Self::new(unsafe { LLVMGetOperand(self.0, i) });
        let is_switch = count > 2 && self.is(LLVMIsASwitchInst);
        (0..count as u32).filter_map(move |i| {
            operand(i).filter(|value| !is_switch || i == 0 || value.is(LLVMIsABasicBlock))
        })
    }

    /// # Panics
    /// If there is no such operand.
    pub fn operand(self, index: usize) -> Value {
        self.operands().nth(index).expect("the instruction has that operand")
    }

    /// One item for each use. Constants other than globals keep no list of them.
    pub fn users(self) -> impl Iterator<Item = Value> {
        // SAFETY: the handle rule.
        let first = unsafe { LLVMGetFirstUse(self.0) };
        let present = |raw: llvm_sys::prelude::LLVMUseRef| (!raw.is_null()).then_some(raw);
        // SAFETY: each use comes from the value's list and is not null.
        let uses = successors(present(first), move |&u| present(unsafe { LLVMGetNextUse(u) }));
        // SAFETY: as above.
        uses.map(|u| Self(unsafe { LLVMGetUser(u) }))
    }

    /// The block of an instruction.
    pub fn block(self) -> Option<Block> {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction().then(|| Block::new(unsafe { LLVMGetInstructionParent(self.0) }))?
    }

    /// The predecessors of a phi, each with its value; none for other values.
    pub fn incoming(self) -> impl Iterator<Item = (Block, Value)> {
        // SAFETY: the handle rule; it is a phi.
        let count = if self.is(LLVMIsAPHINode) { unsafe { LLVMCountIncoming(self.0) } } else { 0 };
        // SAFETY: the index is below the number of incoming values.
        (0..count).map(move |i| unsafe {
            (Block(LLVMGetIncomingBlock(self.0, i)), Self(LLVMGetIncomingValue(self.0, i)))
        })
    }

    /// What a phi gets from the predecessor `from`.
    pub fn incoming_from(self, from: Block) -> Option<Value> {
        self.incoming().find(|edge| edge.0 == from).map(|edge| edge.1)
    }

    /// What a call calls: a function, inline assembly or any pointer.
    pub fn callee(self) -> Option<Value> {
        // SAFETY: the handle rule; it is a call.
        self.is_call().then(|| Self(unsafe { LLVMGetCalledValue(self.0) }))
    }

    /// The name of the intrinsic that this calls, such as `llvm.memcpy.p0.p0.i64`.
    pub fn intrinsic(self) -> Option<String> {
        self.callee().filter(|_| self.is(LLVMIsAIntrinsicInst)).map(Value::name)
    }

    /// Takes an attribute such as `alwaysinline` off this call, but not off its callee.
    pub fn drop_call_attribute(self, name: &str) {
        assert!(self.is_call());
        let index = LLVMAttributeFunctionIndex;
        // SAFETY: the handle rule; it is a call.
        unsafe { LLVMRemoveCallSiteEnumAttribute(self.0, index, attribute_kind(name)) }
    }

    /// Whether this is a call that has, or whose callee has, an attribute such as `noreturn`.
    pub fn call_has_attribute(self, name: &str) -> bool {
        let Some(callee) = self.callee() else { return false };
        let index = LLVMAttributeFunctionIndex;
        // SAFETY: the handle rule; it is a call.
        let own = unsafe { LLVMGetCallSiteEnumAttribute(self.0, index, attribute_kind(name)) };
        !own.is_null() || callee.as_function().is_some_and(|f| f.has_attribute(name))
    }

    /// [`Value::source_place`], for people to read.
    pub fn source_line(self) -> Option<(String, u32)> {
        self.source_place().map(|(file, line)| (file.display().to_string(), line))
    }

    /// The file and line of an instruction, if it has them. A relative file is joined to the
    /// folder that it was compiled in.
    pub fn source_place(self) -> Option<(PathBuf, u32)> {
        if !self.is_instruction() {
            return None;
        }
        let (mut folder_size, mut file_size) = (0, 0);
        // SAFETY: the handle rule; it is an instruction, and the context owns both strings.
        let (folder, file, line) = unsafe {
            let folder = LLVMGetDebugLocDirectory(self.0, &mut folder_size);
            let file = LLVMGetDebugLocFilename(self.0, &mut file_size);
            (
                Text::from_raw(folder, folder_size as usize).bytes(),
                Text::from_raw(file, file_size as usize).bytes(),
                LLVMGetDebugLocLine(self.0),
            )
        };
        (line != 0).then(|| (Path::new(folder).join(file), line))
    }
}

impl Block {
    pub(super) fn new(raw: LLVMBasicBlockRef) -> Option<Self> {
        (!raw.is_null()).then_some(Self(raw))
    }

    pub(super) fn raw(self) -> LLVMBasicBlockRef {
        self.0
    }

    pub fn function(self) -> Function {
        // SAFETY: the handle rule.
        Function(unsafe { LLVMGetBasicBlockParent(self.0) })
    }

    pub fn instructions(self) -> impl Iterator<Item = Value> {
        // SAFETY: the handle rule.
        let first = Value::new(unsafe { LLVMGetFirstInstruction(self.0) });
        // SAFETY: each value is an instruction of this block.
        successors(first, |at| Value::new(unsafe { LLVMGetNextInstruction(at.0) }))
    }

    pub fn phis(self) -> impl Iterator<Item = Value> {
        self.instructions().take_while(|i| i.opcode() == Some(Opcode::LLVMPHI))
    }

    pub fn terminator(self) -> Value {
        // SAFETY: the handle rule.
        Value::new(unsafe { LLVMGetBasicBlockTerminator(self.0) }).expect("the block is complete")
    }

    /// In the terminator's order, with repeats.
    pub fn successors(self) -> impl Iterator<Item = Block> {
        let terminator = self.terminator().0;
        // SAFETY: the handle rule; it is a terminator.
        let count = unsafe { LLVMGetNumSuccessors(terminator) };
        // SAFETY: the index is below the number of successors.
        (0..count).map(move |i| Self(unsafe { LLVMGetSuccessor(terminator, i) }))
    }
}

impl Function {
    pub fn value(self) -> Value {
        Value(self.0)
    }

    /// The symbol's name, without the marker that turns name mangling off or what ThinLTO appends.
    pub fn name(self) -> String {
        pathqual_core::link::unpromoted(self.value().name().trim_start_matches('\u{1}')).to_owned()
    }

    /// Whether it was local until ThinLTO let other files name it.
    pub fn is_promoted(self) -> bool {
        let symbol = self.value().name();
        pathqual_core::link::unpromoted(&symbol) != symbol
    }

    pub fn has_body(self) -> bool {
        self.blocks().next().is_some()
    }

    /// The entry block first.
    pub fn blocks(self) -> impl Iterator<Item = Block> {
        // SAFETY: the handle rule.
        let first = Block::new(unsafe { LLVMGetFirstBasicBlock(self.0) });
        // SAFETY: each block belongs to this function.
        successors(first, |at| Block::new(unsafe { LLVMGetNextBasicBlock(at.0) }))
    }

    fn linkage(self) -> LLVMLinkage {
        // SAFETY: the handle rule.
        unsafe { LLVMGetLinkage(self.0) }
    }

    /// Whether other files cannot name it, like a `static` function.
    pub fn is_local(self) -> bool {
        matches!(self.linkage(), LLVMLinkage::LLVMInternalLinkage | LLVMLinkage::LLVMPrivateLinkage)
    }

    /// Whether no other file of the program may define it too.
    pub fn is_strong(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMExternalLinkage
    }

    /// Whether the linker may take another definition, which does something else.
    pub fn is_replaceable(self) -> bool {
        use LLVMLinkage::{LLVMLinkOnceAnyLinkage, LLVMWeakAnyLinkage};
        matches!(self.linkage(), LLVMWeakAnyLinkage | LLVMLinkOnceAnyLinkage)
    }

    /// Whether the body is there for inlining only, and gets no code in this file.
    pub fn is_available_externally(self) -> bool {
        self.linkage() == LLVMLinkage::LLVMAvailableExternallyLinkage
    }

    /// Whether it has one of LLVM's own attributes, such as `naked`, or a string attribute.
    pub fn has_attribute(self, name: &str) -> bool {
        let index = LLVMAttributeFunctionIndex;
        // SAFETY: the handle rule; the pointer and length are those of `name`.
        let found = unsafe {
            match attribute_kind(name) {
                0 => LLVMGetStringAttributeAtIndex(
                    self.0,
                    index,
                    name.as_ptr().cast(),
                    name.len() as u32,
                ),
                kind => LLVMGetEnumAttributeAtIndex(self.0, index, kind),
            }
        };
        !found.is_null()
    }

    /// Adds a string attribute without a value. It survives into bitcode and across LTO.
    pub fn mark(self, name: &str) {
        self.set_text(name, "");
    }

    /// Adds or replaces a string attribute.
    pub fn set_text(self, name: &str, text: &str) {
        // SAFETY: the handle rule; the pointers and lengths are those of live strings.
        unsafe {
            let context = LLVMGetTypeContext(LLVMTypeOf(self.0));
            let (key, size) = (name.as_ptr().cast(), name.len() as u32);
            let (text, length) = (text.as_ptr().cast(), text.len() as u32);
            let attribute = LLVMCreateStringAttribute(context, key, size, text, length);
            LLVMAddAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, attribute);
        }
    }

    /// Removes a string attribute, and returns its value.
    pub fn take_text(self, name: &str) -> Option<String> {
        let (text, key, size) = (self.text(name)?, name.as_ptr().cast(), name.len() as u32);
        // SAFETY: the handle rule; the pointer and length are those of `name`.
        unsafe { LLVMRemoveStringAttributeAtIndex(self.0, LLVMAttributeFunctionIndex, key, size) };
        Some(text)
    }

    /// The value of a string attribute.
    pub fn text(self, name: &str) -> Option<String> {
        let (index, key, size) =
            (LLVMAttributeFunctionIndex, name.as_ptr().cast(), name.len() as u32);
        // SAFETY: the handle rule; the pointer and length are those of `name`, and the context owns
        // the value of an attribute that exists.
        unsafe {
            let (attribute, mut length) =
                (LLVMGetStringAttributeAtIndex(self.0, index, key, size), 0);
            let text = (!attribute.is_null())
                .then(|| LLVMGetStringAttributeValue(attribute, &mut length))?;
            Some(Text::from_raw(text, length as usize).decode().into_owned())
        }
    }
}

impl Type {
    pub(super) fn new(raw: LLVMTypeRef) -> Self {
        Self(raw)
    }

    pub(super) fn raw(self) -> LLVMTypeRef {
        self.0
    }

    pub(super) fn is(self, kind: LLVMTypeKind) -> bool {
        unsafe extern "C" {
            // As a number, since an LLVM may have kinds that the enum lacks.
            fn LLVMGetTypeKind(ty: LLVMTypeRef) -> u32;
        }
        // SAFETY: types live as long as the context.
        unsafe { LLVMGetTypeKind(self.0) == kind as u32 }
    }

    pub fn integer_width(self) -> Option<u32> {
        // SAFETY: it is an integer type.
        self.is(LLVMTypeKind::LLVMIntegerTypeKind).then(|| unsafe { LLVMGetIntTypeWidth(self.0) })
    }

    pub fn is_pointer(self) -> bool {
        self.is(LLVMTypeKind::LLVMPointerTypeKind)
    }
}
