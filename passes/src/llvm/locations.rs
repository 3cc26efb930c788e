//! The source positions that debug information gives to instructions.

use super::{Function, Text, Value};
use llvm_sys::core::{LLVMConstIntGetSExtValue, LLVMGetBasicBlockParent};
use llvm_sys::debuginfo::LLVMInstructionGetDebugLoc;
use llvm_sys::prelude::LLVMMetadataRef;
use pathqual_core::source::is_library;
use std::mem::MaybeUninit;
use std::path::{Path, PathBuf};

unsafe extern "C" {
    fn pq_location(at: LLVMMetadataRef, out: *mut Location);
}

/// The shim's `PqLocation`. Its strings are handles too.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Location {
    folder: Text<'static>,
    file: Text<'static>,
    function: Text<'static>,
    function_folder: Text<'static>,
    function_file: Text<'static>,
    subprogram: LLVMMetadataRef,
    inlined_at: LLVMMetadataRef,
    /// 0 if the code was merged from several lines.
    pub line: u32,
    pub column: u32,
    function_line: u32,
}

impl Location {
    fn new(raw: LLVMMetadataRef) -> Option<Self> {
        let mut location = MaybeUninit::uninit();
        // SAFETY: the handle rule; it is a `DILocation`, and the shim sets every field.
        (!raw.is_null()).then(|| unsafe {
            pq_location(raw, location.as_mut_ptr());
            location.assume_init()
        })
    }

    pub fn file(&self) -> PathBuf {
        Path::new(self.folder.bytes()).join(self.file.bytes())
    }

    /// The call that was inlined to bring this code here.
    pub fn inlined_at(&self) -> Option<Self> {
        Self::new(self.inlined_at)
    }

    /// Equal for the code of one inlined call.
    pub fn frame(&self) -> (usize, usize) {
        (self.inlined_at.addr(), self.subprogram.addr())
    }

    /// The name of the function that the source has here.
    pub fn function(&self) -> String {
        self.function.decode().into_owned()
    }

    /// The file and line of that function's definition.
    pub fn definition(&self) -> Option<(PathBuf, u32)> {
        let file = Path::new(self.function_folder.bytes()).join(self.function_file.bytes());
        (self.function_line != 0).then_some((file, self.function_line))
    }
}

impl Value {
    pub fn location(self) -> Option<Location> {
        let instruction = Some(self).filter(|value| value.is_instruction())?;
        // SAFETY: the handle rule; it is an instruction.
        Location::new(unsafe { LLVMInstructionGetDebugLoc(instruction.raw()) })
    }

    /// Where the user's own code has this instruction, and whether that is the call of a function
    /// from the system's headers.
    pub fn user_location(self) -> Option<(Location, bool)> {
        let stack = std::iter::successors(self.location(), Location::inlined_at).zip(0..);
        let mut lines = stack.filter(|(at, _)| at.line != 0);
        let own = lines.clone().find(|(at, _)| !is_library(&at.file()));
        own.or_else(|| lines.next()).map(|(at, depth)| (at, depth > 0))
    }

    pub fn user_line(self) -> Option<(String, u32)> {
        self.user_location().map(|(at, _)| (at.file().display().to_string(), at.line))
    }

    /// The function that an instruction is in.
    pub fn function(self) -> Option<Function> {
        // SAFETY: the handle rule.
        Value::new(unsafe { LLVMGetBasicBlockParent(self.block()?.raw()) })?.as_function()
    }

    /// [`Value::as_integer`], sign-extended.
    pub fn as_signed(self) -> Option<i64> {
        // SAFETY: the handle rule; it is an integer constant that fits.
        self.as_integer().map(|_| unsafe { LLVMConstIntGetSExtValue(self.raw()) })
    }
}
