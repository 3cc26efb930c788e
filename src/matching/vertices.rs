//! Pairs the vertices of a function's old graph with those of its new one.
//!
//! A pair earns points for its contents, for being the only one with those contents, and for each
//! side on which its neighbours are paired already. The best pair is taken first, so certainty
//! spreads outwards from the vertices that have not changed.

use super::fingerprints::{Fingerprint, Version};
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

/// What a pair needs. Equal contents give 100 points, but are looked for only next to a pair, or
/// where they are distinctive.
const ENOUGH: u32 = 90;

/// For a paired predecessor, with an equal label on the edge or with another, and for having all
/// successors paired.
const SAME_WAY_IN: u32 = 50;
const OTHER_WAY_IN: u32 = 35;
const SAME_WAYS_OUT: u32 = 50;

/// Smaller vertices are alike by chance.
const DISTINCTIVE_SIZE: u32 = 3;

/// Beyond this many pairs of neighbours, only those with equal labels or contents are tried.
const MAX_FAN: usize = 64;

/// One to one, and partial. An exit is paired only with an exit.
#[derive(Clone, Default)]
pub struct Correspondence {
    pub new: SecondaryMap<Vertex, Option<Vertex>>,
    pub old: SecondaryMap<Vertex, Option<Vertex>>,
}

impl Correspondence {
    pub fn new(old: Version, new: Version) -> Self {
        let (pairs, points, queue) = Default::default();
        let mut search = Search { old, new, pairs, points, queue };
        search.award(FlowGraph::ENTRY, FlowGraph::ENTRY, |points| points.way_in = SAME_WAY_IN);
        // What was ambiguous may be unique among the rest. What stays so is paired in order.
        for in_order in [false, false, true] {
            search.seed(|print| print.exact.into(), 40, in_order);
            search.seed(|print| print.operations.into(), 20, false);
            search.seed(|print| print.test.into(), 30, false);
            search.spread();
        }
        search.pairs
    }

    pub fn part(&mut self, old: Vertex) {
        if let Some(new) = self.new[old].take() {
            self.old[new] = None;
        }
    }
}

/// How much of what `old` says still holds for `new`, from 0 to 1.
pub fn likeness(old: &Fingerprint, new: &Fingerprint, is_fork: bool) -> f64 {
    let same_test = is_fork && old.test == new.test;
    match (old.exact == new.exact, old.operations == new.operations) {
        (true, _) => 1.0,
        (_, true) => 0.8 + if same_test { 0.1 } else { 0.0 },
        _ if same_test => 0.6 + 0.25 * old.overlap(new),
        _ => 0.75 * old.overlap(new),
    }
}

#[derive(Clone, Copy, Default)]
struct Points {
    distinction: u32,
    way_in: u32,
    ways_out: u32,
}

struct Search<'a> {
    old: Version<'a>,
    new: Version<'a>,
    pairs: Correspondence,
    points: FxHashMap<(Vertex, Vertex), Points>,
    queue: BinaryHeap<(u32, Reverse<(Vertex, Vertex)>)>,
}

/// The items of both sides that have each key.
fn groups<T>(
    old: impl Iterator<Item = (u64, T)>,
    new: impl Iterator<Item = (u64, T)>,
) -> impl Iterator<Item = (Vec<T>, Vec<T>)> {
    let mut groups = BTreeMap::<u64, (Vec<T>, Vec<T>)>::new();
    old.for_each(|(key, item)| groups.entry(key).or_default().0.push(item));
    new.for_each(|(key, item)| groups.entry(key).or_default().1.push(item));
    groups.into_values()
}

impl Search<'_> {
    fn is_free(&self, old: Vertex, new: Vertex) -> bool {
        self.pairs.new[old].is_none() && self.pairs.old[new].is_none()
    }

    fn award(&mut self, old: Vertex, new: Vertex, change: impl FnOnce(&mut Points)) {
        let ways = (self.old.graph().outgoing(old).len(), self.new.graph().outgoing(new).len());
        if !self.is_free(old, new) || (ways.0 == 0) != (ways.1 == 0) {
            return;
        }
        let points = self.points.entry((old, new)).or_default();
        change(points);
        let contents = likeness(self.old.print(old), self.new.print(new), ways.0.min(ways.1) > 1);
        let total =
            (100.0 * contents) as u32 + points.distinction + points.way_in + points.ways_out;
        if total >= ENOUGH {
            self.queue.push((total, Reverse((old, new))));
        }
    }

    /// Proposes the free vertices that alone have their `key`.
    fn seed(&mut self, key: fn(&Fingerprint) -> u64, points: u32, in_order: bool) {
        let free = |version: Version, taken: &SecondaryMap<Vertex, Option<Vertex>>| {
            let is_free = |&v: &Vertex| taken[v].is_none() && version.size(v) >= DISTINCTIVE_SIZE;
            let keyed =
                version.graph().vertices().filter(is_free).map(|v| (key(version.print(v)), v));
            Vec::from_iter(keyed).into_iter()
        };
        for (old, new) in groups(free(self.old, &self.pairs.new), free(self.new, &self.pairs.old)) {
            let points = match (old.len(), new.len()) {
                (1, 1) => points,
                _ if in_order => 0,
                _ => continue,
            };
            for (old, new) in old.into_iter().zip(new) {
                self.award(old, new, |found| found.distinction = found.distinction.max(points));
            }
        }
    }

    /// The pairs of edges that are worth a look. `far` gives the neighbour at an edge's other end.
    fn fan(
        &self,
        old: &[Edge],
        new: &[Edge],
        far: fn(&FlowGraph, Edge) -> Vertex,
    ) -> Vec<(Edge, Edge)> {
        if old.len() * new.len() <= MAX_FAN {
            return old.iter().flat_map(|&a| new.iter().map(move |&b| (a, b))).collect();
        }
        let by = |key: &dyn Fn(Version, Edge) -> u64| {
            let old = old.iter().map(|&edge| (key(self.old, edge), edge));
            let new = new.iter().map(|&edge| (key(self.new, edge), edge));
            Vec::from_iter(groups(old, new).flat_map(|(old, new)| old.into_iter().zip(new)))
        };
        let mut pairs = by(&|version, edge| version.print(far(version.graph(), edge)).exact.into());
        // Labels tell apart only the edges of one source.
        if old.iter().all(|&e| self.old.graph().source(e) == self.old.graph().source(old[0])) {
            pairs.extend(by(&|version, edge| version.label(edge) as u64));
        }
        pairs
    }

    fn spread(&mut self) {
        let (before, after) = (self.old.graph(), self.new.graph());
        while let Some((_, Reverse((old, new)))) = self.queue.pop() {
            if !self.is_free(old, new) {
                continue;
            }
            (self.pairs.new[old], self.pairs.old[new]) = (Some(new), Some(old));
            let leaving =
                (Vec::from_iter(before.outgoing(old)), Vec::from_iter(after.outgoing(new)));
            for (a, b) in self.fan(&leaving.0, &leaving.1, FlowGraph::target) {
                let is_same = self.old.label(a) == self.new.label(b);
                let points = if is_same { SAME_WAY_IN } else { OTHER_WAY_IN };
                self.award(before.target(a), after.target(b), |p| p.way_in = p.way_in.max(points));
            }
            for (a, b) in self.fan(before.incoming(old), after.incoming(new), FlowGraph::source) {
                let (a, b) = (before.source(a), after.source(b));
                let ways = before.outgoing(a).len().max(after.outgoing(b).len()) as u32;
                let share = SAME_WAYS_OUT.div_ceil(ways);
                self.award(a, b, |p| p.ways_out = (p.ways_out + share).min(SAME_WAYS_OUT));
            }
        }
    }
}
