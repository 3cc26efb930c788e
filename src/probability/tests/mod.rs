mod extremes;
mod paper;
mod random;
mod redundancy;

use super::*;
use crate::graph::{Edge, FlowGraph};
use crate::numbering::{MAX_PATHS, recording_edges};
use crate::profile::{Description, FunctionProfile, Overlap, Prefix, TracedCall};
use cranelift_entity::EntityRef;

const ESTIMATES: [Method; 3] = [Method::OneEdge, Method::TwoEdge, Method::Paths];

/// The edges between the given vertices.
fn walk(graph: &FlowGraph, vertices: &[usize]) -> Vec<Edge> {
    let between = |pair: &[usize]| {
        graph.outgoing(Vertex::new(pair[0])).find(|&e| graph.target(e).index() == pair[1]).unwrap()
    };
    vertices.windows(2).map(between).collect()
}

/// What training with full overlap and a trace records of `runs`.
fn train(graph: &FlowGraph, runs: &[Vec<Edge>]) -> FunctionProfile {
    let recording = recording_edges(graph, &[], MAX_PATHS);
    let mut profile = FunctionProfile::new(Description::bare(graph.clone(), recording));
    let numbering = profile.description.numbering().unwrap();
    let mut calls = Vec::new();
    for run in runs {
        let finished = graph.outgoing(graph.target(run[run.len() - 1])).len() == 0;
        let mut numbers = numbering.split_run(graph, run);
        numbers.truncate(numbers.len() - usize::from(!finished));
        numbers.iter().for_each(|&number| *profile.paths.entry(number).or_default() += 1);
        for pair in numbers.windows(2) {
            let next = Prefix { first: pair[1], paths: 1 };
            *profile.overlaps.entry(Overlap { path: pair[0], next }).or_default() += 1;
        }
        calls.push(TracedCall { edges: run.clone(), finished });
    }
    profile.traces.push(Trace { calls, cut: false });
    profile
}

fn ball_larus_only(profile: &FunctionProfile) -> FunctionProfile {
    FunctionProfile { overlaps: Default::default(), traces: Vec::new(), ..profile.clone() }
}

/// A problem with one fact, which some vertices generate and some kill.
fn one_fact(graph: &FlowGraph, generating: &[usize], killing: &[usize]) -> Problem {
    Problem::of_vertices(graph, 1, |vertex| {
        let mut effect = Effect::identity(1);
        if generating.contains(&vertex.index()) {
            effect.generate(0);
        } else if killing.contains(&vertex.index()) {
            effect.kill(0);
        }
        effect
    })
}

/// The probabilities by vertex, then fact.
fn table(profile: &FunctionProfile, problem: &Problem, method: Method) -> Vec<Vec<f64>> {
    let counts = Counts::new(profile).unwrap();
    let solution = Estimator::new(&counts, method).unwrap().solve(problem);
    let row = |vertex| (0..problem.fact_count()).map(|fact| solution.get(vertex, fact)).collect();
    counts.graph().vertices().map(row).collect()
}

fn refusal(profile: &FunctionProfile, method: Method) -> Option<MissingCounts> {
    Estimator::new(&Counts::new(profile).unwrap(), method).err()
}

fn differences(a: &[Vec<f64>], b: &[Vec<f64>]) -> impl Iterator<Item = f64> {
    a.concat().into_iter().zip(b.concat()).map(|(a, b)| (a - b).abs())
}

#[track_caller]
fn assert_close(a: &[Vec<f64>], b: &[Vec<f64>], tolerance: f64) {
    assert!(differences(a, b).all(|difference| difference <= tolerance), "{a:?}\n{b:?}");
}
