//! Names instructions and constants as the programmer wrote them.

use crate::llvm::{Host, Location, Opcode, Value};
use pathqual_core::source::{Quoted, short_place};

/// A remark names a constant in no more characters than this.
const MAX_CONSTANT_TEXT: usize = 40;

/// What an instruction is called, and how the source may spell it.
fn kind(instruction: Value) -> (&'static str, Option<Quoted>) {
    use Opcode::*;
    let operator = |noun, operators| (noun, Some(Quoted::Operator(operators)));
    match instruction.opcode() {
        Some(LLVMLoad) => {
            let address = instruction.operand(0);
            let is_indexed = address.opcode() == Some(LLVMGetElementPtr)
                && address.operands().skip(1).any(|index| !index.is_constant());
            ("load", Some(if is_indexed { Quoted::Element } else { Quoted::Field }))
        }
        Some(LLVMStore) => ("store", Some(Quoted::Target)),
        Some(LLVMCall | LLVMInvoke) => ("call", Some(Quoted::Call)),
        Some(LLVMGetElementPtr) => ("address", None),
        Some(LLVMICmp | LLVMFCmp) => ("test", Some(Quoted::Test)),
        Some(LLVMSelect | LLVMPHI) => ("variable", None),
        Some(LLVMUDiv | LLVMSDiv | LLVMFDiv | LLVMURem | LLVMSRem) => {
            operator("division", &["/", "%"])
        }
        Some(LLVMMul | LLVMFMul) => operator("multiplication", &["*"]),
        Some(LLVMAdd | LLVMFAdd | LLVMSub | LLVMFSub) => operator("sum", &["+", "-"]),
        Some(LLVMShl | LLVMLShr | LLVMAShr) => operator("shift", &["<<", ">>", "*", "/"]),
        Some(LLVMAnd | LLVMOr | LLVMXor) => operator("bit operation", &["&", "|", "^", "%"]),
        Some(LLVMZExt | LLVMSExt | LLVMTrunc | LLVMSIToFP | LLVMUIToFP) => ("conversion", None),
        _ => ("value", None),
    }
}

fn quote(host: &Host, at: &Location, quoted: Quoted) -> Option<String> {
    let file = host.sources.get(&at.file())?;
    let tokens = file.tokens();
    let index = tokens.at(at.line, Some(at.column).filter(|&column| column > 0)?)?;
    Some(tokens.text(tokens.expression(index, quoted)?))
}

/// The source's text for an instruction, such as `` `parser->offset` ``, or else words for it.
pub fn expression(host: &Host, instruction: Value) -> String {
    let (noun, quoted) = kind(instruction);
    let text = instruction.user_location().and_then(|(at, is_call)| match is_call {
        true => quote(host, &at, Quoted::Call).map(|call| format!("the {noun} in `{call}`")),
        false => quote(host, &at, quoted?).map(|text| format!("`{text}`")),
    });
    let address = instruction.operands().last().filter(|_| matches!(noun, "load" | "store"));
    let variable = address.filter(|address| address.is_constant() && !address.name().is_empty());
    let variable = variable.map(|variable| format!("`{}`", variable.demangled_name()));
    text.or(variable).unwrap_or_else(|| format!("the {noun}"))
}

/// A number, or the name of a function or a variable.
pub fn constant(value: Value) -> String {
    let text = if value.name().is_empty() { value.operand_text() } else { value.demangled_name() };
    match text.contains('(') && value.name().is_empty() {
        true => "an address".to_owned(),
        false => text.chars().take(MAX_CONSTANT_TEXT).collect(),
    }
}

/// Any value, with its place if it has one. IR that has names and no lines is told in those names.
pub fn describe(host: &Host, value: Value) -> String {
    if let Some(index) = value.parameter_index() {
        return format!("argument {}", index + 1);
    } else if !value.is_instruction() {
        return constant(value);
    }
    match (value.user_line(), value.name()) {
        (Some((file, line)), _) => {
            format!("{} at {}", expression(host, value), short_place(file.as_ref(), line))
        }
        (None, name) if name.is_empty() => expression(host, value),
        (None, name) => format!("the {} %{name}", value.operation().name()),
    }
}
