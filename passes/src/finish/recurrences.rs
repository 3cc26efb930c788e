//! Tests for the value that a hot loop has just stored, instead of waiting for it to come back.
//!
//! ```text
//!   p = out->end;                    if (out->end != p) p = out->end;
//!   out->end = p + 1;       =>       out->end = p + 1;
//!   *p = c;                          *p++ = c;
//! ```
//!
//! The store of a character may change anything, so the field is loaded again in every iteration,
//! and each one waits for the store of the last. With the test, only a well-predicted branch waits.
//! Memory is still read every time, so nothing need be known of aliases.
//!
//! It is legal for any load of an integer or a plain pointer that is neither volatile nor atomic:
//! the guess is used only where it equals what was loaded, so the choice of stores is a matter of speed.

use super::job::{Blocks, Job};
use crate::flow::is_executed;
use crate::heat::Heat;
use crate::llvm::{Block, Builder, Opcode, Value};
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::graph::Loop;
use pathqual_core::optimize::cycles;

/// A longer iteration has enough else to do while it waits.
const MAX_LENGTH: f64 = 40.0;

/// The test fails in the first iteration.
const MIN_TRIPS: f64 = 3.0;

/// The load and its stores must run in this share of the iterations to form a chain.
const USUAL: f64 = 0.6;

/// A call may change the field. In this share of the iterations, the misses cost half the gain.
fn rare(job: &Job) -> f64 {
    f64::from(cycles::FORWARDING) / job.host.processor(job.function).misprediction / 2.0
}

/// How many instructions may lie between the load and what is stored.
const MAX_DEPTH: u32 = 4;

/// The test, the second load and the jump back.
const SIZE: f64 = 5.0;

struct Recurrence {
    load: Value,
    stores: Vec<Value>,
    around: Loop,
}

/// Whether two accesses usually touch the same bytes in every iteration of the loop of `blocks`.
/// Their base is invariant, or with `depth` loaded from a place that is.
fn same_place(a: Value, b: Value, blocks: &IndexSet<Block>, depth: u32) -> bool {
    let place = |access: Value| access.accessed_bytes().filter(|_| access.is_plain_access());
    let (Some((a, bytes)), Some((b, others))) = (place(a), place(b)) else { return false };
    let is_invariant = a.block().is_none_or(|block| !blocks.contains(&block));
    bytes == others
        && ((a == b && is_invariant) || (depth > 0 && same_place(a, b, blocks, depth - 1)))
}

fn depends_on(value: Value, load: Value, depth: u32) -> bool {
    let passes_on = value.is_arithmetic() || value.opcode() == Some(Opcode::LLVMPHI);
    value == load
        || (passes_on && depth > 0 && value.operands().any(|v| depends_on(v, load, depth - 1)))
}

fn find(job: &Job, heat: &Heat, around: Loop) -> Vec<Recurrence> {
    let inside = heat.block_of.iter().filter(|&(v, _)| heat.loops.contains(around, v));
    let blocks: IndexSet<Block> = inside.map(|(_, &block)| block).collect();
    let all: Vec<Value> = blocks.iter().flat_map(|block| block.instructions()).collect();
    let of_kind = |opcode| all.iter().copied().filter(move |i| i.opcode() == Some(opcode));
    let iterations = heat.of_block(heat.header(around));
    let share = |some: &mut dyn Iterator<Item = Value>| {
        some.map(|instruction| heat.of(instruction)).sum::<f64>() / iterations
    };
    let is_barrier = |i: &Value| i.is_call() && is_executed(*i) && i.operation().writes;
    if !job.force && share(&mut all.iter().copied().filter(is_barrier)) > rare(job) {
        return Vec::new();
    }
    let recurrence = |load: Value| {
        let is_scalar = load.ty().is_plain_pointer() || load.ty().integer_width().is_some();
        let is_legal = is_scalar && load.is_plain_access();
        (is_legal && (job.force || heat.of(load) >= USUAL * iterations)).then_some(())?;
        let is_same = |store: &Value| {
            store.operand(0).ty() == load.ty() && same_place(load, *store, &blocks, 1)
        };
        let stores: Vec<Value> = of_kind(Opcode::LLVMStore).filter(is_same).collect();
        let mut chained =
            stores.iter().copied().filter(|store| depends_on(store.operand(0), load, MAX_DEPTH));
        let is_chain = if job.force { !stores.is_empty() } else { share(&mut chained) >= USUAL };
        is_chain.then_some(Recurrence { load, stores, around })
    };
    of_kind(Opcode::LLVMLoad).filter_map(recurrence).collect()
}

/// Replaces the load by a guess, which is corrected first if memory holds something else. The guess
/// is what was last stored, or 0 after one of the terminators `entries`.
fn predict(job: &Job, found: &Recurrence, entries: &[Value], hits_per_miss: u64) {
    let (load, before) = (found.load, |at| Builder::before(job.host, at));
    // A pointer is guessed as an integer, since two equal pointers need not be interchangeable.
    let integer = job.host.integer_type_for(load.ty());
    // Both sides of the test are frozen, since a branch on undef is undefined.
    let bits = |value, at| before(at).freeze(before(at).cast(value, integer));

    let start = job.function.blocks().flat_map(Block::instructions).next().expect("it has a body");
    let guess = before(start).variable(integer, "guess");
    for &at in std::iter::once(&start).chain(entries) {
        before(at).store(guess, integer.constant(0).expect("it is an integer type"));
    }
    for &store in &found.stores {
        before(store).store(guess, bits(store.operand(0), store));
    }

    let head = load.block().expect("the load is in a block");
    let actual = bits(load.copy_before(load), load);
    let missed = before(load).differs(actual, before(load).load(integer, guess));
    let correction = load.insert_if_then(missed);
    head.terminator().set_weights(&[1, hits_per_miss]);
    // Loading again lets the first load become part of the comparison.
    before(correction).store(guess, bits(load.copy_before(correction), correction));

    load.replace_uses_by(before(load).cast(before(load).load(integer, guess), load.ty()));
    load.erase();
    job.function.promote(guess);
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let (mut chosen, mut loads) = (Vec::new(), IndexSet::new());
    // Inner loops come first, and keep their loads.
    for (around, &length) in heat.iteration_lengths().iter().rev() {
        let fits = job.force || (length <= MAX_LENGTH && heat.trips(around) >= MIN_TRIPS);
        if !fits || !job.is_hot(heat.of_block(heat.header(around))) {
            continue;
        }
        for found in find(job, heat, around) {
            let saved = heat.of(found.load) * f64::from(cycles::FORWARDING);
            if loads.insert(found.load) && job.buy(saved, SIZE) {
                let source = |edge| heat.block_of[heat.graph.source(edge)];
                let entries: Vec<Value> =
                    heat.entries(around).map(|edge| source(edge).terminator()).collect();
                chosen.push((found, entries));
            }
        }
    }
    for (found, entries) in &chosen {
        let what = "a loop does not wait for a value that it has stored";
        job.remark("ValuePredicted", found.load, what);
        // Even in a short loop, the miss belongs out of line.
        predict(job, found, entries, heat.trips(found.around).clamp(20.0, 1000.0) as u64);
    }
    Ok(Blocks::changed_if(!chosen.is_empty()))
}
