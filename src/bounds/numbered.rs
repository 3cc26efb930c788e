//! A function's counts together with the numbering that explains them.

use super::Half;
use crate::graph::{FlowGraph, Vertex};
use crate::numbering::{Numbering, Path};
use crate::profile::{CallSite, Degree, FunctionKey, FunctionProfile, Prefix, Walk};

pub(super) struct Numbered<'a> {
    pub key: &'a FunctionKey,
    pub counts: &'a FunctionProfile,
    pub graph: &'a FlowGraph,
    pub numbering: Numbering,
}

impl<'a> Numbered<'a> {
    pub fn new(key: &'a FunctionKey, counts: &'a FunctionProfile) -> Option<Self> {
        let numbering = counts.description.numbering().ok()?;
        Some(Self { key, counts, graph: &counts.description.graph, numbering })
    }

    /// The paths that ran, each with its number and count.
    pub fn paths(&self) -> impl Iterator<Item = (u64, Path, u64)> {
        self.counts.paths.iter().filter_map(|(&number, &count)| {
            Some((number, self.numbering.decode(self.graph, number)?, count))
        })
    }

    pub fn half(&self, walk: Walk, site: Option<CallSite>) -> Half<'a> {
        Half { function: self.key, walk, site }
    }

    /// The walk that `ways` from `start` have in common.
    pub fn walk(&self, start: Vertex, ways: Prefix) -> Walk {
        let walk = Walk::of_ways(self.graph, &self.numbering, start, ways);
        walk.unwrap_or(Walk { start, edges: Vec::new() })
    }

    fn fork_positions(&self, walk: &Walk) -> impl Iterator<Item = usize> {
        let is_fork =
            |&at: &usize| self.graph.outgoing(self.graph.source(walk.edges[at])).len() > 1;
        (0..walk.edges.len()).filter(is_fork)
    }

    pub fn forks(&self, walk: &Walk) -> u32 {
        self.fork_positions(walk).count() as u32
    }

    /// What a profile of `degree` would have seen of `ways` from `start`.
    pub fn cut(&self, start: Vertex, ways: Prefix, degree: Degree) -> Prefix {
        let Degree::Forks(forks) = degree else { return ways };
        let mut walk = self.walk(start, ways);
        let length = self.fork_positions(&walk).nth(forks as usize);
        walk.edges.truncate(length.unwrap_or(usize::MAX));
        walk.ways(self.graph, &self.numbering)
    }
}
