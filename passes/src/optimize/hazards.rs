//! What must not be copied, and what had better not be.

use super::vectorizable::vectorizable;
use crate::flow::Flow;
use crate::llvm::{Function, Host, Opcode, Value};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{FlowGraph, Loops, Vertex};
use pathqual_core::optimize::body::Copying;

pub fn is_optimized(function: Function) -> bool {
    !function.has_attribute("optnone") && !function.has_attribute("naked")
}

/// `__builtin_setjmp` lacks the attribute.
fn returns_twice(call: Value) -> bool {
    call.call_has_attribute("returns_twice")
        || call.intrinsic().is_some_and(|name| name == "llvm.eh.sjlj.setjmp")
}

/// Why no block of the function may be copied, if there is a reason.
pub fn of_function(flow: &Flow) -> Option<&'static str> {
    let mut instructions = flow.segments.values().flat_map(|segment| &segment.instructions);
    if flow.function.has_attribute("presplitcoroutine") {
        Some("it is a coroutine that has not been split")
    } else if instructions.clone().any(|&call| returns_twice(call)) {
        // The second return enters the function along an edge that its graph does not show.
        Some("it calls a function that returns twice, such as setjmp")
    } else if instructions
        .any(|i| matches!(i.opcode(), Some(Opcode::LLVMCatchSwitch | Opcode::LLVMCleanupPad)))
    {
        Some("it has funclets")
    } else if flow.function.has_attribute("minsize") {
        Some("it is optimized for minimum size")
    } else {
        None
    }
}

/// Why this instruction must exist only once, if it must.
fn of_instruction(instruction: Value) -> Option<&'static str> {
    match instruction.opcode()? {
        // A second copy would need a phi, and lifetime markers accept none.
        Opcode::LLVMAlloca => Some("a stack allocation"),
        Opcode::LLVMLandingPad => Some("a landing pad"),
        Opcode::LLVMCallBr => Some("an asm goto"),
        _ if instruction.ty().is_token() => Some("a token"),
        _ if !instruction.is_call() => None,
        _ if instruction.operands().any(|operand| operand.ty().is_token()) => Some("a token"),
        _ if instruction.call_has_attribute("convergent") => Some("a convergent call"),
        _ if instruction.call_has_attribute("noduplicate") => Some("a noduplicate call"),
        _ if instruction.assembly_text().contains([':', '.', '=']) => {
            Some("assembly that may define a symbol")
        }
        _ => match instruction.intrinsic()?.as_str() {
            name if name.starts_with("llvm.callbr") => Some("an asm goto"),
            "llvm.localescape" | "llvm.gcroot" => Some("an intrinsic that describes the frame"),
            _ => None,
        },
    }
}

/// Whether each vertex may be copied. With `force`, harm is no reason.
pub fn copying(host: &Host, flow: &Flow, force: bool) -> SecondaryMap<Vertex, Copying> {
    let mut copying = SecondaryMap::new();
    if !force {
        let loops = Loops::new(&flow.graph);
        let vectorizable = vectorizable(host, flow, &loops);
        for vertex in
            flow.graph.vertices().filter(|&v| loops.innermost(v).is_some_and(|l| vectorizable[l]))
        {
            copying[vertex] = Copying::Harmful("the loop may be vectorized as it is");
        }
    }
    let entry = flow.segments[FlowGraph::ENTRY].block;
    // What is in the entry block must stay there, so that block is kept whole up to its last hazard.
    let mut later_in_entry = None;
    for (vertex, segment) in flow.segments.iter().rev() {
        let mut hazard = segment.instructions.iter().find_map(|&i| of_instruction(i));
        if segment.block == entry {
            later_in_entry = hazard.or(later_in_entry);
            hazard = later_in_entry;
        }
        if let Some(what) = hazard {
            copying[vertex] = Copying::Forbidden(what);
        }
    }
    copying
}

/// `pipeline`, without what LLVM cannot run on `function`. A loop that is entered by address can get
/// no preheader, and LLVM crashes when it rewrites another loop's counter in terms of that one's.
pub fn safe_pipeline(function: Function, pipeline: &str) -> String {
    let mut ends = function.blocks().map(|block| block.terminator().opcode());
    match ends.any(|end| matches!(end, Some(Opcode::LLVMIndirectBr | Opcode::LLVMCallBr))) {
        true => pipeline.replace("indvars", "no-op-loop"),
        false => pipeline.to_owned(),
    }
}
