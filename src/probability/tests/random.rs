//! Seeded random programs, against the definitions written out naively.

use super::*;
use crate::graph::random;
use fastrand::Rng;

const FACTS: usize = 6;

struct Case {
    graph: FlowGraph,
    runs: Vec<Vec<Edge>>,
    profile: FunctionProfile,
    problem: Problem,
}

fn cases() -> impl Iterator<Item = Case> {
    (0..250).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let graph = random::graph(&mut rng, 3 + seed as usize % 14);
        let runs: Vec<_> =
            (0..rng.usize(1..30)).map(|_| random::run(&mut rng, &graph, 80)).collect();
        let mut initial = Facts::with_capacity(FACTS);
        initial.set(0, rng.bool());
        let effects = graph.edges().map(|_| {
            let mut effect = Effect::identity(FACTS);
            for fact in 0..FACTS {
                match rng.usize(..10) {
                    0 => effect.generate(fact),
                    1 => effect.kill(fact),
                    _ => {}
                }
            }
            effect
        });
        let problem = Problem { initial, effects: effects.collect() };
        Case { profile: train(&graph, &runs), graph, runs, problem }
    })
}

impl Case {
    fn table(&self, method: Method) -> Vec<Vec<f64>> {
        table(&self.profile, &self.problem, method)
    }

    /// Divides each vertex's row by how often the vertex ran.
    fn per_visit(&self, mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
        for (vertex, row) in self.graph.vertices().zip(&mut rows) {
            let visits = self.visits(vertex).max(1.0);
            row.iter_mut().for_each(|sum| *sum /= visits);
        }
        rows
    }

    fn visits(&self, vertex: Vertex) -> f64 {
        let arrivals = self.runs.iter().flatten().filter(|&&e| self.graph.target(e) == vertex);
        (if vertex == FlowGraph::ENTRY { self.runs.len() } else { arrivals.count() }) as f64
    }

    /// Iterates the paper's equations for `y`. `passes` says whether a fact that is not generated
    /// crosses an edge, given the edge before.
    fn iterate(&self, passes: impl Fn(Option<Edge>, Edge, Fact) -> bool) -> Vec<Vec<f64>> {
        let mut pairs: std::collections::BTreeMap<_, f64> = Default::default();
        for run in &self.runs {
            for (step, &edge) in run.iter().enumerate() {
                *pairs.entry((run[..step].last().copied(), edge)).or_default() += 1.0;
            }
        }
        let visits: Vec<f64> = self.graph.vertices().map(|vertex| self.visits(vertex)).collect();
        let mut start = vec![vec![0.0; FACTS]; visits.len()];
        self.problem.initial.ones().for_each(|fact| start[0][fact] = visits[0]);
        let mut y = start.clone();
        loop {
            let mut next = start.clone();
            for (&(before, edge), count) in &pairs {
                let (v, w) = (self.graph.source(edge).index(), self.graph.target(edge).index());
                for fact in 0..FACTS {
                    next[w][fact] += match self.problem.effects[edge].decides(fact) {
                        Some(true) => *count,
                        None if passes(before, edge, fact) => count / visits[v] * y[v][fact],
                        _ => 0.0,
                    };
                }
            }
            if differences(&next, &y).all(|change| change < 1e-7) {
                return self.per_visit(next);
            }
            y = next;
        }
    }
}

#[test]
fn probabilities_are_in_range_and_zero_where_the_classical_analysis_says_so() {
    for case in cases() {
        let possible = case.problem.possible(&case.graph, |_| true);
        for method in [Method::OneEdge, Method::TwoEdge, Method::Paths, Method::Exact] {
            for (row, possible) in case.table(method).iter().zip(possible.values()) {
                assert!(row.iter().all(|probability| (0.0..=1.0).contains(probability)));
                assert!(possible.zeroes().all(|fact| row[fact] == 0.0));
            }
        }
    }
}

#[test]
fn exact_equals_a_naive_replay() {
    for case in cases() {
        let mut held = vec![vec![0.0; FACTS]; case.graph.vertex_count()];
        for run in &case.runs {
            let mut facts = case.problem.initial.clone();
            facts.ones().for_each(|fact| held[0][fact] += 1.0);
            for &edge in run {
                case.problem.effects[edge].apply(&mut facts);
                facts.ones().for_each(|fact| held[case.graph.target(edge).index()][fact] += 1.0);
            }
        }
        assert_eq!(case.table(Method::Exact), case.per_visit(held));
    }
}

#[test]
fn elimination_agrees_with_iterating_the_equations() {
    for case in cases() {
        assert_close(&case.table(Method::OneEdge), &case.iterate(|_, _, _| true), 1e-4);
        let classical = case.problem.possible(&case.graph, |_| true);
        let two_edge = case.iterate(|before, _, fact| {
            before.is_none_or(|before| {
                let may_hold = classical[case.graph.source(before)][fact];
                case.problem.effects[before].decides(fact).unwrap_or(may_hold)
            })
        });
        assert_close(&case.table(Method::TwoEdge), &two_edge, 1e-4);
    }
}

#[test]
fn ball_larus_counts_are_accepted_only_where_they_give_the_same_result() {
    let (mut accepted, mut refused) = (0, 0);
    for case in cases() {
        let plain = ball_larus_only(&case.profile);
        for method in ESTIMATES {
            if refusal(&plain, method).is_some() {
                assert_ne!(method, Method::OneEdge);
                refused += 1;
            } else {
                assert_close(&table(&plain, &case.problem, method), &case.table(method), 1e-12);
                accepted += usize::from(method != Method::OneEdge);
            }
        }
    }
    assert!(accepted > 50 && refused > 50, "{accepted} accepted, {refused} refused");
}

#[test]
fn paths_is_exact_without_loops_and_far_better_than_two_edge_with_them() {
    let (mut paths, mut two_edge) = (0.0, 0.0);
    for case in cases() {
        let exact = case.table(Method::Exact);
        if case.profile.description.recording.is_empty() {
            assert_close(&case.table(Method::Paths), &exact, 1e-12);
        } else {
            paths += differences(&case.table(Method::Paths), &exact).sum::<f64>();
            two_edge += differences(&case.table(Method::TwoEdge), &exact).sum::<f64>();
        }
    }
    assert!(paths < two_edge / 4.0, "{paths} against {two_edge}");
}

#[test]
fn without_room_to_work_paths_falls_back_towards_ball_larus_counts() {
    let mut coarser = 0;
    for case in cases() {
        let counts = Counts::new(&case.profile).unwrap();
        let solution = paths::PathChain::new(&counts, 0).solve(&counts, &case.problem);
        let rows: Vec<Vec<f64>> = counts.executed().map(|v| solution.0[v].clone()).collect();
        let full = case.table(Method::Paths);
        let full: Vec<_> = counts.executed().map(|vertex| full[vertex.index()].clone()).collect();
        assert!(rows.concat().iter().all(|probability| (0.0..=1.0).contains(probability)));
        coarser += usize::from(differences(&rows, &full).any(|difference| difference > 1e-9));
    }
    assert!(coarser > 10);
}

#[test]
fn counts_that_contradict_each_other_still_give_probabilities() {
    let mut rng = Rng::with_seed(1);
    for mut case in cases() {
        case.profile.paths.retain(|_, _| rng.usize(..5) > 0);
        for count in case.profile.paths.values_mut().chain(case.profile.overlaps.values_mut()) {
            *count = (u64::MAX >> rng.u32(..64)).max(1);
        }
        for method in ESTIMATES {
            assert!(case.table(method).concat().iter().all(|p| (0.0..=1.0).contains(p)));
        }
    }
}
