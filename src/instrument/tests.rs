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
        let table = ForkTable::new(&graph, &numbering);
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

#[test]
fn a_degree_instruments_only_the_forks_within_its_reach() {
    let mut lists = vec![vec![1]];
    lists.extend((2..=10).map(|next| vec![next, next]));
    lists.extend([vec![1, 11], vec![]]);
    let example = Example::new(FlowGraph::from_lists(&lists), &mut Rng::with_seed(0));
    let forks = |degree| example.plan(Some(Degree::Forks(degree))).overlap.map(|o| o.forks.len());
    assert_eq!([0, 1, 4, 9, 10].map(forks), [None, Some(2), Some(5), Some(10), None]);
    assert_eq!(example.plan(Some(Degree::Forks(10))).counters.series.kind, Kind::Pairs);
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
