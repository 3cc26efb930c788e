//! Plans how a function counts its paths. The plugin turns a [`Plan`] into instructions.

pub mod cuts;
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
use crate::profile::binary::layout::interface::{MAX_KEYS, ROW_NUMBERS};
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

pub struct Plan {
    pub increments: Increments,
    /// Of [`Kind::Paths`], or of [`Kind::Pairs`], where one count serves a path and its overlap.
    pub counters: RecordHeader,
    /// If the counters are a table with rows: where the numbers of each start vertex begin.
    pub row_starts: Option<Vec<u64>>,
    /// The tables that take over, each from the one before, if the counters fill up: see
    /// `Table::coarser`.
    pub fallbacks: Vec<RecordHeader>,
    /// What the runtime needs to fill those: see `Table::forks`.
    pub forks: Vec<u64>,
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

/// Whether the runtime puts rows in front of these counters.
fn has_rows(subject: &Subject, counters: RecordHeader) -> bool {
    counters.storage == Storage::Table && subject.numbering.path_count() < ROW_NUMBERS as u64
}

/// See `Table::starts`.
fn row_starts(numbering: &Numbering) -> Vec<u64> {
    let firsts = numbering.starts().filter_map(|start| Some(numbering.numbers_from(start)?.start));
    firsts.chain([numbering.path_count()]).map(|number| number + 1).collect()
}

fn fits_array(subject: &Subject, words: u64) -> bool {
    words <= MAX_ARRAY_WORDS.max(ARRAY_WORDS_PER_VERTEX * subject.graph.vertex_count() as u64)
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
    if fits_array(subject, words) {
        RecordHeader { storage: Storage::Array, packing, body_words: words as usize, ..table }
    } else if packing > 0 && numbers < u32::MAX.into() && !has_rows(subject, table) {
        RecordHeader { packing: 1 << HALF_BITS, ..table }
    } else {
        table
    }
}

/// Coarser and coarser tables for what the `counters` may have no room for.
fn fallbacks(subject: &Subject, counters: RecordHeader) -> Vec<RecordHeader> {
    let Series { kind, function, reach } = counters.series;
    let whole = |kind| table(kind, function, Degree::Full);
    let mut tables = match (counters.storage, kind, reach) {
        (Storage::Array, ..) => return Vec::new(),
        (_, Kind::Pairs, Reach::Forks(degree)) => {
            vec![table(Kind::Overlaps, function, Degree::Forks(degree)), whole(Kind::Paths)]
        }
        (_, Kind::Pairs, _) => vec![whole(Kind::Unpaired)],
        _ => Vec::new(),
    };
    tables.extend((subject.numbering.path_count() > MAX_KEYS.into()).then(|| whole(Kind::Pieces)));
    tables
}

/// The counters of the paths that stop at a call in one of the `vertices`. They `wait` if they are
/// also counted before calls that return, which is worth an array.
pub fn unfinished(subject: &Subject, vertices: &[Vertex], wait: bool) -> Option<RecordHeader> {
    let (last, numbers) = (vertices.iter().max()?, subject.numbering.path_count() + 1);
    let table = table(Kind::Waiting, subject.identifier, Degree::Full);
    let words = numbers.saturating_mul(u64::from(last.as_u32()) + 1);
    Some(if wait && fits_array(subject, words) {
        RecordHeader {
            storage: Storage::Array,
            packing: numbers,
            body_words: words as usize,
            ..table
        }
    } else if numbers < u32::MAX.into() {
        RecordHeader { packing: 1 << HALF_BITS, ..table }
    } else {
        table
    })
}

impl Plan {
    pub fn new(subject: &Subject, options: &InstrumentOptions) -> Self {
        let Subject { graph, numbering, .. } = *subject;
        // One count of a pair is quicker than one each of a path and a prefix, so a degree only
        // says how much of each pair the profile keeps.
        let (kind, degree) = match (options.overlap, forks::deepest(graph, numbering)) {
            (None | Some(Degree::Forks(0)), _) | (_, None) => (Kind::Paths, Degree::Full),
            (Some(Degree::Forks(k)), Some(deepest)) if k < deepest => {
                (Kind::Pairs, Degree::Forks(k))
            }
            _ => (Kind::Pairs, Degree::Full),
        };
        let (counters, repeating) = (counters(subject, kind, degree), repeats::find(subject));
        let fallbacks =
            if options.keeps_all_paths() { Vec::new() } else { fallbacks(subject, counters) };
        let forks = match fallbacks.iter().any(|table| table.series.kind != Kind::Unpaired) {
            true => ForkTable::new(graph, numbering, &cuts::by_ways(graph, numbering))
                .with_starts(numbering),
            false => Vec::new(),
        };
        let row_starts = has_rows(subject, counters).then(|| row_starts(subject.numbering));
        let is_indexed = counters.storage == Storage::Array || row_starts.is_some();
        let free_ends = is_indexed && kind == Kind::Paths;
        let increments = Increments::new(subject, &repeating, free_ends);
        Self { increments, counters, row_starts, fallbacks, forks, repeating }
    }
}
