//! The functions that are left as they are, and why.

use crate::flow::Flow;
use crate::llvm::{Block, Function, Host, Opcode, Value};
use rustc_hash::FxHashSet;

/// The functions that may run while the program is still being relocated.
pub fn run_by_resolvers(host: &Host) -> FxHashSet<Function> {
    let mut pending = host.ifunc_resolvers();
    let mut found: FxHashSet<Function> = pending.iter().copied().collect();
    while let Some(function) = pending.pop() {
        let instructions = function.blocks().flat_map(Block::instructions);
        let callees = instructions.filter_map(|instruction| instruction.callee()?.as_function());
        pending.extend(callees.filter(|&callee| found.insert(callee)));
    }
    found
}

/// The name of a remark, and the reason that it gives.
pub type Refusal = (&'static str, &'static str);

fn of_instruction(instruction: Value) -> Option<Refusal> {
    use Opcode::*;
    let returns_twice = match instruction.opcode()? {
        LLVMCatchSwitch | LLVMCatchPad | LLVMCleanupPad => {
            return Some(("Funclet", "it handles exceptions in funclets"));
        }
        LLVMInvoke => instruction.call_has_attribute("returns_twice"),
        _ => instruction.intrinsic().is_some_and(|name| name == "llvm.eh.sjlj.setjmp"),
    };
    returns_twice.then_some(("ReturnsTwice", "a call returns twice where no new path can start"))
}

pub fn of(flow: &Flow, run_by_resolvers: &FxHashSet<Function>) -> Option<Refusal> {
    let has = |attribute| flow.function.has_attribute(attribute);
    if has("naked") {
        Some(("Naked", "it is naked"))
    } else if has("noprofile") || has("skipprofile") {
        Some(("NoProfile", "it asks not to be profiled"))
    } else if has("presplitcoroutine") {
        Some(("Coroutine", "it is a coroutine that has not been split, and may lose its frame"))
    } else if run_by_resolvers.contains(&flow.function) {
        Some(("Resolver", "an ifunc resolver runs it, before the runtime can be called"))
    } else {
        let mut instructions = flow.segments.values().flat_map(|segment| &segment.instructions);
        instructions.find_map(|&instruction| of_instruction(instruction))
    }
}
