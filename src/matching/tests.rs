//! Matching on random graphs and their edits, judged by counting the runs themselves.

use super::fingerprints::Version;
use super::transfer::{MAX_WALKERS, transfer};
use super::vertices::Correspondence;
use super::*;
use crate::graph::{Edge, FlowGraph, Vertex, random};
use crate::numbering::{MAX_PATHS, recording_edges};
use crate::profile::{
    Description, FunctionKey, FunctionProfile, Overlap, Prefix, Profile, Role, Site, Tally,
    add_count, binary,
};
use cranelift_entity::{EntityRef, PrimaryMap};
use fastrand::Rng;
use std::collections::BTreeMap;

/// Every count is a multiple of this, so that the mean of the walkers is a whole number.
const TIMES: u64 = MAX_WALKERS as u64;

/// A graph whose vertices have these contents.
struct Function {
    description: Description,
    prints: Fingerprints,
}

impl Function {
    fn new(graph: FlowGraph, contents: impl IntoIterator<Item = u64>, max_paths: u64) -> Self {
        let recording = recording_edges(&graph, &[], max_paths);
        let mut description = Description::bare(graph, recording);
        description.vertices.values_mut().for_each(|info| info.size = 5);
        let print = |content: u64| {
            let sketch = hash(content, "contents");
            let (exact, operations, test) = (sketch as u32, sketch as u16, (sketch >> 48) as u16);
            Fingerprint { exact, operations, test, sketch, cases: Vec::new() }
        };
        let vertices = contents.into_iter().take(description.vertices.len()).map(print).collect();
        Self { description, prints: Fingerprints { identity: Identity::default(), vertices } }
    }

    fn version(&self) -> Version<'_> {
        Version { description: &self.description, prints: &self.prints }
    }

    fn graph(&self) -> &FlowGraph {
        &self.description.graph
    }

    fn count(&self, runs: &[Vec<Edge>]) -> FunctionProfile {
        let mut profile = FunctionProfile::new(self.description.clone());
        let numbering = self.description.numbering().unwrap();
        for numbers in runs.iter().map(|run| numbering.split_run(self.graph(), run)) {
            numbers.iter().for_each(|&number| add_count(&mut profile.paths, number, TIMES));
            for pair in numbers.windows(2) {
                let pair = Overlap { path: pair[0], next: Prefix::whole(pair[1]) };
                add_count(&mut profile.overlaps, pair, TIMES);
            }
        }
        profile
    }

    fn carry(&self, counts: &FunctionProfile, new: &Self) -> Option<Transferred> {
        let estimates = PrimaryMap::from_iter(new.graph().edges().map(|_| 1.0));
        let pairs = Correspondence::new(self.version(), new.version());
        transfer(counts, self.version(), new.version(), pairs, &estimates)
    }
}

fn trained(rng: &mut Rng) -> (Function, Vec<Vec<Edge>>) {
    let size = rng.usize(6..24);
    let function = Function::new(random::graph(rng, size), 0.., MAX_PATHS);
    let runs = (0..30).map(|_| random::run(rng, function.graph(), 60)).collect();
    (function, runs)
}

fn lists(graph: &FlowGraph) -> Vec<Vec<usize>> {
    graph.vertices().map(|v| graph.successors(v).map(Vertex::index).collect()).collect()
}

fn edge_counts(profile: &FunctionProfile) -> BTreeMap<Edge, u64> {
    let (graph, numbering) = (&profile.description.graph, profile.description.numbering().unwrap());
    let mut counts = BTreeMap::new();
    for (&number, &count) in &profile.paths {
        let path = numbering.decode(graph, number).expect("the path is in the graph");
        path.edges.into_iter().for_each(|edge| add_count(&mut counts, edge, count));
    }
    counts
}

fn entries(profile: &FunctionProfile) -> u64 {
    profile.entry_count(&profile.description.numbering().unwrap())
}

/// The reader checks every path, pair and site against the graph.
fn assert_readable(counts: &FunctionProfile) {
    let key =
        FunctionKey { name: "f".into(), hash: counts.description.graph.hash(), unit: "".into() };
    let profile = Profile { functions: [(key, counts.clone())].into(), ..Profile::default() };
    assert_eq!(binary::read(&binary::write(&profile)).unwrap(), profile);
}

fn assert_conserved(profile: &FunctionProfile, seed: u64) {
    let (graph, counts) = (&profile.description.graph, edge_counts(profile));
    let sum = |edges: &[Edge]| edges.iter().filter_map(|edge| counts.get(edge)).sum::<u64>();
    for vertex in graph.vertices().skip(1).filter(|&v| graph.outgoing(v).len() > 0) {
        let leaving = Vec::from_iter(graph.outgoing(vertex));
        assert_eq!(sum(graph.incoming(vertex)), sum(&leaving), "seed {seed}, {vertex}");
    }
    let (mut before, mut after) = (BTreeMap::new(), BTreeMap::new());
    for (pair, &count) in &profile.overlaps {
        add_count(&mut before, pair.path, count);
        add_count(&mut after, pair.next.first, count);
    }
    assert!(before.iter().chain(&after).all(|(path, count)| *count <= profile.paths[path]));
}

#[test]
fn a_graph_in_another_order_gets_the_counts_of_its_own_runs() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (old, runs) = trained(rng);
        let mut order = Vec::from_iter(0..old.graph().vertex_count());
        rng.shuffle(&mut order[1..]);
        let place = |vertex: usize| order.iter().position(|&at| at == vertex).unwrap();
        let before = lists(old.graph());
        let after = order.iter().map(|&at| Vec::from_iter(before[at].iter().map(|&v| place(v))));
        let graph = FlowGraph::from_lists(&Vec::from_iter(after));
        let new = Function::new(graph, order.iter().map(|&at| at as u64), MAX_PATHS);
        let moved = |&edge: &Edge| {
            let source = Vertex::new(place(old.graph().source(edge).index()));
            new.graph().edge_at(source, old.graph().position(edge))
        };
        let mut expected =
            new.count(&Vec::from_iter(runs.iter().map(|run| run.iter().map(moved).collect())));
        let mut counts = old.count(&runs);
        let site = |vertex| Site { vertex: Vertex::new(vertex), role: Role::Operand, index: 0 };
        counts.samples.insert((site(3), Tally::Value(10)), 99);
        expected.samples.insert((site(place(3)), Tally::Value(10)), 99);
        counts.abandoned.insert((0, FlowGraph::ENTRY), 7);
        expected.abandoned.insert((0, FlowGraph::ENTRY), 7);
        let found = old.carry(&counts, &new).unwrap();
        assert_eq!((found.profile, found.kept), (expected, 1.0), "seed {seed}");
    }
}

#[test]
fn a_new_if_or_loop_leaves_the_other_counts_as_they_were() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (old, runs) = trained(rng);
        let edge = runs[0][rng.usize(..runs[0].len())];
        let (mut after, fork) = (lists(old.graph()), old.graph().vertex_count());
        let way = &mut after[old.graph().source(edge).index()][old.graph().position(edge)];
        let target = std::mem::replace(way, fork);
        let is_loop = seed % 3 == 0;
        after.extend([vec![fork + 1, target], vec![if is_loop { fork } else { target }]]);
        let new = Function::new(FlowGraph::from_lists(&after), 0.., MAX_PATHS);
        let counts = old.count(&runs);
        let found = old.carry(&counts, &new).unwrap();
        assert_conserved(&found.profile, seed);
        let (before, mut now) = (edge_counts(&counts), edge_counts(&found.profile));
        let added = now.split_off(&Edge::new(old.graph().edge_count()));
        assert_eq!(now, before, "seed {seed}");
        assert_eq!(added.len(), 3, "seed {seed}");
        assert!(is_loop || added.values().all(|&count| 2 * count == before[&edge]));
        assert!(found.guessed.iter().eq([Vertex::new(fork)]));
    }
}

#[test]
fn any_edit_and_any_recording_edges_conserve_the_flow() {
    let mut accepted = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (old, runs) = trained(rng);
        let size = old.graph().vertex_count();
        let old = Function::new(old.graph().clone(), 0.., [MAX_PATHS, 60][rng.usize(..2)]);
        let mut after = lists(old.graph());
        for _ in 0..rng.usize(..4) {
            let vertex = rng.usize(..size - 1);
            // Every vertex stays reachable.
            after[vertex].retain(|&next| next == vertex + 1 || rng.bool());
            after[vertex].extend(rng.bool().then(|| rng.usize(1..size)));
            rng.shuffle(&mut after[vertex]);
        }
        let mut contents = Vec::from_iter((0..size as u64).map(|at| at + 100 * (rng.u64(..8) / 7)));
        contents.swap(rng.usize(..size), rng.usize(..size));
        let new =
            Function::new(FlowGraph::from_lists(&after), contents, [MAX_PATHS, 60][rng.usize(..2)]);
        let mut counts = old.count(&runs);
        counts.overlaps.retain(|_, _| seed % 4 != 0);
        let Some(found) = old.carry(&counts, &new) else { continue };
        accepted += 1;
        assert_readable(&found.profile);
        assert_conserved(&found.profile, seed);
        assert_eq!(entries(&found.profile), entries(&counts), "seed {seed}");
    }
    assert!(accepted > 320, "{accepted}");
}

#[test]
fn any_profile_gives_a_valid_one() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let mut function = || {
            let size = rng.usize(1..16);
            let contents = Vec::from_iter((0..size).map(|_| rng.u64(..4)));
            Function::new(random::graph(rng, size), contents, MAX_PATHS)
        };
        let (old, new) = (function(), function());
        let mut counts = FunctionProfile::new(old.description.clone());
        let paths = old.description.numbering().unwrap().path_count();
        for _ in 0..20 {
            let count = rng.u64(..) >> rng.u32(..64);
            add_count(&mut counts.paths, rng.u64(..paths), count);
            let pair = Overlap { path: rng.u64(..paths), next: Prefix::whole(rng.u64(..paths)) };
            add_count(&mut counts.overlaps, pair, count);
        }
        old.carry(&counts, &new).inspect(|found| assert_readable(&found.profile));
    }
}

#[test]
fn other_contents_in_the_same_graph_are_a_poor_match() {
    for seed in 0..100 {
        let (old, runs) = trained(&mut Rng::with_seed(seed));
        let new = Function::new(old.graph().clone(), 1000.., MAX_PATHS);
        assert!(old.carry(&old.count(&runs), &new).is_none(), "seed {seed}");
    }
}

#[test]
fn fingerprints_come_back_from_a_description_unless_they_do_not_fit_it() {
    let (Function { mut description, mut prints }, _) = trained(&mut Rng::with_seed(1));
    prints.identity = Identity { digest: 1, callers: 2, unit: 3, file: 4 };
    prints.add_to(&mut description);
    assert_eq!(Fingerprints::of(&description).as_ref(), Some(&prints));
    prints.vertices[FlowGraph::ENTRY].cases = vec![7; 9];
    prints.add_to(&mut description);
    assert_eq!(Fingerprints::of(&description), None);
}
