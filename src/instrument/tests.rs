use super::*;
use crate::graph::{random, set_of};
use crate::numbering::{MAX_PATHS, recording_edges};
use crate::profile::binary::layout::interface::first_of_prefix;
use crate::profile::{Prefix, Walk};
use fastrand::Rng;

struct Example {
    graph: FlowGraph,
    numbering: Numbering,
    frequencies: PrimaryMap<Edge, f64>,
}

impl Example {
    fn new(graph: FlowGraph, rng: &mut Rng) -> Self {
        let numbering = Numbering::new(&graph, &recording_edges(&graph, &[], MAX_PATHS)).unwrap();
        Self { frequencies: graph.edges().map(|_| rng.f64()).collect(), graph, numbering }
    }

    fn plan(&self, overlap: Option<Degree>) -> Plan {
        let Self { graph, numbering, frequencies } = self;
        let (rigid, quiet) = (&EntitySet::new(), &set_of(graph.vertices()));
        let subject = Subject { graph, numbering, identifier: 1, frequencies, rigid, quiet };
        Plan::new(&subject, &InstrumentOptions { overlap, ..Default::default() })
    }
}

fn examples() -> impl Iterator<Item = Example> {
    (0..200).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        Example::new(random::graph(&mut rng, 2 + seed as usize % 12), &mut rng)
    })
}

#[test]
fn the_increments_of_every_path_add_up_to_its_number() {
    for example in examples() {
        let Example { graph, numbering, .. } = &example;
        for Plan { increments, repeating, .. } in
            [None, Some(Degree::Full)].map(|k| example.plan(k))
        {
            for number in 0..numbering.path_count() {
                let path = numbering.decode(graph, number).unwrap();
                let last = path.vertices(graph).last().unwrap();
                let end = if path.exits { increments.potential(last) } else { 0 };
                let along = path.edges.iter().map(|&edge| increments.on(edge));
                let sum =
                    along.chain([increments.start(path.start), end]).fold(0, u64::wrapping_add);
                assert_eq!(sum, number + 1);
            }
            assert!(repeating.iter().flat_map(|found| &found.body).all(|&e| increments.on(e) == 0));
        }
    }
}

#[test]
fn only_chords_have_increments() {
    for example in examples() {
        let (graph, plan) = (&example.graph, example.plan(None));
        let inner = graph.edges().filter(|&edge| !example.numbering.is_recording(edge));
        let chords = inner.clone().count() - (graph.vertex_count() - 1);
        assert!(inner.filter(|&edge| plan.increments.on(edge) != 0).count() <= chords);
    }
}

#[test]
fn the_fork_table_cuts_paths_as_the_graph_does() {
    for Example { graph, numbering, .. } in examples().take(60) {
        let table = ForkTable::new(&graph, &numbering, &EntitySet::new());
        for (start, degree) in graph.vertices().flat_map(|v| (0..4).map(move |k| (v, k))) {
            for way in 0..numbering.paths_from(start) {
                let whole = Walk::of_ways(&graph, &numbering, start, Prefix::whole(way)).unwrap();
                let cut = whole.shortened(&graph, Degree::Forks(degree)).ways(&graph, &numbering);
                let fork = table.next_fork(start) as usize;
                assert_eq!(first_of_prefix(&table.words, fork, degree.into(), way), cut.first);
            }
        }
    }
}

/// A loop through `diamonds` forks of two edges each.
fn ladder(diamonds: usize) -> Example {
    let mut lists = vec![vec![1]];
    lists.extend((2..=diamonds + 1).map(|next| vec![next, next]));
    lists.extend([vec![1, diamonds + 2], vec![]]);
    Example::new(FlowGraph::from_lists(&lists), &mut Rng::with_seed(0))
}

#[test]
fn a_degree_counts_as_whole_pairs_do() {
    let counters = |degree| ladder(9).plan(Some(degree)).counters;
    let (two, full) = (counters(Degree::Forks(2)), counters(Degree::Full));
    assert_eq!(
        two,
        RecordHeader { series: Series { reach: Reach::Forks(2), ..full.series }, ..full }
    );
    assert_eq!(counters(Degree::Forks(10)), full);
}

#[test]
fn only_paths_that_are_spread_and_frequent_are_cut() {
    let cuts = |diamonds, trips: f64, chance: f64| {
        let Example { graph, numbering, .. } = ladder(diamonds);
        let count =
            |edge| match graph.successors(graph.source(edge)).all(|v| v == graph.target(edge)) {
                true if graph.source(edge) != FlowGraph::ENTRY => {
                    trips * [chance, 1.0 - chance][graph.position(edge)]
                }
                _ => {
                    if numbering.is_recording(edge) {
                        trips
                    } else {
                        1.0
                    }
                }
            };
        cuts::by_counts(&graph, &numbering, &graph.edges().map(count).collect()).len()
    };
    assert_eq!([cuts(12, 1e9, 0.5), cuts(32, 1e3, 0.5), cuts(32, 1e9, 0.99)], [0; 3]);
    assert_eq!(cuts(32, 1e6, 0.5), 2 * 6);
}

#[test]
fn a_large_function_gets_a_larger_array() {
    let storage = |padding: usize| {
        // 13 diamonds have 8,192 paths.
        let mut lists = vec![vec![1]];
        lists.extend((2..=14).map(|next| vec![next, next]));
        lists.extend((15..15 + padding).map(|next| vec![next]).chain([vec![]]));
        let example = Example::new(FlowGraph::from_lists(&lists), &mut Rng::with_seed(0));
        example.plan(None).counters.storage
    };
    assert_eq!([0, 120].map(storage), [Storage::Table, Storage::Array]);
}
