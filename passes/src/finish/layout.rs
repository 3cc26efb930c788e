//! Gives a function LLVM's ordinary layout where ext-TSP would take too long.
//!
//! LLVM's option is one for the whole process, whose threads may be compiling other functions. But
//! it applies only to a function with an entry count, as does the iterative solver for frequencies,
//! which is slow on the same graphs. By now all that needs the count has run, and the weights stay.
//!
//! Under LTO the linker may not have the plugin, so the compiler foresees its graph and sets the
//! count aside. A linker that has the plugin puts it back, and decides by the real graph.

use crate::flow::Flow;
use crate::llvm::{Block, Function, Host, Opcode, RemarkKind};
use pathqual_core::finish::layout::HotCode;
use pathqual_core::graph::FlowGraph;
use pathqual_core::options::Pass;

/// The attribute that holds an entry count on its way to the linker.
const SET_ASIDE: &str = "pathqual-entry-count";

fn give_up(function: Function, code: HotCode, when: &str) {
    function.drop_entry_count();
    let message = format!(
        "{}: {} hot blocks with {} jumps between them would take too long to lay out by their counts, and get LLVM's ordinary layout{when}",
        function.value().demangled_name(),
        code.blocks,
        code.jumps,
    );
    let instructions = || function.blocks().flat_map(Block::instructions);
    if let Some(at) = instructions().find(|i| i.source_line().is_some()).or(instructions().next()) {
        at.remark(Pass::Finish, RemarkKind::Missed, "LayoutBudget", &message);
    }
}

/// `graph` is that of the function's machine code, without the jumps that were never taken.
pub fn bound(function: Function, graph: &FlowGraph) {
    let code = HotCode::of(graph, |_| false);
    log::trace!("{}: {code:?}", function.name());
    if !code.is_affordable() {
        give_up(function, code, "");
    }
}

fn foresee(host: &Host, function: Function) -> HotCode {
    let flow = Flow::read(function);
    let (graph, frequencies) = (&flow.graph, flow.edge_frequencies(host));
    let taken = |vertex| graph.outgoing(vertex).filter(|&edge| frequencies[edge] > 0.0);
    let hot = FlowGraph::new(graph.vertices().map(|v| taken(v).map(|edge| graph.target(edge))));
    HotCode::of(&hot, |vertex| {
        flow.segments[vertex].last().opcode() == Some(Opcode::LLVMIndirectBr)
    })
}

/// Says whether the module has changed.
pub fn bound_for_any_linker(host: &Host) -> bool {
    let mut changed = false;
    for function in host.functions() {
        let Some(count) = function.entry_count().filter(|&count| count > 0) else { continue };
        let code = foresee(host, function);
        log::trace!("{}: foreseen: {code:?}", function.name());
        if !code.is_affordable() {
            function.set_text(SET_ASIDE, &count.to_string());
            give_up(function, code, " when they are linked");
            changed = true;
        }
    }
    changed
}

/// Says whether the module has changed.
pub fn restore_counts(host: &Host) -> bool {
    let mut changed = false;
    for function in host.functions() {
        if let Some(count) = function.take_text(SET_ASIDE).and_then(|text| text.parse().ok()) {
            function.set_entry_count(count);
            host.invalidate(function);
            changed = true;
        }
    }
    changed
}
