//! Long loops, calls that never return, and partial overlap.

use super::*;

/// A loop with header 1, arms 2 and 3, and latch 4.
fn diamond_loop() -> FlowGraph {
    FlowGraph::from_lists(&[&[1][..], &[2, 3], &[4], &[4], &[1, 5], &[]])
}

#[test]
fn a_loop_of_any_length_keeps_a_fact_that_it_leaves_alone() {
    let graph = FlowGraph::from_lists(&[&[1, 2][..], &[3], &[3], &[4], &[3, 5], &[]]);
    let run = |arm| walk(&graph, &[0, arm, 3, 4, 3, 4, 3, 4, 5]);
    let mut profile = train(&graph, &[run(1), run(2), run(2), run(2)]);
    let numbering = profile.description.numbering().unwrap();
    let path = numbering.encode(Vertex::new(3), &walk(&graph, &[3, 4, 3])).unwrap();
    for iterations in [1_000_000_000, 1 << 62] {
        profile.paths.insert(path, iterations + 4);
        profile
            .overlaps
            .insert(Overlap { path, next: Prefix { first: path, paths: 1 } }, iterations);
        for method in [Method::OneEdge, Method::Paths] {
            let found = table(&profile, &one_fact(&graph, &[1], &[]), method);
            assert_close(&found[3..], &[vec![0.25], vec![0.25], vec![0.25]], 1e-12);
        }
        assert_eq!(table(&profile, &one_fact(&graph, &[0], &[]), Method::TwoEdge)[5], [1.0]);
    }
}

#[test]
fn a_call_may_end_in_the_middle_of_an_endless_loop() {
    let graph = FlowGraph::from_lists(&[&[1][..], &[2], &[1]]);
    let profile = train(&graph, &[walk(&graph, &[vec![0], [1, 2].repeat(50)].concat())]);
    for method in [Method::OneEdge, Method::TwoEdge, Method::Paths, Method::Exact] {
        assert_eq!(table(&profile, &one_fact(&graph, &[0], &[]), method), [[0.0], [1.0], [1.0]]);
    }
}

/// Three calls in four throw at 3, and all of those came through 1.
#[test]
fn an_abandoned_path_counts_as_far_as_it_got() {
    let graph = FlowGraph::from_lists(&[&[1, 2][..], &[3], &[3], &[4], &[]]);
    let thrown = walk(&graph, &[0, 1, 3]);
    let mut profile = train(&graph, &[vec![thrown; 3], vec![walk(&graph, &[0, 2, 3, 4])]].concat());
    profile.abandoned.insert((0, Vertex::new(3)), 3);
    assert_eq!(Counts::new(&profile).unwrap().vertices[Vertex::new(3)], 4);
    for method in [Method::OneEdge, Method::TwoEdge, Method::Paths, Method::Exact] {
        assert_eq!(table(&profile, &one_fact(&graph, &[1], &[]), method)[3], [0.75]);
    }
    assert_eq!(table(&profile, &one_fact(&graph, &[1], &[]), Method::Paths)[4], [0.0]);
}

/// The last round leaves at 3, by way of 1 alone.
#[test]
fn an_abandoned_round_follows_the_round_that_no_pair_explains() {
    let graph = diamond_loop();
    let mut profile = train(&graph, &[walk(&graph, &[0, 1, 3, 4, 1, 3, 4, 1, 2, 4, 1, 3])]);
    let numbering = profile.description.numbering().unwrap();
    let first = numbering.encode(Vertex::new(1), &walk(&graph, &[1, 3, 4, 1])).unwrap();
    profile.abandoned.insert((first, Vertex::new(3)), 1);
    let problem = one_fact(&graph, &[2], &[3]);
    let exact = table(&profile, &problem, Method::Exact);
    assert_eq!(exact[3], [1.0 / 3.0]);
    assert_close(&table(&profile, &problem, Method::Paths), &exact, 1e-12);
}

#[test]
fn a_loop_whose_entry_was_not_counted_knows_only_its_own_facts() {
    let graph = FlowGraph::from_lists(&[&[1][..], &[2], &[1]]);
    let mut profile = ball_larus_only(&train(&graph, &[walk(&graph, &[0, 1, 2, 1, 2, 1])]));
    profile.paths.remove(&0);
    for method in ESTIMATES {
        assert_eq!(table(&profile, &one_fact(&graph, &[0], &[]), method)[2], [0.0]);
        assert_eq!(table(&profile, &one_fact(&graph, &[1], &[]), method)[2], [1.0]);
    }
}

/// The arms alternate, and the first fork of the next iteration is enough to show it.
#[test]
fn paths_uses_overlap_of_any_degree() {
    let graph = diamond_loop();
    let run = walk(&graph, &[vec![0], [1, 2, 4, 1, 3, 4].repeat(10), vec![5]].concat());
    let full = train(&graph, &[run]);
    let from_header = full.description.numbering().unwrap().numbers_from(Vertex::new(1)).unwrap();
    let shortened = |paths: u64| {
        let mut profile = ball_larus_only(&full);
        for (overlap, count) in &full.overlaps {
            let first = overlap.next.first - (overlap.next.first - from_header.start) % paths;
            let overlap = Overlap { path: overlap.path, next: Prefix { first, paths } };
            *profile.overlaps.entry(overlap).or_default() += count;
        }
        profile
    };
    let problem = one_fact(&graph, &[2], &[3]);
    let exact = table(&full, &problem, Method::Exact);
    assert_eq!((exact[2][0], exact[3][0]), (0.0, 1.0));
    assert_close(&table(&shortened(2), &problem, Method::Paths), &exact, 1e-12);
    assert_eq!(refusal(&shortened(4), Method::Paths), Some(MissingCounts::Overlaps));

    let mut merged = shortened(2);
    merged.overlaps.extend(full.overlaps.clone());
    merged.paths.values_mut().for_each(|count| *count *= 2);
    assert_close(&table(&merged, &problem, Method::Paths), &exact, 1e-12);
}
