//! Renumbers a function's counts for more recording edges. Every edge and vertex keeps its count.
//!
//! ```text
//!   path 7: A B C D      cut at B -> C      path 7: A B C,  path 7: C D,  pair 7: A B C | C D
//! ```

use super::{
    CallPath, Crossing, Description, Field, FunctionProfile, Overlap, Prefix, Walk, add_count,
};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::{Numbering, NumberingError};
use std::collections::BTreeSet;
use std::mem::take;

/// The part of a description that says what was given up to keep the profile small.
const COARSENED: &str = "coarsened";

/// What a profile of a function lacks because too many of its paths ran.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Coarsening {
    /// The recording edges that only cut spread paths short.
    pub edges: BTreeSet<Edge>,
    /// Whether rare pairs were left out. Their paths were counted.
    pub pairs: bool,
}

impl Description {
    pub fn coarsening(&self) -> Coarsening {
        let mut found = Coarsening::default();
        for row in self.parts.get(COARSENED).into_iter().flatten() {
            match &row[..] {
                [Field::Text(what)] if what == "pairs" => found.pairs = true,
                [Field::Text(what), Field::Number(edge)] if what == "edge" => {
                    let at = self.recording.binary_search_by_key(edge, |e| e.as_u32().into());
                    found.edges.extend(at.ok().map(|at| self.recording[at]));
                }
                _ => {}
            }
        }
        found
    }

    /// Notes `more` besides what has been noted. Its edges become recording edges.
    pub fn coarsen(&mut self, more: &Coarsening) {
        if *more == Coarsening::default() {
            return;
        }
        let Coarsening { mut edges, pairs } = self.coarsening();
        edges.extend(&more.edges);
        self.recording =
            (&BTreeSet::from_iter(take(&mut self.recording)) | &edges).into_iter().collect();
        let text = |text: &str| Field::Text(text.to_owned());
        let rows = edges.iter().map(|edge| vec![text("edge"), Field::Number(edge.as_u32().into())]);
        let rows = rows.chain((pairs || more.pairs).then(|| vec![text("pairs")]));
        self.parts.insert(COARSENED.to_owned(), rows.collect());
    }

    /// The parts that come from the compiler alone.
    pub(super) fn own_parts(&self) -> Vec<(&String, &Vec<Vec<Field>>)> {
        self.parts.iter().filter(|(name, _)| *name != COARSENED).collect()
    }
}

/// From one numbering of a graph to another, which has all its recording edges and more.
pub(super) struct Recut {
    graph: FlowGraph,
    added: Coarsening,
    old: Numbering,
    new: Numbering,
}

impl Recut {
    /// `None` if `description` has all these `edges` already.
    pub fn new(description: &Description, edges: &[Edge]) -> Result<Option<Self>, NumberingError> {
        let is_new = |edge: &Edge| description.recording.binary_search(edge).is_err();
        let added =
            Coarsening { edges: edges.iter().copied().filter(is_new).collect(), pairs: false };
        if added.edges.is_empty() {
            return Ok(None);
        }
        let (graph, old) = (description.graph.clone(), description.numbering()?);
        let new = Numbering::new(&graph, &[&description.recording, edges].concat())?;
        Ok(Some(Self { graph, added, old, new }))
    }

    /// The new paths that make up an old one.
    fn path(&self, number: u64) -> Vec<u64> {
        let Some(path) = self.old.decode(&self.graph, number) else { return Vec::new() };
        let mut numbers = self.new.split(&self.graph, path.start, &path.edges);
        numbers.truncate(numbers.len() - usize::from(!path.exits));
        numbers
    }

    /// [`Numbering::split`] for an old path as far as `vertex`.
    fn up_to(&self, number: u64, vertex: Vertex) -> Vec<u64> {
        let walk = Walk::up_to(&self.graph, &self.old, number, vertex);
        walk.map(|walk| self.new.split(&self.graph, walk.start, &walk.edges)).unwrap_or_default()
    }

    fn first_piece(&self, mut walk: Walk) -> Walk {
        let end = walk.edges.iter().position(|&edge| self.new.is_recording(edge));
        walk.edges.truncate(end.map_or(usize::MAX, |at| at + 1));
        walk
    }

    fn prefix(&self, prefix: Prefix) -> Option<Prefix> {
        let walk = self.first_piece(Walk::of_prefix(&self.graph, &self.old, prefix)?);
        walk.prefix(&self.graph, &self.new)
    }

    fn ways(&self, start: Vertex, ways: Prefix) -> Option<Prefix> {
        let walk = self.first_piece(Walk::of_ways(&self.graph, &self.old, start, ways)?);
        Some(walk.ways(&self.graph, &self.new))
    }

    pub fn apply(&self, function: &mut FunctionProfile) {
        function.description.coarsen(&self.added);
        let (paths, overlaps) = (take(&mut function.paths), take(&mut function.overlaps));
        for (number, count) in paths {
            function.add_in_turn(&self.path(number), count);
        }
        for (Overlap { path, next }, count) in overlaps {
            if let Some((path, next)) = self.path(path).pop().zip(self.prefix(next)) {
                add_count(&mut function.overlaps, Overlap { path, next }, count);
            }
        }
        for ((number, vertex), count) in take(&mut function.abandoned) {
            if let [whole @ .., rest] = &self.up_to(number, vertex)[..] {
                function.add_in_turn(whole, count);
                add_count(&mut function.abandoned, (*rest, vertex), count);
            }
        }
    }

    /// The `path` across a call, for the functions at either end that are recut.
    pub fn call_path(
        path: CallPath,
        caller: Option<&Self>,
        callee: Option<&Self>,
    ) -> Option<CallPath> {
        let site = path.site.vertex;
        let crossing = match path.crossing {
            Crossing::Call { before, callee: entered } => Crossing::Call {
                before: caller.map_or(Some(before), |recut| recut.up_to(before, site).pop())?,
                callee: callee.map_or(Some(entered), |recut| recut.prefix(entered))?,
            },
            Crossing::Return { callee: last, after } => Crossing::Return {
                callee: callee.map_or(Some(last), |recut| recut.path(last).pop())?,
                after: caller.map_or(Some(after), |recut| recut.ways(site, after))?,
            },
        };
        Some(CallPath { crossing, ..path })
    }
}

impl FunctionProfile {
    /// Counts the paths that a `piece` of a longer one completes. If it `may_exit` and ends at a
    /// vertex without successors, that vertex ran as part of it.
    pub(super) fn add_piece(
        &mut self,
        numbering: &Numbering,
        piece: &Walk,
        may_exit: bool,
        count: u64,
    ) {
        let graph = &self.description.graph;
        let mut numbers = numbering.split(graph, piece.start, &piece.edges);
        let exits = may_exit && graph.outgoing(piece.end(graph)).len() == 0;
        numbers.truncate(numbers.len() - usize::from(!exits));
        self.add_in_turn(&numbers, count);
    }

    /// Counts paths that ran one after the other.
    fn add_in_turn(&mut self, numbers: &[u64], count: u64) {
        numbers.iter().for_each(|&number| add_count(&mut self.paths, number, count));
        for pair in numbers.windows(2) {
            let overlap = Overlap { path: pair[0], next: Prefix::whole(pair[1]) };
            add_count(&mut self.overlaps, overlap, count);
        }
    }
}
