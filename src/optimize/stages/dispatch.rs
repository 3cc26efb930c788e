//! Finds the cases of a dispatch that say which case comes next.
//!
//! After such a case the dispatch is worth a copy of its own. That copy gets its own weights, so
//! the code generator tests for the likely successor before it goes to the jump table.

use crate::graph::{Edge, Vertex};
use crate::optimize::body::Fork;
use crate::optimize::frequency::PathId;
use crate::optimize::{Request, cycles, tune};
use crate::options::Pass;
use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// With fewer successors a switch is a few comparisons, and no jump table.
const MIN_SUCCESSORS: usize = 4;

/// LLVM tests for a case ahead of the rest of a switch if it is at least this likely.
const PEELED: f64 = 0.66;

/// The telling cases, each with the cycles that its own dispatch saves.
pub fn telling_cases(request: &Request) -> FxHashMap<Edge, f32> {
    let (body, executed) = (request.body, request.executed);
    if !request.options.dispatch || !request.passes.contains(&Pass::Qualify) {
        return FxHashMap::default();
    }
    let graph = &body.graph;
    let is_dispatch = |vertex: Vertex| {
        matches!(body.segments[vertex].fork, Fork::Switch { .. })
            && graph.outgoing(vertex).len() >= MIN_SUCCESSORS
    };
    let cases =
        |edges: &[Edge]| edges.iter().copied().filter(|&e| is_dispatch(graph.source(e))).collect();
    let cases: PrimaryMap<PathId, SmallVec<[Edge; 2]>> =
        executed.paths.values().map(|p| cases(&p.0.edges)).collect();
    let mut pairs = FxHashMap::<(Edge, Edge), f64>::default();
    let (mut after, mut into) =
        (FxHashMap::<Edge, f64>::default(), FxHashMap::<Edge, f64>::default());
    let mut total = FxHashMap::<Vertex, f64>::default();
    for succession in &executed.successions {
        for &case in &cases[succession.path] {
            let dispatch = graph.source(case);
            let Some(&next) = cases[succession.next].iter().find(|&&e| graph.source(e) == dispatch)
            else {
                continue;
            };
            *pairs.entry((case, next)).or_default() += succession.count;
            *after.entry(case).or_default() += succession.count;
            *into.entry(next).or_default() += succession.count;
            *total.entry(dispatch).or_default() += succession.count;
        }
    }
    let mut gains = FxHashMap::<Edge, f32>::default();
    for (&(case, next), &count) in &pairs {
        let (likelihood, anyway) = (count / after[&case], into[&next] / total[&graph.source(case)]);
        let mut gain = tune("JUMP", 0.0) as f32;
        if likelihood >= PEELED && anyway < PEELED {
            gain += likelihood as f32 * cycles::DISPATCH - cycles::BRANCH;
        }
        if gain > 0.0 {
            let entry = gains.entry(case).or_default();
            *entry = entry.max(gain);
        }
    }
    gains
}
