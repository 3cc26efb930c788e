//! Redundant uses and their obstacles.

use super::*;
use crate::probability::redundancy::{Finding, Use, find};

/// Vertex 1 computes the expression in a loop of 100 iterations. The entry and the arms 2, 3
/// and 4 kill it; they run 1, `rare` and 0 times.
fn findings(rare: usize, is_obstacle: impl Fn(Vertex, Fact) -> bool) -> Vec<Finding> {
    let lists: [&[usize]; 7] = [&[1], &[2, 3, 4, 5], &[5], &[5], &[5], &[1, 6], &[]];
    let graph = FlowGraph::from_lists(&lists);
    let run = [vec![0, 1, 2, 5], [1, 3, 5].repeat(rare), [1, 5].repeat(99 - rare), vec![6]];
    let profile = train(&graph, &[walk(&graph, &run.concat())]);
    let counts = Counts::new(&profile).unwrap();
    let uses = [Use { vertex: Vertex::new(1), fact: 0 }];
    let problem = one_fact(&graph, &[1], &[0, 2, 3, 4]);
    find(&counts, &Estimator::best_effort(&counts), &problem, &uses, is_obstacle)
}

#[test]
fn obstacles_in_the_loop_are_ranked_by_what_they_spoil() {
    let [finding] = &findings(3, |_, _| true)[..] else { panic!("one finding") };
    assert!((finding.probability - 0.95).abs() < 1e-12);
    let blamed = finding.obstacles.iter().map(|(vertex, share)| format!("{vertex} {share:.3}"));
    assert_eq!(blamed.collect::<Vec<_>>(), ["v3 0.030", "v2 0.010", "v4 0.000"]);
}

#[test]
fn a_frequent_kill_or_a_new_operand_is_no_finding() {
    assert_eq!(findings(20, |_, _| true), []);
    assert_eq!(findings(3, |_, _| false), []);
}
