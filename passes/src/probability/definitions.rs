//! Reaching definitions: a store reaches a point if it has run in this call of the function, and
//! no later write is known to have replaced all of its bytes.
//!
//! That is known when both go through one pointer, at constant offsets, and the pointer has one
//! value for the whole call: a variable's address, an argument, or something computed from those.
//! As in the classical problem, a write that only may hit the same place kills nothing.

use super::expressions::{Expressions, Operand, Source};
use crate::flow::Flow;
use crate::llvm::{Clobbers, Opcode, Value};
use indexmap::IndexSet;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::probability::{Effect, Fact, Problem};
use petgraph::algo::kosaraju_scc;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::ops::Range;

/// The stores of `vertices`, as facts, and their problem.
pub fn reaching_definitions(
    flow: &Flow,
    expressions: &Expressions,
    clobbers: &Clobbers,
    vertices: impl Iterator<Item = Vertex>,
) -> (IndexSet<Value, FxBuildHasher>, Problem) {
    let instructions = vertices.flat_map(|vertex| &flow.segments[vertex].instructions).copied();
    let stores: IndexSet<_, _> =
        instructions.filter(|i| i.opcode() == Some(Opcode::LLVMStore)).collect();
    let place = |write: Value| {
        let (base, bytes) = write.accessed_bytes()?;
        (write.opcode() != Some(Opcode::LLVMLoad)).then(|| (expressions.operand(base), bytes))
    };
    let mut by_base: FxHashMap<Operand, Vec<(Fact, Range<i64>)>> = FxHashMap::default();
    for (fact, &store) in stores.iter().enumerate() {
        if let Some((base, bytes)) = place(store) {
            by_base.entry(base).or_default().push((fact, bytes));
        }
    }
    let changes = Changes::new(flow, clobbers);
    by_base.retain(|&base, _| expressions.sources(base).all(|s| changes.is_fixed(s)));

    let problem = Problem::of_vertices(&flow.graph, stores.len(), |vertex| {
        let mut effect = Effect::identity(stores.len());
        for &instruction in &flow.segments[vertex].instructions {
            if let Some((base, written)) = place(instruction) {
                for (fact, bytes) in by_base.get(&base).into_iter().flatten() {
                    if written.start <= bytes.start && bytes.end <= written.end {
                        effect.kill(*fact);
                    }
                }
            }
            if let Some(fact) = stores.get_index_of(&instruction) {
                effect.generate(fact);
            }
        }
        effect
    });
    (stores, problem)
}

/// What may change the sources of a pointer in the course of a call.
struct Changes<'a> {
    clobbers: &'a Clobbers<'a>,
    /// The instructions that lie on a cycle.
    repeated: FxHashSet<Value>,
    /// Those of the entry vertex, with which every call begins.
    prologue: &'a [Value],
    /// The other instructions that write memory.
    writers: Vec<Value>,
}

impl<'a> Changes<'a> {
    fn new(flow: &'a Flow, clobbers: &'a Clobbers) -> Self {
        let graph = &flow.graph;
        let components = kosaraju_scc(&graph.to_petgraph());
        let on_cycles = components.iter().flat_map(|component| {
            let vertices = component.iter().map(|node| Vertex::from_u32(node.index() as u32));
            vertices.filter(|&v| component.len() > 1 || graph.successors(v).any(|next| next == v))
        });
        let repeated = on_cycles.flat_map(|v| &flow.segments[v].instructions).copied().collect();
        let later = flow.segments.values().skip(1).flat_map(|segment| &segment.instructions);
        let writers = later.copied().filter(|later| later.operation().writes).collect();
        Self {
            clobbers,
            repeated,
            prologue: &flow.segments[FlowGraph::ENTRY].instructions,
            writers,
        }
    }

    /// Whether `source` is the same whenever a call of the function looks at it.
    fn is_fixed(&self, source: Source) -> bool {
        match source {
            Source::Result(instruction) => !self.repeated.contains(&instruction),
            Source::Memory(first_reader) => {
                let rest_of_prologue = self.prologue.iter().skip_while(|&&i| i != first_reader);
                let mut writers =
                    rest_of_prologue.filter(|i| i.operation().writes).chain(&self.writers);
                !writers.any(|&writer| self.clobbers.may_clobber(writer, first_reader))
            }
        }
    }
}
