//! What one has to know of an instruction to run it early, or to move another across it.

use super::host::RawHost;
use super::{Block, Function, Host, Opcode, Text, Type, Value};
use llvm_sys::core::*;
use llvm_sys::prelude::{LLVMTypeRef, LLVMValueRef};
use llvm_sys::{LLVMAtomicOrdering, LLVMLinkage};

/// What an instruction may do to memory: the shim's `PqEffects`.
#[repr(C)]
#[derive(Default)]
pub struct Effects {
    /// Writes through its pointer operands.
    pub writes_operands: bool,
    /// Writes memory that the program cannot name, such as an allocator's.
    pub writes_hidden: bool,
    pub writes_elsewhere: bool,
    pub is_volatile: bool,
    pub is_atomic: bool,
}

unsafe extern "C" {
    fn pq_effects(instruction: LLVMValueRef, effects: &mut Effects);
    fn pq_recognize_library_call(host: *mut RawHost, call: LLVMValueRef) -> bool;
    fn pq_exact_callee(call: LLVMValueRef) -> LLVMValueRef;
    fn pq_case_value(switch: LLVMValueRef, successor: u32) -> LLVMValueRef;
    fn pq_must_progress(latch: LLVMValueRef) -> bool;
    fn pq_stored_size(host: *mut RawHost, ty: LLVMTypeRef) -> u64;
    fn pq_object_size(host: *mut RawHost, value: LLVMValueRef) -> u64;
    fn pq_element_base(
        host: *mut RawHost,
        value: LLVMValueRef,
        is_constant: &mut bool,
        offset: &mut i64,
    ) -> LLVMValueRef;
    fn pq_passes_only_copies(call: LLVMValueRef, pointer: LLVMValueRef) -> bool;
    fn pq_parameter_index(parameter: LLVMValueRef) -> u32;
    fn pq_is_restrict(parameter: LLVMValueRef) -> bool;
    fn pq_has_fast_math(instruction: LLVMValueRef) -> bool;
}

impl Host {
    /// Whether `call` calls the C library. If so, the callee gets the attributes that LLVM knows.
    pub fn recognize_library_call(&self, call: Value) -> bool {
        // SAFETY: the handle rule; it is a call.
        call.is_call() && unsafe { pq_recognize_library_call(self.raw, call.raw()) }
    }

    /// How many bytes a load or store of `ty` touches, if that is fixed.
    pub fn stored_size(&self, ty: Type) -> Option<u64> {
        // SAFETY: types live as long as the context.
        Some(unsafe { pq_stored_size(self.raw, ty.raw()) }).filter(|&size| size > 0)
    }

    /// The size of a variable that is certain to exist: a local of the entry block, a parameter
    /// passed as a copy, or a global that the linker cannot drop or replace.
    pub fn variable_size(&self, value: Value) -> Option<u64> {
        // SAFETY: the handle rule.
        Some(unsafe { pq_object_size(self.raw, value.raw()) }).filter(|&size| size > 0)
    }

    /// The pointer that a `getelementptr` starts from, and the bytes it adds if they are constant.
    pub fn element_base(&self, value: Value) -> Option<(Value, Option<i64>)> {
        let (mut is_constant, mut offset) = (false, 0);
        // SAFETY: the handle rule.
        let base = unsafe { pq_element_base(self.raw, value.raw(), &mut is_constant, &mut offset) };
        Some((Value::new(base)?, is_constant.then_some(offset)))
    }

    /// The functions that have `__attribute__((annotate(text)))`.
    pub fn annotated_functions(&self, text: &str) -> Vec<Function> {
        let name = c"llvm.global.annotations".as_ptr();
        // SAFETY: the module is alive, and the name ends in NUL.
        let list = Value::new(unsafe { LLVMGetNamedGlobal(self.module().as_mut_ptr(), name) });
        let rows = list.into_iter().flat_map(Value::operands).flat_map(Value::operands);
        let annotated = |row: Value| {
            let mut fields = row.operands();
            let (target, string) = (fields.next()?, fields.next()?.operands().next()?);
            target.as_function().filter(|_| string.c_string().as_deref() == Some(text))
        };
        rows.filter_map(annotated).collect()
    }
}

impl Value {
    pub fn effects(self) -> Effects {
        assert!(self.is_instruction());
        let mut effects = Effects::default();
        // SAFETY: the handle rule; it is an instruction.
        unsafe { pq_effects(self.raw(), &mut effects) };
        effects
    }

    /// Whether this is a fence, or an atomic operation that is more than relaxed.
    pub fn orders_memory(self) -> bool {
        use {LLVMAtomicOrdering::*, Opcode::*};
        match self.opcode() {
            Some(LLVMFence | LLVMAtomicCmpXchg) => true,
            Some(LLVMLoad | LLVMStore | LLVMAtomicRMW) => !matches!(
                // SAFETY: the handle rule; these instructions have an ordering.
                unsafe { LLVMGetOrdering(self.raw()) },
                LLVMAtomicOrderingNotAtomic
                    | LLVMAtomicOrderingUnordered
                    | LLVMAtomicOrderingMonotonic
            ),
            _ => false,
        }
    }

    /// The function that this calls, if no linker or loader can put another in its place.
    pub fn exact_callee(self) -> Option<Function> {
        // SAFETY: the handle rule; it is a call.
        Value::new(self.is_call().then(|| unsafe { pq_exact_callee(self.raw()) })?)?.as_function()
    }

    /// The template of the inline assembly that this calls.
    pub fn assembly(self) -> Option<String> {
        self.callee()?.is(LLVMIsAInlineAsm).then(|| self.assembly_text())
    }

    fn c_string(self) -> Option<String> {
        let mut size = 0;
        // SAFETY: the handle rule; it is a constant string, whose `size` bytes the context owns.
        let text = unsafe {
            let is_string =
                self.is(LLVMIsAConstantDataArray) && LLVMIsConstantString(self.raw()) != 0;
            is_string.then(|| Text::from_raw(LLVMGetAsString(self.raw(), &mut size), size))?
        };
        Some(text.decode().trim_end_matches('\0').to_owned())
    }

    /// Whether the language lets a loop that this terminator closes be assumed to end, provided
    /// that it does nothing observable.
    pub fn must_progress(self) -> bool {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction() && unsafe { pq_must_progress(self.raw()) }
    }

    /// Whether this is a call whose callee gets copies of what `pointer` points to, and no more.
    pub fn passes_only_copies_of(self, pointer: Value) -> bool {
        // SAFETY: the handle rule; it is a call.
        self.is_call() && unsafe { pq_passes_only_copies(self.raw(), pointer.raw()) }
    }

    /// Which of its function's parameters this is.
    pub fn parameter_index(self) -> Option<usize> {
        // SAFETY: the handle rule; it is a parameter.
        self.is(LLVMIsAArgument).then(|| unsafe { pq_parameter_index(self.raw()) } as usize)
    }

    pub fn is_restrict_parameter(self) -> bool {
        // SAFETY: the handle rule; it is a parameter.
        self.is(LLVMIsAArgument) && unsafe { pq_is_restrict(self.raw()) }
    }

    pub fn has_fast_math(self) -> bool {
        // SAFETY: the handle rule; it is an instruction.
        self.is_instruction() && unsafe { pq_has_fast_math(self.raw()) }
    }

    /// Whether this is a global variable that is never written.
    pub fn is_read_only_global(self) -> bool {
        // SAFETY: the handle rule; it is a global variable.
        self.is(LLVMIsAGlobalVariable) && unsafe { LLVMIsGlobalConstant(self.raw()) != 0 }
    }

    /// Whether this is a global variable that only its file can find: it has no external name,
    /// and no section of its own through whose bounds it could be reached.
    pub fn is_file_local_global(self) -> bool {
        use LLVMLinkage::*;
        // SAFETY: the handle rule; it is a global variable, and a section's name ends in NUL.
        self.is(LLVMIsAGlobalVariable)
            && unsafe {
                let section = LLVMGetSection(self.raw());
                matches!(LLVMGetLinkage(self.raw()), LLVMInternalLinkage | LLVMPrivateLinkage)
                    && (section.is_null() || *section == 0)
            }
    }

    /// The cases of a switch, without the default; none for other values.
    pub fn switch_cases(self) -> Vec<(Value, Block)> {
        let Some(block) = self.block().filter(|_| self.is(LLVMIsASwitchInst)) else {
            return Vec::new();
        };
        // SAFETY: the handle rule; it is a switch, and the index is that of a case's successor.
        let value = |index| Value::new(unsafe { pq_case_value(self.raw(), index) });
        block.successors().zip(0..).skip(1).filter_map(|(to, i)| Some((value(i)?, to))).collect()
    }
}

impl Type {
    /// Whether this is a pointer into the ordinary address space.
    pub fn is_plain_pointer(self) -> bool {
        // SAFETY: it is a pointer type.
        self.is_pointer() && unsafe { LLVMGetPointerAddressSpace(self.raw()) } == 0
    }
}
