//! Counts paths the naive way, by walking a trace. This is the oracle for the counters.

use super::{Degree, FunctionProfile, Overlap, TracedCall, Walk, add_count};
use crate::graph::FlowGraph;
use crate::numbering::Numbering;
use std::collections::BTreeMap;

/// What the counters should say of the traced runs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Replayed {
    pub paths: BTreeMap<u64, u64>,
    pub overlaps: BTreeMap<Overlap, u64>,
}

struct Replay<'a> {
    graph: &'a FlowGraph,
    numbering: &'a Numbering,
    overlap: Option<Degree>,
    counts: Replayed,
}

impl Replay<'_> {
    /// Counts a whole `path`, which followed `previous`, and returns its number.
    fn count(&mut self, path: Walk, previous: Option<u64>) -> Option<u64> {
        let number = self.numbering.encode(path.start, &path.edges)?;
        add_count(&mut self.counts.paths, number, 1);
        if let (Some(previous), Some(degree)) = (previous, self.overlap) {
            let next = path.shortened(self.graph, degree).prefix(self.graph, self.numbering)?;
            add_count(&mut self.counts.overlaps, Overlap { path: previous, next }, 1);
        }
        Some(number)
    }

    /// A path that `longjmp` or an exception cut short is not counted, nor is one whose start the
    /// trace lacks.
    fn call(&mut self, call: &TracedCall) {
        let graph = self.graph;
        let (mut path, mut previous) =
            (Some(Walk { start: FlowGraph::ENTRY, edges: vec![] }), None);
        let exits = |path: &Walk| graph.outgoing(path.end(graph)).len() == 0;
        for &edge in &call.edges {
            // A path is complete once its last vertex begins, even if that jumps back.
            let left = path.take_if(|path| path.end(graph) != graph.source(edge));
            if let Some(left) = left.filter(exits) {
                self.count(left, previous);
            }
            path.iter_mut().for_each(|path| path.edges.push(edge));
            if self.numbering.is_recording(edge) {
                previous = path.and_then(|path| self.count(path, previous));
                path = Some(Walk { start: graph.target(edge), edges: vec![] });
            }
        }
        if let Some(path) = path.filter(|path| call.finished && exits(path)) {
            self.count(path, previous);
        }
    }
}

/// Counts the paths in all of a function's traces, and the overlapping paths of degree `overlap`.
pub fn replay(
    function: &FunctionProfile,
    numbering: &Numbering,
    overlap: Option<Degree>,
) -> Replayed {
    let overlap = overlap.filter(|&degree| degree != Degree::Forks(0));
    let graph = &function.description.graph;
    let mut replay = Replay { graph, numbering, overlap, counts: Replayed::default() };
    function.traces.iter().flat_map(|trace| &trace.calls).for_each(|call| replay.call(call));
    replay.counts
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Edge;
    use crate::profile::{Description, Prefix, Trace};
    use cranelift_entity::EntityRef;

    /// Edges: 0 is 0-1, 1 is 1-2, 2 is 1-3, 3 is 2-3, 4 is the back edge 3-1, and 5 is 3-4. The
    /// paths from the entry are 0 to 3, and those from 1 are 4 to 7.
    fn replayed(edges: &[usize], finished: bool, overlap: Degree) -> Replayed {
        let graph = FlowGraph::from_lists(&[&[1][..], &[2, 3], &[3], &[1, 4], &[]]);
        let mut function = FunctionProfile::new(Description::bare(graph, vec![Edge::new(4)]));
        let edges = edges.iter().map(|&edge| Edge::new(edge)).collect();
        function.traces.push(Trace { calls: vec![TracedCall { edges, finished }], cut: false });
        replay(&function, &function.description.numbering().unwrap(), Some(overlap))
    }

    #[test]
    fn a_prefix_goes_through_as_many_forks_as_the_degree() {
        let run = [0, 2, 4, 1, 3, 4, 2, 5];
        let overlap = |path, first, paths| (Overlap { path, next: Prefix { first, paths } }, 1);
        let [none, one, full] =
            [Degree::Forks(0), Degree::Forks(1), Degree::Full].map(|k| replayed(&run, true, k));
        assert_eq!(full.paths, [(2, 1), (4, 1), (7, 1)].into());
        assert_eq!(full.overlaps, [overlap(2, 4, 1), overlap(4, 7, 1)].into());
        assert_eq!(one.overlaps, [overlap(2, 4, 2), overlap(4, 6, 2)].into());
        assert_eq!((none.paths, none.overlaps.len()), (full.paths, 0));
    }

    #[test]
    fn an_abandoned_path_is_not_counted() {
        let counts = replayed(&[0, 2, 4, 1, 4, 2, 4, 1], false, Degree::Full);
        assert_eq!((counts.paths, counts.overlaps.len()), ([(2, 1), (6, 1)].into(), 0));
    }
}
