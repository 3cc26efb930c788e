//! The symbols that a module names.

use super::{Function, Host, Value};
use llvm_sys::LLVMLinkage;
use llvm_sys::core::*;
use std::iter::successors;

impl Value {
    /// Whether this is a function or a variable that the programmer named, unlike a string literal.
    pub fn has_source_name(self) -> bool {
        // SAFETY: the handle rule; it is a global.
        let is_private =
            || unsafe { LLVMGetLinkage(self.raw()) } == LLVMLinkage::LLVMPrivateLinkage;
        self.is(LLVMIsAGlobalValue) && !is_private()
    }

    /// The function of an instruction.
    pub fn enclosing_function(self) -> Option<Function> {
        // SAFETY: the handle rule.
        Value::new(unsafe { LLVMGetBasicBlockParent(self.block()?.raw()) })?.as_function()
    }
}

impl Host {
    /// The symbols of the functions whose code is in other modules.
    pub fn declared_functions(&self) -> Vec<String> {
        // SAFETY: the module is alive.
        let first = Value::new(unsafe { LLVMGetFirstFunction(self.module().as_mut_ptr()) });
        // SAFETY: each function comes from the module's list.
        let all = successors(first, |at| Value::new(unsafe { LLVMGetNextFunction(at.raw()) }));
        let is_elsewhere = |f: &Function| !f.has_body() || f.is_available_externally();
        all.filter_map(Value::as_function).filter(is_elsewhere).map(Function::name).collect()
    }

    /// Adds `text` to a section of an ELF object that is not loaded when the program runs.
    pub fn add_to_section(&self, section: &str, text: &str) {
        let spell = |byte: u8| match byte {
            b' '..=b'~' if byte != b'"' && byte != b'\\' => char::from(byte).to_string(),
            _ => format!("\\{byte:03o}"),
        };
        let text: String = text.bytes().map(spell).collect();
        self.append_assembly(&format!(
            ".pushsection {section},\"\"\n.ascii \"{text}\"\n.popsection"
        ));
    }
}
