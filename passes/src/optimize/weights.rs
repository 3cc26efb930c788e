//! Turns a plan's counts into branch weights.

use crate::flow::{End, Flow, Segment};
use crate::llvm::{Block, Host, Value};
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use either::Either::{Left, Right};
use indexmap::IndexMap;
use pathqual_core::graph::{Edge, Loops, Vertex, set_of};
use pathqual_core::optimize::Plan;

/// Keeps the proportions of a count that has been shared among copies, and so is a fraction.
const SMALLEST_TOTAL: f64 = 64.0;

/// LLVM adds up the weights of a cycle's headers in 64 bits, and divides by zero if that overflows.
const LARGEST_HEADER_WEIGHT: f64 = (1_u64 << 40) as f64;

/// The weights of each vertex of a plan, worked out before the IR changes.
#[derive(Default)]
pub struct Weights {
    /// One for each successor of the terminator or arm of the select.
    forks: Vec<(Vertex, Vec<u64>)>,
    coin_flips: Vec<Vertex>,
    headers: Vec<(Vertex, u64)>,
}

/// For each successor of `block`: its position among the distinct ones, and its share of them.
fn shares(host: &Host, block: Block) -> impl Iterator<Item = (usize, f64)> + use<> {
    let mut totals: IndexMap<Block, f64> = block.successors().map(|next| (next, 0.0)).collect();
    if totals.len() == block.successors().count() {
        return Left((0..totals.len()).map(|position| (position, 1.0)));
    }
    // Several cases have one target. What LLVM believed of them decides between them.
    let chances: Vec<_> =
        host.successor_probabilities(block).into_iter().map(|(next, p)| (next, p + 1e-9)).collect();
    chances.iter().for_each(|(next, chance)| totals[next] += chance);
    let share = move |(next, chance): (Block, f64)| {
        totals.get_full(&next).map(|(position, _, total)| (position, chance / total))
    };
    Right(chances.into_iter().filter_map(share))
}

/// Each block of the new graph, with its original and how often it takes each distinct successor.
fn flows(plan: &Plan) -> PrimaryMap<Vertex, (Vertex, Vec<f64>)> {
    let (product, counts) = (&plan.product, &plan.counts);
    let taken = |copy| product.graph.outgoing(copy).map(|edge| counts.edges[edge]).collect();
    let mut flows: PrimaryMap<Vertex, (Vertex, Vec<f64>)> =
        product.origin.iter().map(|(copy, &origin)| (origin, taken(copy))).collect();
    for switch in &plan.shared {
        for (user, own) in &switch.users {
            let others = flows[*user].1.iter_mut().enumerate().filter(|(at, _)| !own.contains(at));
            flows[*user].1[0] = others.map(|(_, count)| std::mem::take(count)).sum();
        }
        flows.push((switch.origin, switch.successors.iter().map(|next| next.1).collect()));
    }
    flows
}

/// The weights of a fork that takes its distinct successors this often.
pub fn fork_weights(host: &Host, segment: &Segment, taken: &[f64]) -> Vec<u64> {
    let shares = if segment.end == End::Select {
        Left([(0, 1.0), (1, 1.0)].into_iter())
    } else {
        Right(shares(host, segment.block))
    };
    let is_whole = taken.iter().all(|count| count.fract() == 0.0);
    let scale = if is_whole { 1.0 } else { (SMALLEST_TOTAL / taken.iter().sum::<f64>()).max(1.0) };
    shares.map(|(position, share)| (taken[position] * share * scale).round() as u64).collect()
}

impl Weights {
    /// A copy that never ran gets the weights of all its original's copies together. A fork that
    /// never ran, or whose counts are `guessed`, keeps what it has.
    pub fn new(
        host: &Host,
        flow: &Flow,
        plan: &Plan,
        mark_coin_flips: bool,
        guessed: &EntitySet<Vertex>,
    ) -> Self {
        let (product, flows) = (&plan.product, flows(plan));
        let mut together = SecondaryMap::<Edge, f64>::new();
        for edge in product.graph.edges() {
            together[product.original_edge(&flow.graph, edge)] += plan.counts.edges[edge];
        }
        let mut weights = Self::default();
        let coin_flips = set_of(plan.coin_flips.iter().copied().filter(|_| mark_coin_flips));
        let forks =
            flows.iter().filter(|(_, (origin, own))| own.len() > 1 && !guessed.contains(*origin));
        for (copy, (origin, own)) in forks {
            let of_all: Vec<f64> =
                flow.graph.outgoing(*origin).map(|edge| together[edge]).collect();
            if let Some(taken) =
                [own, &of_all].into_iter().find(|taken| taken.iter().any(|&count| count > 0.0))
            {
                weights.forks.push((copy, fork_weights(host, &flow.segments[*origin], taken)));
                weights.coin_flips.extend(coin_flips.contains(*origin).then_some(copy));
            }
        }
        if !Loops::new(&product.graph).is_reducible() {
            let cycles = product.graph.vertices_in_cycles();
            let joins = cycles.iter().filter(|&copy| product.graph.incoming(copy).len() > 1);
            let shared = flows.keys().skip(product.graph.vertex_count());
            let largest = plan.counts.vertices.values().copied().fold(1.0, f64::max);
            let scale = (LARGEST_HEADER_WEIGHT / largest).min(1.0);
            let weight = |copy: Vertex| (flows[copy].1.iter().sum::<f64>() * scale).ceil() as u64;
            weights.headers = joins.chain(shared).map(|copy| (copy, weight(copy))).collect();
        }
        weights
    }

    /// Writes them into the IR. `fork` gives the terminator or select that ends a vertex.
    pub fn set(&self, fork: impl Fn(Vertex) -> Value) {
        self.forks.iter().for_each(|(vertex, weights)| fork(*vertex).set_weights(weights));
        self.coin_flips.iter().for_each(|&vertex| fork(vertex).set_unpredictable());
        for &(vertex, weight) in &self.headers {
            fork(vertex).block().inspect(|block| block.set_header_weight(weight));
        }
    }
}
