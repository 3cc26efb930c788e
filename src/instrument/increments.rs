//! Places the increments of the path register on the chords of a spanning tree (Ball and Larus,
//! "Efficient Path Profiling", section 3.3), so that the most frequent edges need none.
//!
//! ```text
//!   values:   A --0--> B --0--> D      increments:   A ------> B --(-1)--> D
//!              \--1--> C --0--/        (A C is hot)   \------> C ---------/    ends add 1
//! ```
//!
//! Every vertex gets a *potential*: what the register lacks there of the sum of the values so far.
//! Along the tree the potentials absorb the values. One more node, the outside, is where paths
//! start and end.

use super::{RepeatingLoop, Subject};
use crate::graph::{Edge, Vertex};
use cranelift_entity::{EntityRef, SecondaryMap};
use petgraph::unionfind::UnionFind;

/// All arithmetic wraps. At the end of a path the register holds the path's number plus one,
/// which is how counters store it.
pub struct Increments {
    potentials: SecondaryMap<Vertex, u64>,
    edges: SecondaryMap<Edge, u64>,
    starts: SecondaryMap<Vertex, u64>,
}

/// An edge of the acyclic graph, in which a recording edge leads to the outside.
struct Link {
    from: usize,
    to: usize,
    value: u64,
    weight: f64,
}

fn links(subject: &Subject, repeating: &[RepeatingLoop], free_ends: bool) -> Vec<Link> {
    let Subject { graph, numbering, frequencies, .. } = *subject;
    let outside = graph.vertex_count();
    let mut weights: SecondaryMap<Edge, f64> = SecondaryMap::new();
    for edge in graph.edges() {
        // Code on a critical edge needs a block of its own, and a jump.
        let is_critical = graph.outgoing(graph.source(edge)).len() > 1
            && graph.incoming(graph.target(edge)).len() > 1;
        let cost = frequencies[edge] * if is_critical { 2.0 } else { 1.0 };
        // Finite, so that a repeating loop's edges come before even these.
        weights[edge] = if subject.rigid.contains(edge) { f64::MAX } else { cost };
    }
    for found in repeating {
        found.body.iter().for_each(|&edge| weights[edge] = f64::INFINITY);
        weights[found.back_edge] = 0.0;
    }
    let at_end = |weight: f64| if free_ends { -1.0 } else { weight };
    let mut links = Vec::new();
    for edge in graph.edges() {
        let (from, value) = (graph.source(edge).index(), numbering.value(edge));
        links.push(match numbering.is_recording(edge) {
            true => Link { from, to: outside, value, weight: at_end(weights[edge]) },
            false => Link { from, to: graph.target(edge).index(), value, weight: weights[edge] },
        });
    }
    let arriving = |vertex, recording| {
        let edges =
            graph.incoming(vertex).iter().filter(|&&e| numbering.is_recording(e) == recording);
        at_end(edges.map(|&edge| weights[edge].min(frequencies[edge])).sum())
    };
    for vertex in graph.vertices() {
        if let Some(numbers) = numbering.numbers_from(vertex) {
            let (value, weight) = (numbers.start + 1, arriving(vertex, true));
            links.push(Link { from: outside, to: vertex.index(), value, weight });
        }
        if graph.outgoing(vertex).len() == 0 {
            let weight = arriving(vertex, false);
            links.push(Link { from: vertex.index(), to: outside, value: 0, weight });
        }
    }
    links
}

/// The potential of each node, along a spanning tree of the greatest weight (Kruskal).
fn potentials(mut links: Vec<Link>, outside: usize) -> Vec<u64> {
    links.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    let mut joined = UnionFind::new(outside + 1);
    let mut tree = vec![Vec::new(); outside + 1];
    for link in links.iter().filter(|link| joined.union(link.from, link.to)) {
        tree[link.from].push((link.to, link.value));
        tree[link.to].push((link.from, link.value.wrapping_neg()));
    }
    let mut potentials = vec![0u64; outside + 1];
    let mut pending = vec![(outside, outside)];
    while let Some((node, parent)) = pending.pop() {
        for &(child, value) in tree[node].iter().filter(|&&(other, _)| other != parent) {
            potentials[child] = potentials[node].wrapping_add(value);
            pending.push((child, node));
        }
    }
    potentials
}

impl Increments {
    /// With `free_ends`, a constant costs nothing where a path starts or ends, as when it becomes
    /// part of a counter's address. The bodies of the `repeating` loops get no increments.
    pub fn new(subject: &Subject, repeating: &[RepeatingLoop], free_ends: bool) -> Self {
        let Subject { graph, numbering, .. } = *subject;
        let of_nodes = potentials(links(subject, repeating, free_ends), graph.vertex_count());
        let (mut potentials, mut edges, mut starts): (
            SecondaryMap<_, _>,
            SecondaryMap<_, _>,
            SecondaryMap<_, _>,
        ) = Default::default();
        for vertex in graph.vertices() {
            potentials[vertex] = of_nodes[vertex.index()];
            if let Some(numbers) = numbering.numbers_from(vertex) {
                starts[vertex] = (numbers.start + 1).wrapping_sub(potentials[vertex]);
            }
        }
        for edge in graph.edges() {
            let after =
                if numbering.is_recording(edge) { 0 } else { potentials[graph.target(edge)] };
            let before = potentials[graph.source(edge)];
            edges[edge] = numbering.value(edge).wrapping_add(before).wrapping_sub(after);
        }
        Self { potentials, edges, starts }
    }

    /// What the register is set to when a path starts at `vertex`.
    pub fn start(&self, vertex: Vertex) -> u64 {
        self.starts[vertex]
    }

    /// What `edge` adds to the register. After a recording edge's, the path is complete.
    pub fn on(&self, edge: Edge) -> u64 {
        self.edges[edge]
    }

    /// What to add to the register at `vertex` to complete the first path with the prefix so far.
    /// At a vertex without successors that is the path itself.
    pub fn potential(&self, vertex: Vertex) -> u64 {
        self.potentials[vertex]
    }
}
