//! Finds the cases of a dispatch after which it is worth a copy of its own.
//!
//! A copy saves the jump back to the shared dispatch, and has its own weights. Where the case says
//! which comes next, the code generator then tests for that one before it goes to the jump table.

use super::body::{Body, Fork};
use super::cycles;
use super::facts::Liveness;
use super::frequency::PathId;
use super::request::Request;
use crate::graph::{Edge, Vertex};
use crate::options::Pass;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// With fewer successors a switch is a few comparisons, and no jump table.
pub const MIN_SUCCESSORS: usize = 4;

/// A switch with more successors than this is wide. Up to here, full copies cost few phis, and give
/// each indirect jump a prediction of its own.
const WIDE: usize = 24;

/// A test for one successor pays if it succeeds this often. LLVM's code generator puts one before a
/// jump table by the same measure.
pub const LIKELY: f64 = 0.66;

/// A computed goto gets a test for a label that it takes this often. The code generator gives each
/// handler an indirect jump of its own anyway, so a test that often fails would only add to that.
pub const STICKY: f64 = 0.9;

/// Whether copies of `vertex` share their switch.
pub fn is_wide(body: &Body, vertex: Vertex) -> bool {
    matches!(body.segments[vertex].fork, Fork::Switch { .. })
        && body.graph.outgoing(vertex).len() > WIDE
}

/// How often each case of a dispatch followed each other case of it.
fn case_pairs(request: &Request, liveness: &Liveness) -> FxHashMap<(Edge, Edge), f64> {
    let (body, graph) = (request.body, &request.body.graph);
    let is_dispatch = |vertex: Vertex| {
        let is_indirect = match body.segments[vertex].fork {
            Fork::Switch { .. } => graph.outgoing(vertex).len() >= MIN_SUCCESSORS,
            Fork::Indirect { .. } => true,
            _ => false,
        };
        is_indirect
            // Each new way into a case would need moves that cost more than the jump that it saves.
            && !liveness.spills(vertex)
    };
    let cases =
        |edges: &[Edge]| edges.iter().copied().filter(|&e| is_dispatch(graph.source(e))).collect();
    let cases: PrimaryMap<PathId, SmallVec<[Edge; 2]>> =
        request.executed.paths.values().map(|(path, _)| cases(&path.edges)).collect();
    let mut pairs = FxHashMap::default();
    for succession in &request.executed.successions {
        for &case in &cases[succession.path] {
            let same_dispatch = |next: &&Edge| graph.source(**next) == graph.source(case);
            if let Some(&next) = cases[succession.next].iter().find(same_dispatch) {
                *pairs.entry((case, next)).or_default() += succession.count;
            }
        }
    }
    pairs
}

/// The telling cases, each with the cycles that its own dispatch saves.
pub fn telling_cases(request: &Request, liveness: &Liveness) -> FxHashMap<Edge, f32> {
    let mut gains = FxHashMap::<Edge, f32>::default();
    if !request.options.dispatch || !request.passes.contains(&Pass::Qualify) {
        return gains;
    }
    let (graph, pairs) = (&request.body.graph, case_pairs(request, liveness));
    let (mut after, mut into) =
        (SecondaryMap::<Edge, f64>::new(), SecondaryMap::<Edge, f64>::new());
    let mut total = SecondaryMap::<Vertex, f64>::new();
    for (&(case, next), &count) in &pairs {
        after[case] += count;
        into[next] += count;
        total[graph.source(case)] += count;
    }
    for (&(case, next), &count) in &pairs {
        let dispatch = graph.source(case);
        let (likelihood, anyway) = (count / after[case], into[next] / total[dispatch]);
        if matches!(request.body.segments[dispatch].fork, Fork::Indirect { .. }) {
            if case == next && likelihood >= STICKY && anyway < STICKY {
                gains.insert(case, likelihood as f32 * cycles::DISPATCH - cycles::BRANCH);
            }
            continue;
        }
        // The copies of a wide switch still jump to the one that they share.
        let mut gain = if is_wide(request.body, dispatch) { 0.0 } else { cycles::OWN_DISPATCH };
        if likelihood >= LIKELY && anyway < LIKELY {
            gain += likelihood as f32 * cycles::DISPATCH - cycles::BRANCH;
        }
        if gain > 0.0 {
            gains.entry(case).and_modify(|best| *best = best.max(gain)).or_insert(gain);
        }
    }
    gains
}
