//! Starts short hot loops on a cache line.
//!
//! A processor fetches one line of code a cycle, so a loop of a few cycles that straddles two is
//! markedly slower. LLVM aligns all loops to 16 bytes, since it cannot afford more for all of them.

use super::job::{Blocks, Job};
use crate::heat::Heat;
use anyhow::Result;
use std::ffi::CStr;

const ALIGN: &CStr = c"llvm.loop.align";

const LINE_BYTES: u32 = 64;

/// The padding, on average, as instructions of four bytes.
const PADDING: f64 = LINE_BYTES as f64 / 2.0 / 4.0;

/// A longer iteration takes several fetches anyway.
const MAX_LENGTH: f64 = 40.0;

/// The padding is executed on the way in, which a few iterations must make up for.
const MIN_TRIPS: f64 = 3.0;

/// Half of all placements straddle a line, which costs up to a cycle an iteration.
const SAVED: f64 = 0.25;

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    for (candidate, &length) in &heat.iteration_lengths() {
        let header = heat.header(candidate);
        let fits = job.force || (length <= MAX_LENGTH && heat.trips(candidate) >= MIN_TRIPS);
        if fits && job.buy(heat.of_block(header) * SAVED, PADDING) {
            // A wish in the source comes first.
            if !job.host.loop_has_option(header, ALIGN) {
                job.host.set_loop_option(header, ALIGN, LINE_BYTES);
            }
            job.remark("Aligned", header.terminator(), "a short loop starts on a cache line");
        }
    }
    Ok(Blocks::Kept)
}
