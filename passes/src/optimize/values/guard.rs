//! Puts the test before a region.
//!
//! ```text
//!                     head:  if (freeze(n) == 3)
//!   head: ...         hit:     half.known = 3 / 2
//!   region(n / 2)  => join:  half = phi(hit: half.known, head: n / 2)
//!                            region(half)
//! ```
//!
//! This is legal whatever the profile says. Each phi equals the value that it replaces, since on
//! the way through `hit` it is computed from equal operands by an instruction without effects. If
//! `n` is poison, the freeze keeps the branch defined, and any constant may stand for poison. A
//! pointer that is only equal to another may not be used in its place, so a loop's end is replaced
//! in the comparison alone, and a callee in the call alone.

use super::folder::MAX_DEPTH;
use super::region::{Entry, Region, Tested};
use crate::flow::Flow;
use crate::llvm::{Block, Builder, Host, Opcode, Use, Value};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::set_of;
use pathqual_core::optimize::ValueVersion;
use rustc_hash::FxHashMap;

/// Real inputs may fail a test that training never did. With these weights LLVM still optimizes
/// the general code for speed, so a miss costs only the test.
const WEIGHTS: [u64; 2] = [7, 1];

pub struct Guard {
    /// The block that runs if the test succeeds.
    hit: Block,
    region: IndexSet<Block>,
}

/// Computes anew, at the end of the `hit` block, what follows from the tested values.
struct Known {
    end: Value,
    values: FxHashMap<Value, Value>,
}

impl Known {
    fn value(&mut self, value: Value, depth: u32) -> Value {
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        if depth == 0 || !value.is_foldable() {
            return value;
        }
        let operands = Vec::from_iter(value.operands().map(|old| self.value(old, depth - 1)));
        let known = if value.operands().eq(operands.iter().copied()) {
            value
        } else {
            let folded = value.simplify_with(&operands).filter(|folded| folded.is_constant());
            folded.unwrap_or_else(|| self.recompute(value, &operands))
        };
        self.values.insert(value, known);
        known
    }

    fn recompute(&self, value: Value, operands: &[Value]) -> Value {
        if !value.is_arithmetic() {
            return value;
        }
        let user = value.copy_before(self.end);
        operands.iter().zip(0..).for_each(|(&operand, index)| Use { user, index }.set(operand));
        user
    }
}

/// Makes the region begin a block of its own, and returns its first instruction and its blocks.
fn isolate(region: &Region) -> (Value, IndexSet<Block>) {
    let mut blocks = region.blocks.clone();
    let first = match region.entry {
        Entry::Function(function) => {
            function.gather_static_allocas();
            blocks.shift_remove_index(0).expect("it has the entry").first_insertion_point()
        }
        Entry::Loop { header, .. } => {
            // Another test may have split the block from which the loop was entered.
            let is_reached =
                crate::flow::reachable_blocks(header.function()).collect::<IndexSet<_>>();
            let mut outside = header
                .predecessors()
                .filter(|from| !blocks.contains(from) && is_reached.contains(from));
            header.split_predecessor(outside.next().expect("the loop is entered")).terminator()
        }
        Entry::Before(instruction) => {
            instruction.following().map(Value::split_block);
            blocks.clear();
            instruction
        }
    };
    (first, blocks)
}

fn condition(host: &Host, region: &Region, before: Value) -> Value {
    let builder = Builder::before(host, before);
    let number = |value: Value| builder.cast(value, host.integer_type_for(value.ty()));
    let holds = region.tests.iter().map(|&(tested, usual)| {
        let found = match tested {
            Tested::Value(value) => value,
            Tested::Span(counter) => {
                builder.difference(number(counter.bound), number(counter.start))
            }
        };
        builder.is_same(builder.freeze(found), usual.constant)
    });
    holds.reduce(|a, b| builder.both(a, b)).expect("a region has a test")
}

pub fn insert(host: &Host, region: &Region) -> Guard {
    let (first, mut blocks) = isolate(region);
    let head = first.block().expect("it is an instruction");
    let end = first.insert_if_then(condition(host, region, first));
    head.terminator().set_weights(&WEIGHTS);
    let [hit, join] = [end, first].map(|at| at.block().expect("it is an instruction"));
    blocks.insert(join);

    let tested = region.tests.iter().filter_map(|&(tested, usual)| match tested {
        Tested::Value(value) => Some((value, usual.constant)),
        Tested::Span(_) => None,
    });
    let mut known = Known { end, values: tested.collect() };
    let tests_callee = known.values.keys().any(|value| value.ty().is_pointer());
    // The uses of each value from outside, by what it is after a hit.
    let mut replaced = IndexMap::<(Value, Value), Vec<Use>>::new();
    for user in blocks.iter().flat_map(|block| block.instructions()) {
        for (old, index) in user.operands().zip(0..) {
            let at = Use { user, index };
            let is_outside = old.block().is_none_or(|block| !blocks.contains(&block));
            let is_callee = user.is_call() && index as usize + 1 == user.operands().count();
            if !is_outside || old.is_constant() || (tests_callee && !is_callee) {
                continue;
            }
            let new =
                span_end(host, region, at, end).unwrap_or_else(|| known.value(old, MAX_DEPTH));
            // A phi may also be reached from a block that the test does not come before.
            if new != old
                && (user.opcode() != Some(Opcode::LLVMPHI) || blocks.contains(&at.block()))
            {
                replaced.entry((old, new)).or_default().push(at);
            }
        }
    }
    for ((old, new), uses) in replaced {
        let phi = Builder::before(host, first).phi(old.ty());
        phi.add_incoming(hit, new);
        phi.add_incoming(head, old);
        uses.into_iter().for_each(|at| at.set(phi));
    }
    Guard { hit, region: blocks }
}

/// If `at` is the bound in the comparison of a tested span: the start plus the span, before `end`.
fn span_end(host: &Host, region: &Region, at: Use, end: Value) -> Option<Value> {
    let (counter, span) = region.tests.iter().find_map(|&(tested, usual)| match tested {
        Tested::Span(counter) if counter.comparison == at.user => Some((counter, usual.constant)),
        _ => None,
    })?;
    (at.user.operand(at.index as usize) == counter.bound)
        .then(|| Builder::before(host, end).advance(counter.start, span))
}

/// The same guards in terms of `flow`, which was read after the last of them.
pub fn versions(flow: &Flow, guards: &[Guard]) -> Vec<ValueVersion> {
    let vertices = || flow.segments.iter().map(|(vertex, segment)| (vertex, segment.block));
    let version = |guard: &Guard| ValueVersion {
        hit: vertices().rfind(|at| at.1 == guard.hit).expect("the test is reached").0,
        region: set_of(vertices().filter(|at| guard.region.contains(&at.1)).map(|at| at.0)),
    };
    guards.iter().map(version).collect()
}
