//! Finds the loops that can go round in one way only. They count their trips in a register, and
//! the paths are counted on the way out, so the body has no store and can still be vectorized.
//!
//! ```text
//!   A -> B -> C -> D      after n trips along C -> B:   A B C once, B C n-1 times,
//!        ^----/                                          and the register goes on from B
//! ```

use super::Subject;
use crate::graph::{Edge, Loop, Loops};

pub struct RepeatingLoop {
    pub entries: Vec<Edge>,
    /// From the header to the source of the back edge.
    pub body: Vec<Edge>,
    pub back_edge: Edge,
    pub exits: Vec<Edge>,
}

/// Each exit gets its own code to count the trips, so many exits would bloat the function.
const MAX_EXITS: usize = 4;

fn repeating(subject: &Subject, loops: &Loops, candidate: Loop) -> Option<RepeatingLoop> {
    let Subject { graph, numbering, .. } = *subject;
    let header = loops.header(candidate);
    let (mut body, mut exits, mut at) = (Vec::new(), Vec::new(), header);
    let back_edge = loop {
        // A loop that may never get to an exit would lose all its trips.
        if !subject.quiet.contains(at) || loops.innermost(at) != Some(candidate) {
            return None;
        }
        let (inside, outside): (Vec<_>, Vec<_>) =
            graph.outgoing(at).partition(|&edge| loops.contains(candidate, graph.target(edge)));
        let [edge] = inside[..] else { return None };
        exits.extend(outside);
        at = graph.target(edge);
        if at == header {
            break edge;
        } else if numbering.is_recording(edge) {
            return None;
        }
        body.push(edge);
    };
    let entries: Vec<_> =
        graph.incoming(header).iter().copied().filter(|&e| e != back_edge).collect();
    let is_rigid = |edges: &[Edge]| edges.iter().any(|&edge| subject.rigid.contains(edge));
    let fits = (1..=MAX_EXITS).contains(&exits.len())
        && !is_rigid(graph.incoming(header))
        && !is_rigid(&exits);
    fits.then_some(RepeatingLoop { entries, body, back_edge, exits })
}

pub(super) fn find(subject: &Subject) -> Vec<RepeatingLoop> {
    let loops = Loops::new(subject.graph);
    loops.iter().filter_map(|candidate| repeating(subject, &loops, candidate)).collect()
}
