//! Tells which functions LLVM's ext-TSP layout would take too long on.
//!
//! It merges chains of blocks, and after each merge scores the new chain against each neighbour, at
//! each place where a jump connects them, over all the chain's jumps. Where every block can jump to
//! every other, as in a threaded interpreter, that is the fifth power of their number.

use crate::graph::{DepthFirst, FlowGraph, Vertex};

/// About two seconds: 90 short handlers that are all equally hot. The interpreter of a real language
/// has longer handlers, and a thousand hot blocks with 13,000 jumps come to a fifth of this.
const MAX_WORK: f64 = 1.5e11;

/// Before each merge it also looks at every pair of neighbouring chains.
const WORK_PER_PAIR: f64 = 50.0;

/// The part of a function's machine code that ran.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct HotCode {
    pub blocks: usize,
    pub jumps: usize,
}

impl HotCode {
    /// `graph` has the edges whose probability is not zero. The code generator is still going to
    /// copy each vertex that `is_repeated` to the end of each of its successors.
    pub fn of(graph: &FlowGraph, is_repeated: impl Fn(Vertex) -> bool) -> Self {
        let reached = DepthFirst::new(graph).reverse_postorder;
        let jumps_of =
            |block| graph.outgoing(block).len().pow(if is_repeated(block) { 2 } else { 1 });
        let jumps = reached.iter().copied().map(jumps_of).sum();
        Self { blocks: reached.len(), jumps }
    }

    /// The estimate is fitted to measured times. A chain has at most 512 blocks, so the more blocks
    /// there are for each jump, the fewer jumps a chain has.
    pub fn is_affordable(self) -> bool {
        let (blocks, jumps) = (self.blocks as f64, self.jumps as f64);
        let scoring = (jumps * jumps / blocks).powi(2);
        scoring + WORK_PER_PAIR * blocks * jumps <= MAX_WORK
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_repeated_goto_counts_once_for_each_handler() {
        // 1 is the goto, 2 and 3 are its handlers, and 4 never runs.
        let graph = FlowGraph::from_lists(&[&[1][..], &[2, 3], &[1], &[1], &[1]]);
        assert_eq!(HotCode::of(&graph, |_| false), HotCode { blocks: 4, jumps: 5 });
        let is_goto = |vertex: Vertex| vertex.as_u32() == 1;
        assert_eq!(HotCode::of(&graph, is_goto), HotCode { blocks: 4, jumps: 7 });
    }

    #[test]
    fn only_dense_or_huge_graphs_are_refused() {
        let fits = |blocks, jumps| HotCode { blocks, jumps }.is_affordable();
        assert!(fits(1, 0) && fits(1000, 13_000) && fits(10_000, 15_000));
        assert!(!fits(250, 40_000) && !fits(100_000, 150_000));
    }
}
