//! Puts a test before a switch or a computed goto, as a short cut to one of its successors.
//!
//! The step that uses this says why its test is legal.

use crate::llvm::{Block, Builder, Host, Value};

/// Where a branch leads, and how often.
pub type Way = (Block, u64);

/// `counts` are how often `fork` goes to `successor` and elsewhere. `test` ends the builder's block
/// with a branch between those two ways, and returns a second block if it needs one.
pub fn insert(
    host: &Host,
    fork: Value,
    successor: Block,
    counts: [f64; 2],
    test: impl FnOnce(&Builder, [Way; 2]) -> Option<Block>,
) {
    let head = fork.block().expect("the fork is in a block");
    let rest = fork.split_block();
    head.terminator().erase();
    let builder = Builder::before(host, fork);
    builder.move_to_end(head);

    // Their sum must fit as well.
    let [hits, misses] = counts.map(|count| (count.ceil() as u64).min(u64::MAX / 2));
    let second = test(&builder, [(successor, hits), (rest, misses)]);

    let tests = std::iter::once(head).chain(second);
    for block in tests.filter(|block| block.successors().any(|next| next == successor)) {
        for phi in successor.phis() {
            phi.add_incoming(block, phi.incoming_from(rest).expect("the fork leads there"));
        }
    }
    // The weight of a cycle's entry belongs to the block in which the cycle is entered.
    fork.move_metadata("irr_loop", Some(head.terminator()));
    if let Some(weights) = rest.weights() {
        let left =
            |(weight, next): (u32, Block)| if next == successor { 0 } else { weight.max(1).into() };
        fork.set_weights(&Vec::from_iter(weights.into_iter().zip(rest.successors()).map(left)));
    }
}
