//! Tests for the likely successors of a switch first. `pathqual_core::finish::cases` chooses them.
//!
//! ```text
//!   head: ...                    head: ...
//!         switch (n)      =>           if (n in set) goto successor;
//!                                rest: switch (n)
//! ```
//!
//! It is legal because each test only takes a short cut to where the switch would have gone. The
//! switch keeps all its cases, and is as undefined on poison as the new branch is.

use super::job::{Blocks, Job};
use super::short_cut::{self, Way};
use crate::flow;
use crate::heat::Heat;
use crate::llvm::{Block, Builder, Host, Opcode, Value};
use anyhow::Result;
use pathqual_core::finish::cases::{Set, Test, choose};
use pathqual_core::optimize::counted;

/// The position of a switch's default among its successors.
const DEFAULT: usize = 0;

/// Ends the builder's block with a test for `set`. Returns the second block that a mask needs.
fn branch_on(
    builder: &Builder,
    number: Value,
    set: Set,
    [inside, outside]: [Way; 2],
    next: Block,
) -> Option<Block> {
    match set {
        Set::Range { first, last } if first == last => {
            builder.branch(builder.equals(number, first), inside, outside);
            None
        }
        Set::Range { first, last } => {
            let distance = builder.subtract(number, first);
            builder.branch(builder.at_most(distance, last - first), inside, outside);
            None
        }
        Set::Bits { first, mask } => {
            let position = builder.widen(builder.subtract(number, first));
            let within = builder.new_block("cases", next);
            let has_a_bit = builder.at_most(position, u64::from(u64::BITS - 1));
            // The profile does not say how many of the numbers outside the set are beyond the mask,
            // as a scanner's letters are. Even odds get a layout that suits both ways, where a sure
            // guess may put one more taken jump into every trip of a loop.
            let beyond = outside.1 / 2;
            let near = outside.1 - beyond;
            builder.branch(has_a_bit, (within, inside.1 + near), (outside.0, beyond));
            builder.move_to_end(within);
            builder.branch(builder.has_bit(mask, position), inside, (outside.0, near));
            Some(within)
        }
    }
}

/// Puts `test` before `switch`, as a short cut to `successor`.
fn test_first(host: &Host, switch: Value, test: &Test, successor: Block) {
    short_cut::insert(host, switch, successor, test.counts, |builder, [hit, miss]| {
        // The default's set is that of the numbers which do not lead to it.
        let ways = if test.position == DEFAULT { [miss, hit] } else { [hit, miss] };
        branch_on(builder, switch.operand(0), test.set, ways, miss.0)
    });
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let (graph, mut changed) = (&heat.graph, false);
    for (vertex, block) in heat.ends() {
        let switch = block.terminator();
        if switch.opcode() != Some(Opcode::LLVMSwitch) || !job.is_hot(heat.of_block(block)) {
            continue;
        }
        let Some(cases) = flow::cases(switch) else { continue };
        let counts: Vec<f64> = graph.outgoing(vertex).map(|edge| heat.edges[edge]).collect();
        let tests = choose(&cases, &counts, &mut job.allowance);
        for test in &tests {
            let successor = graph.target(graph.edge_at(vertex, test.position));
            test_first(job.host, switch, test, heat.block_of[successor]);
        }
        if !tests.is_empty() {
            let what = format!("a switch first tests for {}", counted(tests.len(), "likely case"));
            job.remark("CasesTested", switch, &what);
            changed = true;
        }
    }
    Ok(Blocks::changed_if(changed))
}
