//! Bounds the work that counters make for the passes that follow.

use super::function::Prepared;
use crate::llvm::{Function, Host, Opcode};
use pathqual_core::graph::{Loops, set_of};
use rustc_hash::FxHashSet;

/// The register starts each trip of a loop with a constant, so LLVM peels the first trip off. That
/// saves an instruction or two, but doubles the loop and takes time in proportion to the whole
/// function. Only this many loops of a function are left open to it.
const MAX_PEELED_LOOPS: usize = 8;

/// More than LLVM ever peels. It has no property that forbids peeling and not unrolling.
const PEELED_ENOUGH: u32 = 1 << 10;

/// As many as a byte can choose, and a few for errors. With a jump in each handler, the edges are
/// their number squared.
const MAX_THREADED_HANDLERS: usize = 272;

/// Keeps all but the most frequent inner loops from being peeled. Before any edge is changed.
pub fn limit_peeling(host: &Host, Prepared { flow, plan, .. }: &Prepared) {
    let loops = Loops::new(&flow.graph);
    let outer = loops.iter().filter_map(|inner| loops.parent(inner)).map(|each| loops.header(each));
    let repeating = plan.repeating.iter().map(|found| flow.graph.target(found.back_edge));
    let exempt = set_of(outer.chain(repeating));
    let headers = loops.iter().map(|each| loops.header(each)).filter(|&at| !exempt.contains(at));
    let mut blocks: Vec<_> = headers.map(|header| flow.segments[header].block).collect();
    blocks.sort_by(|&a, &b| host.block_frequency(b).total_cmp(&host.block_frequency(a)));
    for &block in blocks.iter().skip(MAX_PEELED_LOOPS) {
        host.set_loop_property(block, c"llvm.loop.peeled.count", PEELED_ENOUGH);
    }
}

/// Whether each handler of the computed gotos in `function` may get a jump of its own.
pub fn affords_threading(function: Function) -> bool {
    let gotos =
        function.blocks().filter(|at| at.terminator().opcode() == Some(Opcode::LLVMIndirectBr));
    let handlers: FxHashSet<_> = gotos.flat_map(|at| at.successors()).collect();
    handlers.len() <= MAX_THREADED_HANDLERS
}
