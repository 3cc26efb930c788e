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
use crate::profile::binary::layout::interface::ROW_NUMBERS;
use crate::profile::binary::layout::{Kind, Reach, RecordHeader, Series, Storage};
use cranelift_entity::{EntitySet, PrimaryMap};

/// The largest array of counters. An array costs address space, and time at exit, even if its
/// function never runs; rows and tables cost nothing until then, but more for each count.
const MAX_ARRAY_WORDS: u64 = 1 << 12;

/// A large function may have this many for each vertex instead, which keeps those costs in
/// proportion to the size of the program.
const ARRAY_WORDS_PER_VERTEX: u64 = 64;

/// A hash table packs the previous path's number above this many bits, if both numbers fit.
pub const HALF_BITS: u32 = 32;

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
    /// If the counters are a table with rows: where the numbers of each start vertex begin.
    pub row_starts: Option<Vec<u64>>,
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

/// Whether the runtime puts rows in front of these counters. Prefixes get none, since they are
/// few and far apart among the numbers.
fn has_rows(subject: &Subject, counters: RecordHeader) -> bool {
    counters.storage == Storage::Table
        && counters.series.kind != Kind::Overlaps
        && subject.numbering.path_count() < ROW_NUMBERS as u64
}

/// See `Table::starts`.
fn row_starts(numbering: &Numbering) -> Vec<u64> {
    let firsts = numbering.starts().filter_map(|start| Some(numbering.numbers_from(start)?.start));
    firsts.chain([numbering.path_count()]).map(|number| number + 1).collect()
}

/// Counters for keys of one or two path numbers: an array if it is small, or else a hash table.
fn counters(subject: &Subject, kind: Kind, degree: Degree) -> RecordHeader {
    let table = table(kind, subject.identifier, degree);
    // Numbers are stored plus one.
    let numbers = subject.numbering.path_count() + 1;
    let (packing, words) = match kind.key_words() {
        1 => (0, numbers),
        _ => (numbers, numbers.saturating_mul(numbers)),
    };
    let vertices = subject.graph.vertex_count() as u64;
    if words <= MAX_ARRAY_WORDS.max(ARRAY_WORDS_PER_VERTEX * vertices) {
        RecordHeader { storage: Storage::Array, packing, body_words: words as usize, ..table }
    } else if packing > 0 && numbers < u32::MAX.into() && !has_rows(subject, table) {
        RecordHeader { packing: 1 << HALF_BITS, ..table }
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
        let row_starts = has_rows(subject, counters).then(|| row_starts(subject.numbering));
        let is_indexed = counters.storage == Storage::Array || row_starts.is_some();
        let free_ends = is_indexed && kind == Kind::Paths;
        let increments = Increments::new(subject, &repeating, free_ends);
        Self { increments, counters, row_starts, overlap, repeating }
    }
}
