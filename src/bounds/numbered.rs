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

    pub fn forks(&self, walk: &Walk) -> u32 {
        let sources = walk.edges.iter().map(|&edge| self.graph.source(edge));
        sources.filter(|&source| self.graph.outgoing(source).len() > 1).count() as u32
    }

    /// What a profile of `degree` would have seen of `ways` from `start`.
    pub fn cut(&self, start: Vertex, ways: Prefix, degree: Degree) -> Prefix {
        if degree == Degree::Full {
            return ways;
        }
        self.walk(start, ways).shortened(self.graph, degree).ways(self.graph, &self.numbering)
    }
}
