//! Records the edges that a run takes. A function's events fill the slots of a table in turn.

use super::layout::event;
use super::layout::interface::Table;
use super::table::{fill, stride};
use super::{process, system};
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::{Relaxed, Release};

const KEY_WORDS: usize = 3;
const FIRST_EVENTS: usize = 16;

/// The position of the next event, in all functions together.
static POSITION: AtomicU64 = AtomicU64::new(0);

/// The position at which the run began.
static START: AtomicU64 = AtomicU64::new(0);

/// Tells this process's events from those of the other runs in a profile; 0 until it is needed.
static RUN: AtomicU64 = AtomicU64::new(0);

/// Begins a new run, in a new child or after a reset, with the whole limit before it.
pub fn restart() {
    RUN.store(0, Relaxed);
    START.store(POSITION.load(Relaxed), Relaxed);
}

fn run() -> u64 {
    if RUN.load(Relaxed) == 0 {
        // A process number has at most 22 bits.
        let run = system::microseconds() << 22 | u64::from(system::process_id());
        let _ = RUN.compare_exchange(0, run, Relaxed, Relaxed);
    }
    RUN.load(Relaxed)
}

fn append(table: &Table, position: u64, call: u64, event: u32) -> Option<()> {
    let stride = stride(KEY_WORDS);
    loop {
        let newest = table.newest();
        let slots = newest.map_or(&[][..], |newest| newest.slots());
        let at = newest.map_or(0, |newest| newest.head.used.fetch_add(1, Relaxed) as usize);
        if let Some(slot) = slots.chunks_exact(stride).nth(at) {
            fill(slot, [position + 1, call << 32 | u64::from(event), run()]);
            slot[KEY_WORDS].store(1, Release);
            return Some(());
        }
        table.renew(newest, (2 * slots.len()).max(FIRST_EVENTS * stride))?;
    }
}

/// Records an `event` of `call`, and returns its position, which for a `BEGIN` names the call.
#[unsafe(no_mangle)]
extern "C" fn __pathqual_trace_v1(table: &Table, call: u64, event: u64) -> u64 {
    if table.trace_cut.load(Relaxed) {
        return 0;
    }
    let (position, event) = (POSITION.fetch_add(1, Relaxed), event as u32);
    let call = if event == event::BEGIN { position } else { call };
    let is_full = position.wrapping_sub(START.load(Relaxed)) >= process::settings().trace_events;
    if is_full || append(table, position, call, event).is_none() {
        table.trace_cut.store(true, Relaxed);
        if append(table, position, 0, event::CUT).is_some() {
            return 0;
        }
        // Out of memory: the last event that found room gives way to the news.
        match table.newest().and_then(|newest| newest.slots().last_chunk::<{ stride(KEY_WORDS) }>())
        {
            Some(last) => last[1].store(event::CUT.into(), Relaxed),
            None => table.image().drop_counts(1),
        }
    }
    position
}
