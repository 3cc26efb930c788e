//! Keeps a block between a computed goto and the loops behind its labels, through an LTO link.
//!
//! ```text
//!   label: loop { ... }          =>      label: llvm.sideeffect();
//!          copy { ... }                  loop { ... }
//!                                        copy { ... }
//! ```
//!
//! A loop that is entered by address can get no preheader, and LLVM crashes when it rewrites another
//! loop's counter in terms of that one's. Copying makes such pairs of loops, and a link runs that
//! pass again. The call becomes no instruction, but keeps the label from being merged with the loop.

use super::guidance::COPIED;
use crate::flow::Flow;
use crate::llvm::{Block, Function, Host, Opcode};
use cranelift_entity::EntitySet;
use indexmap::IndexSet;
use pathqual_core::graph::{Loops, Vertex, set_of};

fn jumps_by_address(block: Block) -> bool {
    block.terminator().opcode() == Some(Opcode::LLVMIndirectBr)
}

/// The labels from which a loop without a computed goto is reached before the next such goto.
fn labels_before_loops(function: Function) -> IndexSet<Block> {
    let Flow { graph, segments, .. } = Flow::read(function);
    let loops = Loops::new(&graph);
    let is_goto = |vertex: Vertex| segments[vertex].last().opcode() == Some(Opcode::LLVMIndirectBr);
    let gotos = graph.vertices().filter(|&vertex| is_goto(vertex));
    let dispatching = set_of(gotos.flat_map(|at| loops.around(at)).map(|each| loops.header(each)));
    let headers = loops.iter().map(|each| loops.header(each));
    let mut pending = Vec::from_iter(headers.filter(|&header| !dispatching.contains(header)));
    let (mut seen, mut labels) = (EntitySet::new(), IndexSet::new());
    while let Some(vertex) = pending.pop() {
        for before in graph.predecessors(vertex) {
            if is_goto(before) {
                labels.insert(segments[vertex].block);
            } else if seen.insert(before) {
                pending.push(before);
            }
        }
    }
    labels
}

/// Does that in the functions that have copies. Says whether the module has changed.
pub fn before_link(host: &Host) -> bool {
    let mut functions = host.functions();
    functions.retain(|&function| {
        function.has_attribute(COPIED)
            && function.blocks().any(jumps_by_address)
            && !labels_before_loops(function).is_empty()
    });
    for &function in &functions {
        function.split_labels();
        labels_before_loops(function).into_iter().for_each(Block::add_side_effect);
        host.invalidate(function);
    }
    !functions.is_empty()
}
