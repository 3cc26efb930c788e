//! Where the code of an edge or a vertex goes.

use crate::flow::{End, Flow};
use crate::llvm::{Block, Opcode, Value};
use pathqual_core::graph::{Edge, Vertex};

/// Where the code of an edge that ends a block goes: before the instruction named.
#[derive(Clone, Copy)]
pub enum Place {
    /// At the top of its target, before the code of that vertex.
    Arriving(Value),
    /// At the bottom of its source, after all other code of that vertex, or in a block of its own.
    Leaving(Value),
    /// Nowhere: its target must find out where control came from.
    Rigid,
}

fn only_predecessor(block: Block) -> Option<Block> {
    let mut predecessors = block.predecessors();
    predecessors.next().filter(|&first| predecessors.all(|other| other == first))
}

fn ends(flow: &Flow, edge: Edge) -> (Block, Block) {
    (flow.segments[flow.graph.source(edge)].block, flow.segments[flow.graph.target(edge)].block)
}

/// Whether `edge` is one of several into its target, and comes from a computed goto, an
/// `asm goto` or an exception, so that no block can be put on it.
pub fn is_rigid(flow: &Flow, edge: Edge) -> bool {
    let (from, to) = ends(flow, edge);
    let splits = match from.terminator().opcode() {
        Some(Opcode::LLVMBr | Opcode::LLVMSwitch) => true,
        Some(Opcode::LLVMInvoke) => from.successors().next() == Some(to),
        _ => false,
    };
    flow.segments[flow.graph.source(edge)].end == End::Terminator
        && !splits
        && only_predecessor(to).is_none()
}

/// Whether `vertex` cannot run. Code there would keep LLVM from knowing that.
pub fn is_impossible(flow: &Flow, vertex: Vertex) -> bool {
    let block = flow.segments[vertex].block;
    block.first_insertion_point().opcode() == Some(Opcode::LLVMUnreachable)
}

/// Finds a place for an edge that leaves a block, making one if need be. Once for each edge.
pub fn of_edge(flow: &Flow, edge: Edge) -> Place {
    let (from, to) = ends(flow, edge);
    let terminator = from.terminator();
    if terminator.opcode() == Some(Opcode::LLVMBr)
        && flow.graph.outgoing(flow.graph.source(edge)).len() == 1
    {
        Place::Leaving(terminator)
    } else if only_predecessor(to).is_some() {
        Place::Arriving(to.first_insertion_point())
    } else if is_rigid(flow, edge) {
        Place::Rigid
    } else {
        Place::Leaving(from.split_edges_to(to).terminator())
    }
}

/// The instruction before which the code of `vertex` goes.
pub fn of_vertex(flow: &Flow, vertex: Vertex) -> Value {
    let segment = &flow.segments[vertex];
    let within_block =
        flow.graph.predecessors(vertex).next().filter(|&v| flow.segments[v].end != End::Terminator);
    match within_block {
        Some(before) => flow.segments[before].last().following().expect("a terminator follows"),
        None => segment.block.first_insertion_point(),
    }
}
