//! A place where paths are joined: a loop's header, a function's entry or the vertex of a call.

use super::table::{Row, Table, saturate, sum};
use super::{Flow, Half, InterestingPath, Kind, Numbered};
use crate::graph::Vertex;
use crate::profile::{Degree, Prefix, Walk};
use std::collections::BTreeMap;

/// What arrives at a junction, and what leaves it.
pub(super) struct Junction<'a, 'e> {
    function: &'e Numbered<'a>,
    start: Vertex,
    /// Each second half, as its [`Walk::ways`] from `start`, with how often it ran.
    seconds: Vec<(Prefix, u64)>,
    /// The counts by first half, then by the first and last column and whether they are certain.
    seen: BTreeMap<Half<'a>, BTreeMap<(usize, usize, bool), u64>>,
    /// Arrivals of which nothing more was seen.
    unseen: Vec<(Half<'a>, u64)>,
    /// Arrivals that are not part of an interesting path.
    others: u64,
}

/// The bounds on the interesting paths through one junction.
pub struct Bounds<'a> {
    pub kind: Kind,
    pub flow: Flow,
    /// Each first half with its rows.
    firsts: Vec<(Half<'a>, std::ops::Range<usize>)>,
    seconds: Vec<Walk>,
    table: Table,
}

impl<'a, 'e> Junction<'a, 'e> {
    pub fn new(function: &'e Numbered<'a>, start: Vertex, seconds: Vec<(Prefix, u64)>) -> Self {
        Self { function, start, seconds, seen: BTreeMap::new(), unseen: Vec::new(), others: 0 }
    }

    fn add(&mut self, first: Half<'a>, ways: Prefix, certain: bool, count: u64) {
        let start = self.seconds.partition_point(|(second, _)| second.numbers().end <= ways.first);
        let end = self.seconds.partition_point(|(second, _)| second.first < ways.numbers().end);
        // Without a column, the path that followed never finished.
        if start < end {
            let sum = self.seen.entry(first).or_default().entry((start, end, certain)).or_default();
            *sum = sum.saturating_add(count);
        }
    }

    /// Counts an overlapping path, of which no more than `degree` forks are looked at.
    pub fn add_overlap(&mut self, first: Half<'a>, ways: Prefix, degree: Degree, count: u64) {
        let ways = self.function.cut(self.start, ways, degree);
        self.add(first, ways, ways.paths == 1, count);
    }

    /// Counts arrivals that may have gone on in any way.
    pub fn add_unseen(&mut self, first: Half<'a>, count: u64) {
        if count > 0 {
            self.unseen.push((first, count));
        }
    }

    pub fn add_other(&mut self, count: u64) {
        self.others = self.others.saturating_add(count);
    }

    fn seen_count(&self) -> u128 {
        sum(self.seen.values().flat_map(|rows| rows.values().copied()))
    }

    /// Bounds every pair of halves. `crossings` is their sum, if it is not all that arrived.
    pub fn solve(mut self, kind: Kind, crossings: Option<u64>) -> Bounds<'a> {
        let columns: Vec<u64> = self.seconds.iter().map(|&(_, count)| count).collect();
        let departures = sum(columns.iter().copied());
        // If overlapping paths explain all that left, the other arrivals met `exit` or the like.
        if self.seen_count() < departures {
            for (first, count) in std::mem::take(&mut self.unseen) {
                self.add(first, Prefix { first: 0, paths: u64::MAX }, false, count);
            }
        }
        let arrivals = crossings.map_or(u128::MAX, u128::from).min(self.seen_count());
        let (mut rows, mut firsts) = (Vec::new(), Vec::new());
        for (first, counts) in self.seen {
            firsts.push((first, rows.len()..rows.len() + counts.len()));
            let row = |((start, end, certain), count)| Row { count, columns: start..end, certain };
            rows.extend(counts.into_iter().map(row));
        }
        let interesting = 0..rows.len();
        rows.push(Row { count: self.others, columns: 0..columns.len(), certain: false });
        let table = Table::solve(rows, columns, departures.min(arrivals + u128::from(self.others)));
        let (definite, potential) =
            (table.definite(interesting.clone()), table.potential(interesting));
        let walk = |&(ways, _): &(Prefix, u64)| self.function.walk(self.start, ways);
        let seconds: Vec<Walk> = self.seconds.iter().map(walk).collect();
        let forks = seconds.iter().map(|walk| self.function.forks(walk));
        let flow = Flow {
            definite: saturate(definite),
            potential: saturate(potential),
            real: saturate(arrivals.min(departures).clamp(definite, potential)),
            max_degree: forks.max().unwrap_or(0),
        };
        Bounds { kind, flow, firsts, seconds, table }
    }
}

impl Bounds<'_> {
    /// Every interesting path that may have run. There can be many: they are made one by one.
    pub fn paths(&self) -> impl Iterator<Item = InterestingPath<'_>> {
        let paths = self.firsts.iter().flat_map(move |(first, rows)| {
            // Rows of one first half share columns if profiles of different degrees were merged.
            let mut cells: BTreeMap<usize, (u64, u64)> = BTreeMap::new();
            for row in rows.clone() {
                for column in self.table.columns_of(row) {
                    let (lower, upper) = self.table.bounds(row, column);
                    let cell = cells.entry(column).or_default();
                    *cell = (cell.0.saturating_add(lower), cell.1.saturating_add(upper));
                }
            }
            cells.into_iter().map(move |(column, (lower, upper))| InterestingPath {
                first,
                second: &self.seconds[column],
                lower,
                upper,
            })
        });
        paths.filter(|path| path.upper > 0)
    }
}
