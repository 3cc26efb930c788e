//! Samples the values of sizes and divisors, and how well a condition can be predicted.
//!
//! Instrumented code counts down [`Sampler::countdown`] and calls here when it runs out. The gaps
//! grow as a site gets hot, so a sample soon costs next to nothing. After each one the site's
//! findings are written into its rows, where a dump or a live profile finds them like any count.

use super::layout::interface::{Callee, SAMPLE_ROWS, SAMPLER_WORDS};
use super::layout::tally::*;
use core::cell::UnsafeCell;
use core::hint::select_unpredictable;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU64};

/// The mean gap between two samples of a value stops growing here.
const VALUE_GAP: u64 = 1 << 10;

/// A predictor needs history, so a condition is sampled this many times in a row. The first
/// [`WARM_UP`] of a burst only fill the history.
const BURST: u64 = 512;
const WARM_UP: u64 = 16;
const BURST_GAP: u64 = 1 << 16;

/// After a site's first burst, this many outcomes wait in a word and are simulated together.
const BATCH: u64 = 32;

/// The outcomes that each of the two predictors remembers. The short one learns at once, and the
/// long one finds patterns that repeat within some hundreds of outcomes.
const HISTORY_BITS: [u32; 2] = [3, 12];

/// Each has a site, a tally, a value and a count.
type Rows = [[AtomicU64; 4]; SAMPLE_ROWS];

#[repr(C)]
struct Sampler<T> {
    countdown: AtomicU64,
    /// The outcomes that wait, the first highest, below a bit that is set. 0 if none may.
    waiting: AtomicU64,
    busy: AtomicBool,
    state: UnsafeCell<State<T>>,
}

#[repr(C)]
struct State<T> {
    calls: u64,
    /// What the first row was last given. If it has another count now, the rows have been dumped.
    seen: u64,
    findings: T,
}

#[repr(C)]
struct Values {
    /// How many executions the next sample stands for, less one.
    gap: u64,
    /// Values with their counts. A new one takes the place of the rarest.
    commonest: [[u64; 2]; 4],
}

#[repr(C)]
struct Outcomes {
    history: u64,
    taken: u64,
    missed: [u64; 2],
    /// Counters of two bits: those of the long predictor, then those of the short one.
    counters: [u8; (1 << (HISTORY_BITS[1] - 2)) + (1 << HISTORY_BITS[0])],
}

const _: () = assert!(size_of::<Sampler<Values>>() <= 8 * SAMPLER_WORDS[0]);
const _: () = assert!(size_of::<Sampler<Outcomes>>() <= 8 * SAMPLER_WORDS[1]);

/// A gap of about `mean`. It varies, so that no period of the program's can hide a value.
fn gap(calls: u64, mean: u64) -> u64 {
    let mixed = calls.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) * (2 * mean + 1)) >> 32
}

/// The count comes last, so whoever sees it sees the rest.
fn publish(row: &[AtomicU64; 4], words: [u64; 4]) {
    row.iter().zip(words).for_each(|(to, word)| to.store(word, Release));
}

impl<T> Sampler<T> {
    /// Runs `sample`, which returns the next gap. A sample that meets another thread's is left out.
    fn with(&self, sample: impl FnOnce(&mut State<T>) -> u64) {
        if self.busy.swap(true, Acquire) {
            return self.countdown.store(VALUE_GAP, Relaxed);
        }
        // SAFETY: `busy` lets one caller in, and all zeros are a valid state.
        let state = unsafe { &mut *self.state.get() };
        self.countdown.store(sample(state), Relaxed);
        self.busy.store(false, Release);
    }
}

#[unsafe(no_mangle)]
extern "C" fn __pathqual_sample_value_v1(at: &Sampler<Values>, rows: &Rows, site: u64, value: u64) {
    at.with(|State { calls, seen, findings }| {
        if rows[0][3].load(Relaxed) != *seen {
            *seen = 0;
            findings.commonest.iter_mut().for_each(|entry| entry[1] = 0);
        }
        *calls += 1;
        let weight = findings.gap + 1;
        *seen += weight;
        match findings.commonest.iter_mut().min_by_key(|entry| (entry[0] != value, entry[1])) {
            Some([found, count]) if *found == value => *count += weight,
            Some(rarest) => *rarest = [value, weight],
            None => {}
        }
        let [value, hits] = *findings.commonest.iter().max_by_key(|e| e[1]).unwrap_or(&[0; 2]);
        let is_usual = u64::from(hits > *seen / 2);
        publish(&rows[0], [site, SEEN, 0, *seen]);
        publish(&rows[1], [site, RUNS, 0, 1]);
        publish(&rows[2], [site, VALUE, value, is_usual * hits]);
        publish(&rows[3], [site, RUNS_WITH, value, is_usual]);
        findings.gap = gap(*calls, (*calls / 4).min(VALUE_GAP));
        findings.gap
    });
}

/// `callees` lists the functions that the optimized build could name, and ends with a null one.
#[unsafe(no_mangle)]
unsafe extern "C" fn __pathqual_sample_callee_v1(
    at: &Sampler<Values>,
    rows: &Rows,
    site: u64,
    address: u64,
    mut callees: *const Callee,
) {
    // SAFETY: the plugin has ended the list.
    let name = unsafe {
        while (*callees).address != 0 && (*callees).address != address {
            callees = callees.add(1);
        }
        (*callees).name
    };
    __pathqual_sample_value_v1(at, rows, site, name);
}

impl Outcomes {
    /// Predicts with the counter at `index`, trains it, and says whether it was wrong.
    fn misses(&mut self, index: usize, taken: bool) -> bool {
        let Some(byte) = self.counters.get_mut(index / 4) else { return false };
        let shift = 2 * (index % 4);
        let counter = *byte >> shift & 3;
        // The conditions that matter are those that would make this branch miss.
        let trained = select_unpredictable(taken, (counter + 1).min(3), counter.saturating_sub(1));
        *byte ^= (counter ^ trained) << shift;
        (counter >= 2) != taken
    }

    fn predict(&mut self, holds: u64) {
        let [short, long] = HISTORY_BITS.map(|bits| self.history as usize % (1 << bits));
        for (which, index) in [(1 << HISTORY_BITS[1]) + short, long].into_iter().enumerate() {
            self.missed[which] += u64::from(self.misses(index, holds != 0));
        }
        self.taken += holds;
    }
}

#[unsafe(no_mangle)]
extern "C" fn __pathqual_sample_condition_v1(
    at: &Sampler<Outcomes>,
    rows: &Rows,
    site: u64,
    holds: u64,
) {
    let waiting = at.waiting.load(Relaxed);
    let outcomes = waiting.max(1) << 1 | holds & 1;
    if waiting != 0 && outcomes >> BATCH == 0 {
        at.waiting.store(outcomes, Relaxed);
        at.countdown.store(0, Relaxed);
    } else {
        simulate(at, rows, site, outcomes);
    }
}

/// Runs the predictors on the bits of `outcomes` below the highest that is set.
#[inline(never)]
fn simulate(at: &Sampler<Outcomes>, rows: &Rows, site: u64, outcomes: u64) {
    at.with(|State { calls, seen, findings }| {
        if rows[0][3].load(Relaxed) != *seen {
            (*seen, findings.taken, findings.missed) = (0, 0, [0; 2]);
        }
        let burst = *calls / BURST;
        for holds in (0..outcomes.ilog2()).rev().map(|bit| outcomes >> bit & 1) {
            if *calls % BURST >= WARM_UP {
                findings.predict(holds);
                *seen += 1;
            }
            findings.history = findings.history << 1 | holds;
            *calls += 1;
        }
        if *seen > 0 {
            publish(&rows[0], [site, SEEN, 0, *seen]);
            publish(&rows[1], [site, RUNS, 0, 1]);
            publish(&rows[2], [site, TAKEN, 0, findings.taken]);
            publish(&rows[3], [site, MISSED, 0, findings.missed[0].min(findings.missed[1])]);
        }
        at.waiting.store(u64::from(*calls >= BURST), Relaxed);
        if *calls / BURST > burst { gap(*calls, (2 * *calls).min(BURST_GAP)) } else { 0 }
    });
}
