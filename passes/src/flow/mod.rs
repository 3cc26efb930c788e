//! Reads a function into the flow graph that profiles describe.
//!
//! A vertex is a *segment*: a basic block, or a piece of one that ends after a select that counts
//! as a fork, or after a call that may return twice. Reading changes no IR, and the graph does
//! not depend on debug information. Profiles are matched by this graph, so a change to how it is
//! built makes them stale.

mod fingerprints;
mod forks;
mod identity;

pub use identity::{LINKED, Unit};

use crate::llvm::{Block, Function, Host, Opcode, Value};
use cranelift_entity::{EntityRef, PrimaryMap};
use either::Either::{Left, Right};
use indexmap::IndexSet;
use pathqual_core::graph::{Edge, FlowGraph, Vertex};
use pathqual_core::numbering::{MAX_PATHS, recording_edges};
use pathqual_core::profile::{Description, SourceLine, VertexInfo};
use rustc_hash::{FxHashMap, FxHashSet};
use std::iter::repeat_n;

/// How a segment ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// With its block's terminator: one edge for each distinct successor, in order.
    Terminator,
    /// With a select: two edges to the next segment, for a true and a false condition.
    Select,
    /// With a call like `setjmp`: one edge to the next segment, always a recording edge, because
    /// the second return does not continue the path that made the call.
    ReturnsTwice,
}

/// The instructions behind a vertex.
pub struct Segment {
    pub block: Block,
    /// Never empty. The first segment of a block holds its phis.
    pub instructions: Vec<Value>,
    pub end: End,
}

impl Segment {
    /// The terminator, select or call that ends the segment.
    pub fn last(&self) -> Value {
        self.instructions[self.instructions.len() - 1]
    }
}

/// A function's flow graph, tied to its IR. Blocks that the entry does not reach are left out.
pub struct Flow {
    pub function: Function,
    pub graph: FlowGraph,
    /// In the order of the function's blocks.
    pub segments: PrimaryMap<Vertex, Segment>,
}

/// Whether an instruction turns into code, unlike phis and hints to the optimizer.
pub fn is_executed(instruction: Value) -> bool {
    const HINTS: [&str; 6] =
        ["lifetime.", "assume", "experimental.noalias", "dbg.", "pseudoprobe", "invariant."];
    let is_hint = |name: String| HINTS.iter().any(|hint| name["llvm.".len()..].starts_with(hint));
    instruction.opcode() != Some(Opcode::LLVMPHI) && !instruction.intrinsic().is_some_and(is_hint)
}

/// The numbers of a switch, ascending, each with the position of its edge. `None` if they have more
/// than 64 bits.
pub fn cases(switch: Value) -> Option<Vec<(u64, usize)>> {
    switch.operand(0).ty().integer_width().filter(|&width| width <= u64::BITS)?;
    let targets: IndexSet<Block> = switch.block()?.successors().collect();
    let case = |(number, target): (Value, Block)| {
        Some((number.as_integer()?, targets.get_index_of(&target)?))
    };
    let mut cases: Vec<_> = switch.switch_cases().into_iter().filter_map(case).collect();
    cases.sort_unstable();
    Some(cases)
}

pub fn reachable_blocks(function: Function) -> impl Iterator<Item = Block> {
    let mut pending: Vec<Block> = function.blocks().take(1).collect();
    let mut seen: FxHashSet<Block> = pending.iter().copied().collect();
    while let Some(block) = pending.pop() {
        pending.extend(block.successors().filter(|&next| seen.insert(next)));
    }
    function.blocks().filter(move |block| seen.contains(block))
}

impl Flow {
    /// Reads a function that has a body.
    pub fn read(function: Function) -> Self {
        let mut segments: PrimaryMap<Vertex, Segment> = PrimaryMap::new();
        let mut first_segment = FxHashMap::default();
        for block in reachable_blocks(function) {
            first_segment.insert(block, segments.next_key());
            let mut instructions = Vec::new();
            let mut conditions = FxHashSet::default();
            for instruction in block.instructions() {
                instructions.push(instruction);
                // Later selects on the same condition go the same way, and need no fork.
                let end =
                    if forks::is_fork(instruction) && conditions.insert(instruction.operand(0)) {
                        End::Select
                    } else if instruction == block.terminator() {
                        End::Terminator
                    } else if instruction.call_has_attribute("returns_twice") {
                        End::ReturnsTwice
                    } else {
                        continue;
                    };
                segments.push(Segment {
                    block,
                    instructions: std::mem::take(&mut instructions),
                    end,
                });
            }
        }
        let graph = FlowGraph::new(segments.iter().map(|(vertex, segment)| {
            let next = Vertex::new(vertex.index() + 1);
            match segment.end {
                End::Select => Left(repeat_n(next, 2)),
                End::ReturnsTwice => Left(repeat_n(next, 1)),
                End::Terminator => {
                    let distinct: IndexSet<Block> = segment.block.successors().collect();
                    Right(distinct.into_iter().map(|block| first_segment[&block]))
                }
            }
        }));
        Self { function, graph, segments }
    }

    /// The recording edges that profiles of this function use.
    pub fn recording_edges(&self) -> Vec<Edge> {
        let returns_twice =
            |&v: &Vertex| self.segments[v].last().call_has_attribute("returns_twice");
        let calls = self.graph.vertices().filter(returns_twice);
        let required: Vec<Edge> = calls.filter_map(|v| self.graph.outgoing(v).next()).collect();
        recording_edges(&self.graph, &required, MAX_PATHS)
    }

    /// Everything that a profile says of the function besides its counts.
    pub fn describe(&self) -> Description {
        let mut files = IndexSet::new();
        let mut describe = |segment: &Segment| {
            let executed = segment.instructions.iter().filter(|&&i| is_executed(i));
            let lines = executed.clone().filter_map(|instruction| instruction.source_place());
            let lines: IndexSet<SourceLine> = lines
                .map(|(file, line)| SourceLine { file: files.insert_full(file).0 as u32, line })
                .collect();
            VertexInfo { size: executed.count() as u32, lines: lines.into_iter().collect() }
        };
        let vertices = self.segments.values().map(&mut describe).collect();
        let (graph, recording) = (self.graph.clone(), self.recording_edges());
        let (files, parts) = (files.into_iter().collect(), Default::default());
        let mut description = Description { graph, recording, vertices, files, parts };
        if self.function.has_attribute(LINKED) {
            description.set_counted_in_link();
        }
        description
    }

    /// LLVM's estimate of how often each edge runs for one call of the function.
    pub fn edge_frequencies(&self, host: &Host) -> PrimaryMap<Edge, f64> {
        let mut frequencies = PrimaryMap::with_capacity(self.graph.edge_count());
        for segment in self.segments.values() {
            let chances = match segment.end {
                End::ReturnsTwice => vec![1.0],
                End::Select => {
                    let taken = segment.last().select_probability();
                    vec![taken, 1.0 - taken]
                }
                End::Terminator => {
                    let mut sums: indexmap::IndexMap<Block, f64> = Default::default();
                    for (next, chance) in host.successor_probabilities(segment.block) {
                        *sums.entry(next).or_default() += chance;
                    }
                    sums.into_values().collect()
                }
            };
            let frequency = host.block_frequency(segment.block);
            frequencies.extend(chances.into_iter().map(|chance| chance * frequency));
        }
        frequencies
    }

    /// An instruction to hang remarks about the whole function on.
    pub fn anchor(&self) -> Value {
        let entry = &self.segments[FlowGraph::ENTRY];
        let is_own = |i: &&Value| i.user_location().is_some_and(|(_, in_library)| !in_library);
        let mut all = self.segments.values().flat_map(|segment| &segment.instructions);
        let located = entry.instructions.iter().find(|i| i.source_line().is_some());
        let located = located.map(|first| all.find(is_own).unwrap_or(first));
        located.copied().unwrap_or(entry.last())
    }
}
