//! Keeps the code generator from merging the equal ends of hot blocks.
//!
//! Tail merging trades a jump for a few instructions wherever it can, without a look at the
//! weights. On a hot path that is a loss, and it undoes much of what was copied.

use super::job::{Blocks, Job};
use crate::heat::Heat;
use anyhow::Result;
use pathqual_core::optimize::cycles;

/// The instructions that a merge would save, in the blocks where there is one to make.
const SIZE: f64 = 4.0;

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    for block in heat.blocks() {
        if job.allowance.pays(heat.of_block(block) * f64::from(cycles::JUMP), SIZE) {
            block.keep_apart();
        }
    }
    Ok(Blocks::Kept)
}
