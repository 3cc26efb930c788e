//! What must hold on seeded random programs.

use super::toy;
use crate::graph::{Edge, FlowGraph, Vertex, random};
use crate::numbering::{MAX_PATHS, recording_edges};
use crate::optimize::body::{Body, Copying, Fork};
use crate::optimize::check::check;
use crate::optimize::frequency::Predictability;
use crate::optimize::reduce::Reduction;
use crate::optimize::{Counts, Executed, PlanError, Product, plan};
use crate::options::OptimizeOptions;
use crate::profile::{Description, FunctionProfile, Overlap, Prefix};
use cranelift_entity::{EntityRef, SecondaryMap};

/// The profile of `runs`, with every pair of paths.
fn profile(graph: &FlowGraph, runs: &[Vec<Edge>]) -> FunctionProfile {
    let recording = recording_edges(graph, &[], MAX_PATHS);
    let mut profile = FunctionProfile::new(Description::bare(graph.clone(), recording));
    let numbering = profile.description.numbering().unwrap();
    for paths in runs.iter().map(|run| numbering.split_run(graph, run)) {
        paths.iter().for_each(|&path| *profile.paths.entry(path).or_default() += 1);
        for pair in paths.windows(2) {
            let overlap = Overlap { path: pair[0], next: Prefix { first: pair[1], paths: 1 } };
            *profile.overlaps.entry(overlap).or_default() += 1;
        }
    }
    profile
}

/// The runs ignore the forks' conditions, so to a body with conditions the profile is a wrong one.
fn program(seed: u64, with_conditions: bool) -> (Body, Vec<Vec<Edge>>, Executed) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let graph = random::graph(&mut rng, 4 + seed as usize % 8);
    let runs: Vec<_> = (0..12).map(|_| random::run(&mut rng, &graph, 25)).collect();
    let executed = Executed::from_profile(&profile(&graph, &runs)).unwrap();
    let mut body = toy::random_body(&mut rng, graph);
    body.segments.values_mut().filter(|_| !with_conditions).for_each(|s| s.fork = Fork::Opaque);
    (body, runs, executed)
}

fn assert_conserved(graph: &FlowGraph, counts: &Counts, tolerance: f64, seed: u64) {
    for vertex in graph.vertices() {
        let arriving: f64 = graph.incoming(vertex).iter().map(|&edge| counts.edges[edge]).sum();
        let leaving: f64 = graph.outgoing(vertex).map(|edge| counts.edges[edge]).sum();
        let is_count = |flow: f64| (flow - counts.vertices[vertex]).abs() <= tolerance;
        assert!(vertex == FlowGraph::ENTRY || is_count(arriving), "seed {seed}: into {vertex}");
        assert!(
            graph.outgoing(vertex).len() == 0 || is_count(leaving),
            "seed {seed}: out of {vertex}"
        );
    }
}

#[test]
fn translated_counts_equal_a_replay_on_the_hot_path_graph() {
    for seed in 0..120 {
        let (body, runs, executed) = program(seed, false);
        let options =
            OptimizeOptions { coverage: 1.0, back_edges: seed % 2 == 0, ..Default::default() };
        let request = toy::request(&body, &executed, &options);
        let traced = toy::hot_path_graph(&request).2.evaluated;
        let graph = &traced.product.graph;
        let mut replayed = SecondaryMap::<Edge, f64>::new();
        for run in &runs {
            run.iter().fold(FlowGraph::ENTRY, |at, &edge| {
                let copy = graph.edge_at(at, body.graph.position(edge));
                replayed[copy] += 1.0;
                graph.target(copy)
            });
        }
        assert!(
            graph.edges().all(|e| (replayed[e] - traced.counts.edges[e]).abs() < 1e-6),
            "seed {seed}"
        );
        assert_conserved(graph, &traced.counts, 1e-6, seed);
    }
}

#[test]
fn every_plan_passes_the_checker_and_conserves_flow() {
    let mut copied = 0;
    for seed in 0..120 {
        let (mut body, runs, executed) = program(seed, seed % 3 == 0);
        body.segments[Vertex::new(1 + seed as usize % 3)].copying = Copying::Forbidden("a test");
        body.segments[Vertex::new(2)].pins_successors = seed % 5 == 0;
        let (force, narrow, uncontrolled) = (seed % 2 == 0, seed % 7 != 0, seed % 11 == 0);
        let options = OptimizeOptions {
            force,
            narrow,
            uncontrolled,
            growth: Some(300),
            ..Default::default()
        };
        let plan = plan(&toy::request(&body, &executed, &options)).unwrap();
        copied += usize::from(plan.copies_anything(&body));
        let steps: usize = runs.iter().map(Vec::len).sum();
        assert!(
            (plan.counts.edges.values().sum::<f64>() - steps as f64).abs() < 1e-6,
            "seed {seed}"
        );
        if seed % 3 != 0 {
            assert_conserved(&plan.product.graph, &plan.counts, 0.5, seed);
        }
    }
    assert!(copied > 60, "{copied}");
}

#[test]
fn reduction_never_loses_a_hot_vertexs_constant() {
    let mut kept = 0;
    for seed in 0..150 {
        let (body, _, executed) = program(seed, true);
        let options = OptimizeOptions { back_edges: seed % 2 == 0, ..Default::default() };
        let request = toy::request(&body, &executed, &options);
        let (context, base, graph) = toy::hot_path_graph(&request);
        let reduction = Reduction::new(&context, &base, &graph, 0.8);
        let (classes, reduced) = reduction.run();
        assert_eq!(check(&body, &reduced.product), Ok(()));
        for (vertex, needed) in reduction.needed.iter() {
            assert!(
                needed.iter().all(|win| win.is_among(&reduced.wins[classes[vertex]])),
                "seed {seed}"
            );
            kept += needed.len();
        }
    }
    assert!(kept > 200, "{kept}");
}

#[test]
fn the_checker_refuses_wrong_plans() {
    let mut body = toy::empty(FlowGraph::from_lists(&[&[1, 2][..], &[3], &[3], &[]]));
    let verdict = |body: &Body, lists: &[&[usize]], origins: &[usize]| {
        let origin = origins.iter().map(|&v| Vertex::new(v)).collect();
        check(body, &Product { graph: FlowGraph::from_lists(lists), origin })
    };
    let (split, origins): (&[&[usize]], _) = (&[&[1, 2], &[3], &[4], &[], &[]], [0, 1, 2, 3, 3]);
    let v = Vertex::new;
    assert_eq!(verdict(&body, split, &origins), Ok(()));
    assert_eq!(verdict(&body, split, &[0, 2, 1, 3, 3]), Err(PlanError::Successors(v(0))));
    assert_eq!(verdict(&body, split, &[0, 1, 2, 3, 0]), Err(PlanError::Entry));
    assert_eq!(
        verdict(&body, &[&[1, 2], &[3], &[3], &[], &[]], &origins),
        Err(PlanError::Unreachable(v(4)))
    );
    body.segments.values_mut().for_each(|segment| segment.pins_successors = true);
    assert_eq!(verdict(&body, split, &origins), Err(PlanError::Address(v(3))));
    body.segments[v(3)].copying = Copying::Forbidden("a token");
    body.segments[v(1)].pins_successors = false;
    assert_eq!(verdict(&body, split, &origins), Err(PlanError::Uncopyable(v(3), "a token")));
}

#[test]
fn pairs_tell_an_alternating_fork_from_a_coin_flip() {
    let graph = FlowGraph::from_lists(&[&[1][..], &[2, 2], &[1, 3], &[]]);
    let edge = Edge::new;
    let predictability = |way: &mut dyn FnMut(usize) -> usize| {
        let mut run = vec![edge(0)];
        (0..2000).for_each(|turn| {
            run.extend([edge(1 + way(turn)), edge(3 + usize::from(turn == 1999))])
        });
        Predictability::new(&graph, &Executed::from_profile(&profile(&graph, &[run])).unwrap())
    };
    let (fork, mut rng) = (Vertex::new(1), fastrand::Rng::with_seed(1));
    let alternating = predictability(&mut |turn| turn % 2);
    assert_eq!((alternating.miss_rate(fork), alternating.is_coin_flip(fork)), (0.0, false));
    let coin = predictability(&mut |_| rng.usize(..2));
    assert!(coin.miss_rate(fork) > 0.45 && coin.is_coin_flip(fork));
}

#[test]
fn an_estimate_of_sixty_diamonds_stays_small_and_gives_each_edge_its_due() {
    let mut lists: Vec<Vec<usize>> = (1..=60).map(|next| vec![next, next]).collect();
    lists.push(vec![]);
    let graph = FlowGraph::from_lists(&lists);
    let frequencies = graph.edges().map(|edge| [0.7, 0.3][graph.position(edge)]).collect();
    let executed = Executed::estimate(&graph, &[], &frequencies, 256);
    assert!(executed.paths.len() <= 256);
    assert_eq!(executed.sampled, [FlowGraph::ENTRY]);
    let counts = executed.translate(&graph, &Product::identity(&graph), None);
    assert!(graph.edges().all(|edge| (counts.edges[edge] - frequencies[edge]).abs() < 0.01));
}
