//! Plans how a function counts its paths. The plugin turns a [`Plan`] into instructions.

mod forks;
mod increments;
mod repeats;
#[cfg(test)]
mod tests;

pub use forks::ForkTable;
pub use increments::Increments;
pub use repeats::RepeatingLoop;

use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Numbering;
use crate::options::InstrumentOptions;
use crate::profile::Degree;
use crate::profile::binary::layout::{Kind, Reach, RecordHeader, Series, Storage};
use cranelift_entity::{EntitySet, PrimaryMap};

/// The largest array of counters. An array costs address space, and time at exit, even if its
/// function never runs; a table costs nothing until then, but more for each count.
const MAX_ARRAY_WORDS: u64 = 1 << 12;

/// What the planner needs to know of a function.
pub struct Subject<'a> {
    pub graph: &'a FlowGraph,
    pub numbering: &'a Numbering,
    /// That of its description's record.
    pub identifier: u64,
    pub frequencies: &'a PrimaryMap<Edge, f64>,
    /// The edges that cannot be given a block of their own.
    pub rigid: &'a EntitySet<Edge>,
    /// The vertices that always run to their end, and wait for no other thread or signal.
    pub quiet: &'a EntitySet<Vertex>,
}

/// Overlapping paths of a bounded degree, which are counted besides the paths themselves.
pub struct BoundedOverlap {
    pub counters: RecordHeader,
    pub degree: u32,
    /// The forks that a prefix may go through or end at. No other is instrumented.
    pub forks: Vec<Vertex>,
}

pub struct Plan {
    pub increments: Increments,
    /// Of [`Kind::Paths`], or of [`Kind::Pairs`], where one count serves a path and its overlap.
    pub counters: RecordHeader,
    pub overlap: Option<BoundedOverlap>,
    pub repeating: Vec<RepeatingLoop>,
}

impl From<Degree> for Reach {
    fn from(degree: Degree) -> Self {
        match degree {
            Degree::Forks(forks) => Self::Forks(forks),
            Degree::Full => Self::Paths(1),
        }
    }
}

/// The header of a hash table whose keys are not packed.
pub fn table(kind: Kind, function: u64, degree: Degree) -> RecordHeader {
    let series = Series { kind, function, reach: degree.into() };
    RecordHeader { series, storage: Storage::Table, packing: 0, body_words: 0 }
}

/// Counters for keys of one or two path numbers: an array if it is small, or else a hash table.
fn counters(subject: &Subject, kind: Kind, degree: Degree) -> RecordHeader {
    let table = table(kind, subject.identifier, degree);
    // Numbers are stored plus one.
    let numbers = subject.numbering.path_count() + 1;
    let bits = numbers.next_power_of_two().ilog2();
    let (packing, words) = match kind.key_words() {
        1 => (0, numbers),
        _ => (bits, numbers.saturating_mul(1 << bits)),
    };
    if words <= MAX_ARRAY_WORDS {
        RecordHeader { storage: Storage::Array, packing, body_words: words as usize, ..table }
    } else if packing > 0 && numbers < u32::MAX.into() {
        RecordHeader { packing: 32, ..table }
    } else {
        table
    }
}

impl Plan {
    pub fn new(subject: &Subject, options: &InstrumentOptions) -> Self {
        let depths = forks::Depths::new(subject.graph, subject.numbering);
        let (kind, overlap) = match (options.overlap, depths.deepest) {
            (None | Some(Degree::Forks(0)), _) | (_, None) => (Kind::Paths, None),
            (Some(Degree::Forks(degree)), Some(deepest)) if degree < deepest => {
                let counters = counters(subject, Kind::Overlaps, Degree::Forks(degree));
                let forks = depths.within(subject.graph, degree);
                (Kind::Paths, Some(BoundedOverlap { counters, degree, forks }))
            }
            _ => (Kind::Pairs, None),
        };
        let counters = counters(subject, kind, Degree::Full);
        // The forks of a prefix are counted as they pass, which a repeating loop would upset.
        let repeating = if overlap.is_none() { repeats::find(subject) } else { Vec::new() };
        let free_ends = counters.storage == Storage::Array && kind == Kind::Paths;
        let increments = Increments::new(subject, &repeating, free_ends);
        Self { increments, counters, overlap, repeating }
    }
}
