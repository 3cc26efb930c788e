//! Which forks are lossy (section 2).
//!
//! The paper compares the compile-time solutions of a fork's edges. That misses a fork whose arms
//! look alike only because later forks have already lost what tells them apart:
//!
//! ```text
//!   if (a) { if (b) use(0); } else { if (c) use(0); }      both arms of a: {}
//! ```
//!
//! So each vertex gets its solution as a *function* of the solution at the next lossy fork, and a
//! fork is lossless only if its edges agree on that fork and that function.

use super::{Domain, Transfer};
use crate::graph::Vertex;
use cranelift_entity::SecondaryMap;

/// The lossy forks of `domain`, in reverse postorder.
pub fn lossy_forks(domain: &Domain) -> Vec<Vertex> {
    // A transfer function, and the vertex to whose solution it applies unless it is constant.
    let mut solutions: SecondaryMap<Vertex, Option<(Transfer, Option<Vertex>)>> =
        SecondaryMap::new();
    let mut lossy = Vec::new();
    for &vertex in domain.order.reverse_postorder.iter().rev() {
        let symbol = |of| (Transfer::IDENTITY, Some(of));
        let mut edges = domain.graph.successors(vertex).map(|v| solutions[v].unwrap_or(symbol(v)));
        let (mut later, mut base) = edges.next().unwrap_or((Transfer::UNKNOWN, None));
        if edges.any(|other| other != (later, base)) {
            lossy.push(vertex);
            (later, base) = symbol(vertex);
        }
        drop(edges);
        let whole = domain.transfers[vertex].then(later);
        solutions[vertex] = Some((whole, base.filter(|_| !whole.is_constant())));
    }
    lossy.reverse();
    lossy
}
