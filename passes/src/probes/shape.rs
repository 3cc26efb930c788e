//! A function's loops in terms of its blocks and values.

use crate::flow::Flow;
use crate::llvm::{Block, Host, Opcode, Value};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{Loop, Loops, Vertex};
use rustc_hash::FxHashMap;

/// A loop's test of its counter against a bound that does not change.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Counter {
    pub comparison: Value,
    pub start: Value,
    pub bound: Value,
    pub step: i64,
}

pub struct Shape {
    pub loops: Loops,
    /// The first vertex of each block.
    vertices: FxHashMap<Block, Vertex>,
    headers: Vec<Block>,
    innermost: SecondaryMap<Loop, bool>,
}

impl Shape {
    pub fn new(flow: &Flow) -> Self {
        let loops = Loops::new(&flow.graph);
        let vertices = flow.segments.iter().rev().map(|(v, segment)| (segment.block, v)).collect();
        let headers = loops.iter().map(|l| flow.segments[loops.header(l)].block).collect();
        let mut innermost = SecondaryMap::with_default(true);
        loops.iter().filter_map(|inner| loops.parent(inner)).for_each(|l| innermost[l] = false);
        Self { loops, vertices, headers, innermost }
    }

    pub fn header(&self, of: Loop) -> Block {
        self.headers[of.as_u32() as usize]
    }

    pub fn is_innermost(&self, of: Loop) -> bool {
        self.innermost[of]
    }

    /// The innermost loop around `block`.
    pub fn loop_of(&self, block: Block) -> Option<Loop> {
        self.loops.innermost(*self.vertices.get(&block)?)
    }

    pub fn contains(&self, around: Loop, block: Block) -> bool {
        self.vertices.get(&block).is_some_and(|&vertex| self.loops.contains(around, vertex))
    }

    pub fn is_invariant(&self, value: Value, around: Loop) -> bool {
        value.block().is_none_or(|block| !self.contains(around, block))
    }

    /// The outermost loop, from `inner` outwards, in which `value` does not change.
    pub fn outermost_for(&self, value: Value, inner: Loop) -> Option<Loop> {
        let outwards = std::iter::successors(Some(inner), |&inner| self.loops.parent(inner));
        outwards.take_while(|&around| self.is_invariant(value, around)).last()
    }

    /// The one block from which the loop is entered, if that ends with a branch or a switch.
    pub fn entering(&self, of: Loop) -> Option<Block> {
        let outside =
            |block: &Block| self.vertices.contains_key(block) && !self.contains(of, *block);
        let mut entering = self.header(of).predecessors().filter(outside);
        let only = entering.next().filter(|_| entering.next().is_none())?;
        matches!(only.terminator().opcode()?, Opcode::LLVMBr | Opcode::LLVMSwitch).then_some(only)
    }

    /// The block whose branch ends the loop in the ordinary way: its latch, or else its header.
    pub fn exiting(&self, of: Loop) -> Option<Block> {
        let header = self.header(of);
        let mut latches = header.predecessors().filter(|&block| self.contains(of, block));
        let latch = latches.next().filter(|_| latches.next().is_none())?;
        [latch, header].into_iter().find(|&block| {
            block.terminator().opcode() == Some(Opcode::LLVMBr)
                && self.loop_of(block) == Some(of)
                && block.successors().any(|next| !self.contains(of, next))
        })
    }

    pub fn counter(&self, host: &Host, of: Loop) -> Option<Counter> {
        let comparison = self.exiting(of)?.terminator().operand(0);
        if comparison.opcode()? != Opcode::LLVMICmp || self.is_invariant(comparison, of) {
            return None;
        }
        let (left, right) = (comparison.operand(0), comparison.operand(1));
        let (moving, bound) =
            if self.is_invariant(right, of) { (left, right) } else { (right, left) };
        let is_counter = |phi: &Value| {
            *phi == moving
                || phi.incoming().any(|(from, next)| next == moving && self.contains(of, from))
        };
        let phi = self.header(of).phis().find(is_counter)?;
        let start = phi.incoming_from(self.entering(of)?)?;
        let fits =
            bound.ty().is_plain_pointer() || bound.ty().integer_width().is_some_and(|w| w <= 64);
        let step = host.constant_step(phi)?;
        (fits && self.is_invariant(bound, of)).then_some(Counter { comparison, start, bound, step })
    }
}
