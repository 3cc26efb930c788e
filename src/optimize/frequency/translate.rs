//! Translates the profile onto a product graph (Ammons and Larus, section 4.2).
//!
//! A path that starts at a given copy has one way through the product (lemma 2). In the paper each
//! start has one copy. Here a loop header may have several, so a path's count is shared among them
//! according to where the paths before it ended. That is circular, and is iterated until it settles.

use super::{Executed, PathId};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::optimize::product::Product;
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// Where a path ends mostly depends on that path alone, so a few rounds settle nearly everything.
const MAX_ROUNDS: usize = 40;
const SETTLED: f64 = 1e-6;
/// A path that repeats leads to the same copy after this many turns, in all but contrived graphs.
const MAX_REPEATS: usize = 8;
/// Bounds the work where the profile does not say which of very many copies a path starts at.
const MAX_GUESSED_STARTS: usize = 64;

/// How often each vertex and edge of a product runs.
#[derive(Clone, Debug, Default)]
pub struct Counts {
    pub vertices: SecondaryMap<Vertex, f64>,
    pub edges: SecondaryMap<Edge, f64>,
}

/// Weights on copies of one vertex.
#[derive(Clone, Default)]
struct Shares(SmallVec<[(Vertex, f64); 2]>);

impl Shares {
    fn add(&mut self, vertex: Vertex, weight: f64) {
        match self.0.iter_mut().find(|share| share.0 == vertex) {
            Some(share) => share.1 += weight,
            None if weight > 0.0 => self.0.push((vertex, weight)),
            None => {}
        }
    }

    fn normalized(mut self) -> Self {
        let total: f64 = self.0.iter().map(|share| share.1).sum();
        self.0.iter_mut().for_each(|share| share.1 /= total);
        self
    }

    fn is_close_to(&self, other: &Self) -> bool {
        let close =
            |(a, b): (&(Vertex, f64), &(Vertex, f64))| a.0 == b.0 && (a.1 - b.1).abs() < SETTLED;
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(close)
    }
}

struct Translation<'a> {
    executed: &'a Executed,
    original: &'a FlowGraph,
    product: &'a FlowGraph,
    executable: Option<&'a EntitySet<Edge>>,
    /// Where a path ends if it starts at a given copy, and whether it can run from there.
    walks: FxHashMap<(PathId, Vertex), (Vertex, bool)>,
    starts: SecondaryMap<PathId, Shares>,
    ends: SecondaryMap<PathId, Shares>,
}

impl<'a> Translation<'a> {
    fn edges(&self, path: PathId, mut at: Vertex) -> impl Iterator<Item = Edge> + use<'a> {
        let (original, product) = (self.original, self.product);
        self.executed.paths[path].0.edges.iter().map(move |&edge| {
            let copy = product.edge_at(at, original.position(edge));
            at = product.target(copy);
            copy
        })
    }

    fn walk(&mut self, path: PathId, start: Vertex) -> (Vertex, bool) {
        if let Some(&known) = self.walks.get(&(path, start)) {
            return known;
        }
        let walked = self.edges(path, start).fold((start, true), |(_, possible), edge| {
            (
                self.product.target(edge),
                possible && self.executable.is_none_or(|set| set.contains(edge)),
            )
        });
        self.walks.insert((path, start), walked);
        walked
    }

    /// Records where `path` starts, given where it is entered from others and the chance that it
    /// follows itself. Says whether that has settled.
    fn enter(&mut self, path: PathId, entered: Shares, repeats: f64) -> bool {
        let (mut starts, mut ends) = (Shares::default(), Shares::default());
        for (mut at, mut weight) in entered.normalized().0 {
            for turn in 1.. {
                let end = self.walk(path, at).0;
                let goes_on = if end == at || turn == MAX_REPEATS { 0.0 } else { repeats };
                starts.add(at, weight * (1.0 - goes_on));
                ends.add(end, weight * (1.0 - goes_on));
                (at, weight) = (end, weight * goes_on);
                if weight == 0.0 {
                    break;
                }
            }
        }
        let settled = starts.is_close_to(&self.starts[path]);
        (self.starts[path], self.ends[path]) = (starts, ends);
        settled
    }

    /// For each start, the copies at which paths end without the profile saying what follows.
    fn guesses(&self, leaving: &SecondaryMap<PathId, f64>) -> SecondaryMap<Vertex, Shares> {
        let mut guesses = SecondaryMap::<Vertex, Shares>::new();
        guesses[FlowGraph::ENTRY].add(FlowGraph::ENTRY, 1.0);
        for (id, (path, _)) in self.executed.paths.iter().filter(|&(id, _)| leaving[id] > 0.0) {
            let Some(start) = path.next_start(self.original) else { continue };
            self.ends[id]
                .0
                .iter()
                .for_each(|&(end, share)| guesses[start].add(end, share * leaving[id]));
        }
        for shares in guesses.values_mut().filter(|shares| shares.0.len() > MAX_GUESSED_STARTS) {
            shares.0.sort_by(|a, b| b.1.total_cmp(&a.1));
            shares.0.truncate(MAX_GUESSED_STARTS);
        }
        guesses
    }

    fn settle(&mut self, copies: &SecondaryMap<Vertex, Vec<Vertex>>) {
        let executed = self.executed;
        if executed.paths.values().all(|(path, _)| copies[path.start].len() == 1) {
            let paths = executed.paths.iter();
            return paths
                .for_each(|(id, (path, _))| self.starts[id].add(copies[path.start][0], 1.0));
        }
        let (leaving, arriving) =
            (executed.unexplained(|s| s.path), executed.unexplained(|s| s.next));
        let mut before = SecondaryMap::<PathId, Vec<(PathId, f64)>>::new();
        let mut repeats = SecondaryMap::<PathId, f64>::new();
        for succession in &executed.successions {
            if succession.path == succession.next {
                repeats[succession.path] += succession.count / executed.paths[succession.path].1;
            } else {
                before[succession.next].push((succession.path, succession.count));
            }
        }
        for _ in 0..MAX_ROUNDS {
            let guesses = self.guesses(&leaving);
            let mut settled = true;
            for (id, (path, _)) in &executed.paths {
                let mut entered = Shares::default();
                if let [only] = copies[path.start][..] {
                    entered.add(only, 1.0);
                } else {
                    for &(earlier, count) in &before[id] {
                        self.ends[earlier]
                            .0
                            .iter()
                            .for_each(|end| entered.add(end.0, end.1 * count));
                    }
                    if arriving[id] > 0.0 {
                        let mut possible = guesses[path.start].clone();
                        possible.0.retain(|share| self.walk(id, share.0).1);
                        possible
                            .normalized()
                            .0
                            .iter()
                            .for_each(|s| entered.add(s.0, s.1 * arriving[id]));
                    }
                }
                settled &= self.enter(id, entered, repeats[id].min(1.0));
            }
            if settled {
                break;
            }
        }
        // Nothing leads to a path whose predecessors were cut short, as by `longjmp`.
        for (id, (path, _)) in &executed.paths {
            if self.starts[id].0.is_empty() {
                let copies = &copies[path.start];
                let possible =
                    copies.iter().take(MAX_GUESSED_STARTS).find(|&&at| self.walk(id, at).1);
                if let Some(&start) = possible.or(copies.first()) {
                    self.starts[id].add(start, 1.0);
                }
            }
        }
    }
}

impl Executed {
    /// The counts on `product`, a product of `original`. A path is not guessed to start where it
    /// would take an edge outside `executable`.
    pub fn translate(
        &self,
        original: &FlowGraph,
        product: &Product,
        executable: Option<&EntitySet<Edge>>,
    ) -> Counts {
        let mut translation = Translation {
            executed: self,
            original,
            product: &product.graph,
            executable,
            walks: FxHashMap::default(),
            starts: SecondaryMap::new(),
            ends: SecondaryMap::new(),
        };
        translation.settle(&product.copies());
        let mut counts = Counts::default();
        for (id, (path, count)) in &self.paths {
            for &(start, share) in &translation.starts[id].0 {
                let mut at = start;
                for edge in translation.edges(id, start) {
                    counts.vertices[at] += count * share;
                    counts.edges[edge] += count * share;
                    at = product.graph.target(edge);
                }
                if path.exits {
                    counts.vertices[at] += count * share;
                }
            }
        }
        counts
    }
}
