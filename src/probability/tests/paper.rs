//! The paper's running example.

use super::*;

fn example() -> (FunctionProfile, Problem) {
    let lists: [&[usize]; 9] = [&[1], &[2, 3], &[4], &[4], &[5, 6], &[7], &[7], &[1, 8], &[]];
    let graph = FlowGraph::from_lists(&lists);
    let run = [vec![0], [1, 2, 4, 5, 7].repeat(9), vec![1, 3, 4, 6, 7, 8]].concat();
    let problem = Problem::of_vertices(&graph, 4, |vertex| {
        let mut effect = Effect::identity(4);
        if let Some(definition) = [2, 3, 5, 6].iter().position(|&v| v == vertex.index()) {
            effect.generate(definition);
            effect.kill((definition + 2) % 4);
        }
        effect
    });
    (train(&graph, &[walk(&graph, &run)]), problem)
}

#[track_caller]
fn assert_table(profile: &FunctionProfile, method: Method, expected: [[f64; 4]; 8]) {
    let found = table(profile, &example().1, method);
    assert_eq!(found[0], [0.0; 4]);
    assert_close(&found[1..], &expected.map(Vec::from), 0.0005);
}

const TABLE_1: [[f64; 4]; 8] = [
    [0.0, 0.0, 0.9, 0.0],
    [0.0, 0.0, 0.889, 0.0],
    [0.0, 0.0, 1.0, 0.0],
    [0.9, 0.1, 0.1, 0.0],
    [1.0, 0.0, 0.0, 0.0],
    [0.0, 1.0, 1.0, 0.0],
    [0.0, 0.0, 1.0, 0.1],
    [0.0, 0.0, 1.0, 1.0],
];

#[test]
fn the_abstract_run_and_paths_give_table_1() {
    assert_table(&example().0, Method::Exact, TABLE_1);
    assert_table(&example().0, Method::Paths, TABLE_1);
}

#[test]
fn one_edge_gives_table_2() {
    let (top, middle) = ([0.082, 0.299, 0.817, 0.332], [0.908, 0.369, 0.082, 0.299]);
    let bottom = [0.091, 0.332, 0.908, 0.369];
    let expected = [top, top, top, middle, middle, middle, bottom, bottom];
    assert_table(&ball_larus_only(&example().0), Method::OneEdge, expected);
}

/// The paper's table 3 has the same zeros and first column, but does not follow from its equations.
#[test]
fn two_edge_follows_equations_13_to_17() {
    let expected = [
        [0.0, 0.230, 0.817, 0.256],
        [0.0, 0.205, 0.727, 0.227],
        [0.0, 0.230, 0.817, 0.256],
        [0.9, 0.284, 0.082, 0.205],
        [0.9, 0.284, 0.0, 0.205],
        [0.9, 0.284, 0.082, 0.0],
        [0.09, 0.256, 0.908, 0.284],
        [0.09, 0.0, 0.908, 0.284],
    ];
    assert_table(&example().0, Method::TwoEdge, expected);
    assert_table(&ball_larus_only(&example().0), Method::TwoEdge, expected);
}

#[test]
fn mean_errors() {
    let (profile, problem) = example();
    let exact = table(&profile, &problem, Method::Exact);
    let error = |method| differences(&table(&profile, &problem, method), &exact).sum::<f64>() / 32.;
    assert_eq!(
        ESTIMATES.map(|method| format!("{:.3}", error(method))),
        ["0.269", "0.215", "0.000"]
    );
}

#[test]
fn a_method_refuses_a_profile_without_its_counts() {
    let (mut profile, _) = example();
    let plain = ball_larus_only(&profile);
    assert_eq!(refusal(&plain, Method::Paths), Some(MissingCounts::Overlaps));
    assert_eq!(refusal(&plain, Method::Exact), Some(MissingCounts::Trace));
    profile.traces[0].calls[0].edges.truncate(20);
    profile.traces[0].cut = true;
    assert_eq!(refusal(&profile, Method::Exact), Some(MissingCounts::WholeTrace));
}

#[test]
fn a_trace_stands_in_for_overlapping_counts() {
    let (mut profile, _) = example();
    profile.overlaps.clear();
    assert_table(&profile, Method::Paths, TABLE_1);
}
