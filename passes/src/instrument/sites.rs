//! The calls at which a path may cross into another function.

use crate::flow::Flow;
use crate::llvm::Value;
use pathqual_core::graph::Vertex;
use pathqual_core::profile::CallSite;

/// Whether `instruction` calls a function, which then returns to it at most once.
fn is_site(instruction: Value) -> bool {
    instruction.callee().is_some_and(|callee| !callee.is_inline_assembly())
        && instruction.intrinsic().is_none()
        && !instruction.is_must_tail_call()
        && !instruction.call_has_attribute("returns_twice")
}

/// The calls of `vertex` that are profiled.
pub fn sites(flow: &Flow, vertex: Vertex) -> impl Iterator<Item = (CallSite, Value)> {
    let calls = flow.segments[vertex].instructions.iter().copied().filter(|&call| is_site(call));
    calls.zip(0..).map(move |(call, index)| (CallSite { vertex, index }, call))
}
