//! Gives each hot handler of a threaded interpreter its own way to the computed goto.
//!
//! ```text
//!   ADD  MUL  MOVE          ADD    MUL    MOVE      LLVM has merged the equal ends of the
//!     \  /     /             |      |      |        handlers, and its code generator repeats
//!     store   /      =>    store  store  fetch      only the last block. So they share an
//!        \   /               |      |      :        indirect jump, and reach it by two or three
//!        fetch             fetch  fetch   goto      more.
//!         goto               :      :
//! ```

use super::Allowance;
use crate::graph::{Edge, Vertex, set_of};
use crate::optimize::body::{Body, Copying, Fork};
use crate::optimize::{Automaton, PlanError, Product, check, cycles};
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};

/// A tail goes on through a fork only where that nearly always goes one way.
const USUAL: f64 = 0.9;

/// The way from a vertex to a computed goto.
#[derive(Clone, Copy, PartialEq)]
struct Tail {
    next: Vertex,
    size: u32,
}

/// Remembers the edge at which a copy began, for as long as the tail is followed.
struct Copies<'a> {
    body: &'a Body,
    tails: SecondaryMap<Vertex, Option<Tail>>,
    starts: EntitySet<Edge>,
}

impl Automaton for Copies<'_> {
    type State = Option<Edge>;

    fn next(&mut self, vertex: Vertex, state: Option<Edge>) -> Vec<Option<Edge>> {
        let graph = &self.body.graph;
        let after = |edge: Edge| {
            let target = graph.target(edge);
            let follows = self.tails[vertex].is_some_and(|tail| tail.next == target);
            let began = state.filter(|_| follows).or(self.starts.contains(edge).then_some(edge));
            began.filter(|_| self.tails[target].is_some())
        };
        graph.outgoing(vertex).map(after).collect()
    }
}

/// The vertices that usually lead to a computed goto soon, each after the next one on its way.
fn find_tails(body: &Body, counts: &PrimaryMap<Edge, f64>, max_size: u32) -> Vec<(Vertex, Tail)> {
    let graph = &body.graph;
    let is_goto = |&v: &Vertex| matches!(body.segments[v].fork, Fork::Indirect { .. });
    let mut pending: Vec<(Vertex, u32)> =
        graph.vertices().filter(is_goto).map(|v| (v, 0)).collect();
    let (mut tails, mut seen) = (Vec::new(), EntitySet::new());
    while let Some((next, size)) = pending.pop() {
        for vertex in graph.predecessors(next) {
            let (segment, edges) = (&body.segments[vertex], graph.outgoing(vertex));
            let all: f64 = edges.clone().map(|edge| counts[edge]).sum();
            let onward: f64 = edges.filter(|&e| graph.target(e) == next).map(|e| counts[e]).sum();
            let size = size + segment.size;
            let is_free = segment.copying == Copying::Allowed && !segment.pins_successors;
            if is_free && size <= max_size && onward > USUAL * all && seen.insert(vertex) {
                tails.push((vertex, Tail { next, size }));
                pending.push((vertex, size));
            }
        }
    }
    tails
}

/// Bounds the copies.
#[derive(Clone, Copy)]
pub struct Limits {
    /// The instructions of one.
    pub size: u32,
    /// The edges that leave all their jumps together. The most frequent copies come first.
    pub edges: usize,
}

/// The checked graph with the copies that pay, if any do. `counts` are those of the edges.
pub fn plan(
    body: &Body,
    counts: &PrimaryMap<Edge, f64>,
    limits: Limits,
    allowance: &mut Allowance,
) -> Result<Option<Product>, PlanError> {
    let (graph, tails) = (&body.graph, find_tails(body, counts, limits.size));
    let mut copies = Copies { body, tails: SecondaryMap::new(), starts: EntitySet::new() };
    // The share of each vertex's executions that no copy has taken over.
    let mut kept = SecondaryMap::<Vertex, f64>::with_default(1.0);
    for &(vertex, tail) in tails.iter().rev() {
        copies.tails[vertex] = Some(tail);
        let (mut all, mut staying) = (0.0, 0.0);
        let is_join = graph
            .predecessors(vertex)
            .any(|other| graph.predecessors(vertex).next().is_some_and(|first| first != other));
        for &edge in graph.incoming(vertex) {
            let source = graph.source(edge);
            let follows = copies.tails[source].is_some_and(|tail| tail.next == vertex);
            let count = counts[edge] * if follows { kept[source] } else { 1.0 };
            let saved = count * f64::from(cycles::OWN_DISPATCH);
            let may_start = is_join && !body.segments[source].pins_successors;
            all += counts[edge];
            if may_start && allowance.buy(saved, tail.size.into()) {
                copies.starts.insert(edge);
            } else {
                staying += count;
            }
        }
        kept[vertex] = if all > 0.0 { staying / all } else { 1.0 };
    }
    let widest = tails.iter().map(|(_, tail)| graph.outgoing(tail.next).len()).max();
    let mut starts: Vec<Edge> = copies.starts.iter().collect();
    starts.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
    copies.starts = set_of(starts.into_iter().take(limits.edges / widest.unwrap_or(1)));
    let product = Product::identity(graph).trace(body, &mut copies).product;
    check(body, &product)?;
    Ok((product.graph.vertex_count() > graph.vertex_count()).then_some(product))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::FlowGraph;
    use crate::optimize::body::{Segment, Value};

    const MAX_SIZE: u32 = 24;

    /// The diagram: 1 is the goto, 2 to 4 the handlers, 5 the store and 6 the fetch. Returns how
    /// many copies each vertex gets.
    fn copies(handlers: [f64; 3], store_size: u32) -> Vec<usize> {
        copies_within(handlers, store_size, usize::MAX)
    }

    fn copies_within(handlers: [f64; 3], store_size: u32, edges: usize) -> Vec<usize> {
        let graph = FlowGraph::from_lists(&[&[1][..], &[2, 3, 4], &[5], &[5], &[6], &[6], &[1]]);
        let [add, mul, mov] = handlers;
        let counts = [1.0, add, mul, mov, add, mul, mov, add + mul, add + mul + mov];
        let mut segments: Vec<_> =
            graph.vertices().map(|_| Segment { size: 3, ..Segment::default() }).collect();
        segments[1].fork = Fork::Indirect { address: Value::NONE, labels: Vec::new() };
        segments[1].pins_successors = true;
        segments[5].size = store_size;
        let body = Body { graph, segments: segments.into(), moves: SecondaryMap::new() };
        let mut allowance = Allowance { price: 10.0, room: 100.0 };
        let limits = Limits { size: MAX_SIZE, edges };
        let product = plan(&body, &counts.into_iter().collect(), limits, &mut allowance).unwrap();
        let copies = product.unwrap_or_else(|| Product::identity(&body.graph)).copies();
        body.graph.vertices().map(|vertex| copies[vertex].len()).collect()
    }

    #[test]
    fn each_hot_handler_gets_the_whole_tail_and_the_goto_stays_one() {
        assert_eq!(copies([1000.0; 3], 3), [1, 1, 1, 1, 1, 2, 3]);
    }

    #[test]
    fn cold_handlers_share_the_original() {
        assert_eq!(copies([1000.0, 5.0, 5.0], 3), [1, 1, 1, 1, 1, 2, 2]);
        assert_eq!(copies([5.0; 3], 3), [1; 7]);
    }

    #[test]
    fn edges_for_one_jump_allow_one_copy() {
        assert_eq!(copies_within([3000.0, 2000.0, 1000.0], 3, 3), [1, 1, 1, 1, 1, 2, 2]);
    }

    #[test]
    fn a_long_tail_is_copied_only_from_a_later_join() {
        assert_eq!(copies([1000.0; 3], MAX_SIZE), [1, 1, 1, 1, 1, 1, 2]);
    }
}
