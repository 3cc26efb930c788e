//! Marks each select and short branch by how well the processor can predict it.
//!
//! A count says how often a condition holds, but one that holds half the time may alternate or may
//! be a coin flip. Training has run a simulated predictor on a sample to tell which.

use super::report;
use crate::flow::Flow;
use crate::llvm::{Host, Opcode, Value};
use crate::probes::{Probe, Watched};
use cranelift_entity::{EntitySet, SecondaryMap};
use pathqual_core::graph::Vertex;
use pathqual_core::profile::{Outcomes, Samples};

/// Left on a select or a branch for `pp-finish`: how many of a thousand executions a branch would miss.
const MISSED: &str = "pathqual.missed";

/// A miss costs about 15 cycles and a conditional move makes the code wait a few, so from this
/// share of misses on the move is faster whatever waits for it.
const COIN_FLIP: f64 = 0.15;

/// Fewer samples than this show nothing.
const MIN_SAMPLES: u64 = 200;

/// The share of its executions in which a branch on this choice is mispredicted, if that is known.
pub fn missed(choice: Value) -> Option<f64> {
    choice.tag(MISSED).map(|missed| missed as f64 / 1000.0)
}

/// The misses of a branch that goes one way this `share` of the time: a predictor does at least as
/// well as always guessing one way.
pub fn at_worst(share: f64) -> f64 {
    share.min(1.0 - share).max(0.0)
}

pub fn set_missed(choice: Value, missed: f64) {
    choice.set_tag(MISSED, (missed * 1000.0).round() as u64);
}

/// The selects from `first` on in its block that have its condition.
fn same_condition(first: Value) -> impl Iterator<Item = Value> {
    let rest = std::iter::successors(Some(first), |instruction| instruction.following());
    rest.filter(move |i| i.opcode() == Some(Opcode::LLVMSelect) && i.operand(0) == first.operand(0))
}

/// Marks the choices. Returns the forks that a long history of their own makes predictable, though
/// pairs of paths do not show it. The reverse, a fork that only other branches foretell, is why a
/// branch is never called a coin flip on a sample alone, but gets the lower of that and its
/// misses `by_pairs`.
pub fn mark(
    host: &Host,
    flow: &Flow,
    probes: &[Probe],
    samples: &Samples,
    by_pairs: &SecondaryMap<Vertex, f64>,
) -> EntitySet<Vertex> {
    let mut predictable = EntitySet::new();
    for probe in probes {
        let Watched::Condition(choice) = probe.watched else { continue };
        let outcomes = probe.site.outcomes(samples).filter(|found| found.seen >= MIN_SAMPLES);
        let Some(Outcomes { taken, missed, .. }) = outcomes else { continue };
        let is_fork = flow.segments[probe.site.vertex].last() == choice;
        if is_fork && missed < COIN_FLIP {
            predictable.insert(probe.site.vertex);
        }
        if is_fork && choice.opcode() == Some(Opcode::LLVMBr) {
            set_missed(choice, missed.min(by_pairs[probe.site.vertex]));
        }
        for select in same_condition(choice) {
            set_missed(select, missed);
            if !select.has_metadata("prof") {
                select.set_weights(&[taken, 1.0 - taken].map(|share| (share * 1000.0) as u64 + 1));
            }
            if missed >= COIN_FLIP {
                select.set_unpredictable();
            }
        }
        if missed >= COIN_FLIP && choice.opcode() == Some(Opcode::LLVMSelect) {
            let what = format!(
                "a choice stays a conditional move, since a branch would be mispredicted {:.0}% of the time",
                100.0 * missed
            );
            report::done(host, flow.function, "CoinFlip", choice, &what);
        }
    }
    predictable
}
