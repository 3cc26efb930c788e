//! The method with one unknown for each executed path.
//!
//! Mehofer and Scholz keep one unknown for each vertex, so every join forgets where control came
//! from. Along a Ball-Larus path nothing needs forgetting: a fact is generated, killed, or as it
//! was when the path began. Only that last probability is unknown, and the overlapping counts say
//! which paths it comes from. In the paper's example:
//!
//! ```text
//!   s 1 2 4 5 7  --1-->  1 2 4 5 7  --1-->  1 3 4 6 7 8
//!                         ^     |
//!                         '--7--'
//! ```
//!
//! The result is exact in a function without loops, and for any fact that each iteration decides.

use super::elimination::Unknown;
use super::solver::{Link, System};
use super::succession::{Succession, total};
use super::{Counts, Effect, Probabilities, Problem};
use crate::graph::{FlowGraph, Vertex};
use cranelift_entity::SecondaryMap;

/// The most multiplications that elimination may take for one fact. Its cost is cubic in the
/// number of paths that all follow one another; beyond this, the rarest paths share an unknown.
pub const MAX_WORK: usize = 1 << 18;

/// The unknown for the start of a call. Each junction has one of the others.
const CALL: Unknown = 0;

/// For each path, the unknowns that it starts from, with shares that sum to 1.
type Origins = Vec<Vec<(Unknown, f64)>>;

pub struct PathChain {
    origins: Origins,
    /// Its effects are those of the paths, then that of entering the function.
    system: System,
}

impl PathChain {
    pub fn new(counts: &Counts, max_work: usize) -> Self {
        let mut max_prefixes = usize::MAX;
        loop {
            let succession = Succession::new(counts, max_prefixes);
            let origins = origins(counts, &succession);
            let links = links(&succession, &origins);
            // Without prefixes the system is no larger than the flow graph.
            let limit = if max_prefixes == 0 { usize::MAX } else { max_work };
            if let Some(system) = System::within(succession.0.len() + 1, links, limit) {
                return Self { origins, system };
            }
            max_prefixes = max_prefixes.min(succession.0.len()) / 2;
        }
    }

    pub fn solve(&self, counts: &Counts, problem: &Problem) -> Probabilities {
        let fact_count = problem.fact_count();
        let whole_paths = counts.paths.iter().map(|executed| {
            let mut effect = Effect::identity(fact_count);
            executed.path.edges.iter().for_each(|&edge| effect.append(&problem.effects[edge]));
            effect
        });
        let effects: Vec<_> = whole_paths.chain([Effect::constant(&problem.initial)]).collect();
        let at_unknowns = self.system.solve(&effects, fact_count);

        let mut sums: SecondaryMap<Vertex, Vec<f64>> = SecondaryMap::new();
        let mut visits: SecondaryMap<Vertex, f64> = SecondaryMap::new();
        counts.executed().for_each(|vertex| sums[vertex] = vec![0.0; fact_count]);
        for (executed, origins) in counts.paths.iter().zip(&self.origins) {
            let count = executed.count as f64;
            let mut holding = vec![0.0; fact_count];
            for &(unknown, share) in origins {
                add_scaled(&mut holding, &at_unknowns[unknown], count * share);
            }
            let mut edges = executed.path.edges.iter();
            for vertex in executed.path.vertices(counts.graph()) {
                add_scaled(&mut sums[vertex], &holding, 1.0);
                visits[vertex] += count;
                if let Some(&edge) = edges.next() {
                    problem.effects[edge].apply_to_weights(&mut holding, count);
                }
            }
        }
        for (vertex, row) in sums.iter_mut() {
            row.iter_mut().for_each(|sum| *sum = (*sum / visits[vertex]).min(1.0));
        }
        Probabilities(sums)
    }
}

fn add_scaled(sums: &mut [f64], terms: &[f64], factor: f64) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

fn origins(counts: &Counts, succession: &Succession) -> Origins {
    let called = |start| if start == FlowGraph::ENTRY { vec![(CALL, 1.0)] } else { Vec::new() };
    let mut origins: Origins = counts.paths.iter().map(|path| called(path.path.start)).collect();
    for (junction, unknown) in succession.0.iter().zip(CALL + 1..) {
        junction.after.iter().for_each(|&(path, count)| origins[path].push((unknown, count)));
    }
    for shares in &mut origins {
        let sum = total(shares);
        shares.iter_mut().for_each(|(_, share)| *share /= sum);
    }
    origins
}

fn links(succession: &Succession, origins: &Origins) -> Vec<Link> {
    let mut links = vec![Link { from: CALL, to: CALL, count: 1.0, effect: origins.len() }];
    for (junction, to) in succession.0.iter().zip(CALL + 1..) {
        for &(path, count) in &junction.before {
            let link = |&(from, share)| Link { from, to, count: count * share, effect: path };
            links.extend(origins[path].iter().map(link));
        }
    }
    links
}
