//! How often each part of a function ran, by its weights.

use crate::flow::Flow;
use crate::llvm::{Block, Function, Host, Value};
use cranelift_entity::{EntityRef, PrimaryMap};
use pathqual_core::graph::{Edge, FlowGraph, Loop, Loops, Vertex};
use rustc_hash::FxHashMap;

/// It holds no instruction, so a step may add, move and erase them within the blocks.
pub struct Heat {
    function: Function,
    pub graph: FlowGraph,
    pub loops: Loops,
    pub edges: PrimaryMap<Edge, f64>,
    /// The block that each vertex is a part of.
    pub block_of: PrimaryMap<Vertex, Block>,
    sizes: PrimaryMap<Vertex, usize>,
    blocks: FxHashMap<Block, f64>,
}

fn calls(function: Function) -> f64 {
    function.entry_count().unwrap_or(1) as f64
}

/// How often each edge of `flow` ran.
pub fn edge_counts(host: &Host, flow: &Flow) -> PrimaryMap<Edge, f64> {
    let calls = calls(flow.function);
    flow.edge_frequencies(host).values().map(|often| often * calls).collect()
}

impl Heat {
    pub fn new(host: &Host, flow: &Flow) -> Self {
        let (segments, calls) = (flow.segments.values(), calls(flow.function));
        let count = |block| (block, host.block_frequency(block) * calls);
        Self {
            function: flow.function,
            graph: flow.graph.clone(),
            loops: Loops::new(&flow.graph),
            edges: edge_counts(host, flow),
            block_of: segments.clone().map(|segment| segment.block).collect(),
            sizes: segments.clone().map(|segment| segment.instructions.len()).collect(),
            blocks: segments.map(|segment| count(segment.block)).collect(),
        }
    }

    /// Each block with its last vertex, whose edges are those of its terminator.
    pub fn ends(&self) -> impl Iterator<Item = (Vertex, Block)> {
        let all = self.block_of.iter().map(|(vertex, &block)| (vertex, block));
        all.filter(|&(vertex, block)| {
            self.block_of.get(Vertex::new(vertex.index() + 1)) != Some(&block)
        })
    }

    pub fn of_block(&self, block: Block) -> f64 {
        self.blocks.get(&block).copied().unwrap_or(0.0)
    }

    pub fn of(&self, instruction: Value) -> f64 {
        instruction.block().map_or(0.0, |block| self.of_block(block))
    }

    /// The blocks that the entry reaches, in the function's order.
    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        self.function.blocks().filter(|block| self.blocks.contains_key(block))
    }

    pub fn header(&self, of: Loop) -> Block {
        self.block_of[self.loops.header(of)]
    }

    pub fn entries(&self, of: Loop) -> impl Iterator<Item = Edge> {
        let (graph, loops) = (&self.graph, &self.loops);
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
        for (vertex, &block) in &self.block_of {
            let executed = self.of_block(block) * self.sizes[vertex] as f64;
            for around in self.loops.around(vertex) {
                lengths[around] +=
                    executed / self.of_block(self.header(around)).max(f64::MIN_POSITIVE);
            }
        }
        lengths
    }
}
