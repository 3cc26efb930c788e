//! How often each part of a function ran, by its weights.

use crate::flow::Flow;
use crate::llvm::{Block, Host, Value};
use cranelift_entity::PrimaryMap;
use pathqual_core::graph::{Edge, Loop, Loops};
use rustc_hash::FxHashMap;

pub struct Heat {
    /// Only its graph and blocks stay true while instructions move.
    pub flow: Flow,
    pub loops: Loops,
    pub edges: PrimaryMap<Edge, f64>,
    blocks: FxHashMap<Block, f64>,
}

impl Heat {
    pub fn new(host: &Host, flow: Flow) -> Self {
        let calls = flow.function.entry_count().unwrap_or(1) as f64;
        let edges = flow.edge_frequencies(host).values().map(|often| often * calls).collect();
        let blocks = flow.segments.values().map(|segment| segment.block);
        let blocks = blocks.map(|block| (block, host.block_frequency(block) * calls)).collect();
        Self { loops: Loops::new(&flow.graph), edges, blocks, flow }
    }

    pub fn of_block(&self, block: Block) -> f64 {
        self.blocks.get(&block).copied().unwrap_or(0.0)
    }

    pub fn of(&self, instruction: Value) -> f64 {
        instruction.block().map_or(0.0, |block| self.of_block(block))
    }

    /// The blocks that the entry reaches, in the function's order.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        self.flow.function.blocks().filter(|block| self.blocks.contains_key(block))
    }

    pub fn header(&self, of: Loop) -> Block {
        self.flow.segments[self.loops.header(of)].block
    }

    pub fn entries(&self, of: Loop) -> impl Iterator<Item = Edge> {
        let (graph, loops) = (&self.flow.graph, &self.loops);
        let arriving = graph.incoming(loops.header(of)).iter().copied();
        arriving.filter(move |&edge| !loops.contains(of, graph.source(edge)))
    }

    /// How often the loop goes round each time it is entered.
    pub fn trips(&self, of: Loop) -> f64 {
        let entries: f64 = self.entries(of).map(|edge| self.edges[edge]).sum();
        self.of_block(self.header(of)) / entries.max(f64::MIN_POSITIVE)
    }

    /// How many instructions an average iteration of each loop executes.
    pub fn iteration_lengths(&self) -> PrimaryMap<Loop, f64> {
        let mut lengths: PrimaryMap<Loop, f64> = self.loops.iter().map(|_| 0.0).collect();
        for (vertex, segment) in &self.flow.segments {
            let executed = self.of_block(segment.block) * segment.instructions.len() as f64;
            for around in self.loops.around(vertex) {
                lengths[around] +=
                    executed / self.of_block(self.header(around)).max(f64::MIN_POSITIVE);
            }
        }
        lengths
    }
}
