//! Seeded random programs, whose true counts come from replaying their runs.

use crate::bounds::{Estimator, Flow, Kind, Numbered, loops};
use crate::graph::{DepthFirst, Loops};
use crate::profile::random::{Call, Program};
use crate::profile::{CallSite, Degree, FunctionKey, Profile, Walk};
use std::collections::BTreeMap;

/// The kind, the functions of both halves, the call and the halves.
type Name = (Kind, FunctionKey, FunctionKey, Option<CallSite>, Walk, Walk);

fn replay(profile: &Profile, call: &Call, truth: &mut BTreeMap<Name, u64>) {
    let key = &call.function;
    let function = Numbered::new(key, &profile.functions[key]).unwrap();
    let (graph, order) = (function.graph, DepthFirst::new(function.graph));
    let mut count = |name| *truth.entry(name).or_default() += 1;
    for pair in call.paths.windows(2) {
        if order.is_retreating(graph, *pair[0].edges.last().unwrap()) {
            let first = loops::first_half(&function, pair[1].start, pair[0].clone());
            let second = loops::second_half(&function, &Loops::new(graph), pair[1].clone());
            let second = function.walk(second.start, second.ways(graph, &function.numbering));
            count((Kind::Loop, key.clone(), key.clone(), None, first, second));
        }
    }
    for made in &call.calls {
        let (callee, site) = (&made.call.function, Some(made.site));
        let (first, last) = (made.call.first_path(), made.call.last_path());
        count((Kind::Call, key.clone(), callee.clone(), site, made.before.clone(), first));
        count((Kind::Return, callee.clone(), key.clone(), site, last, made.after.clone()));
    }
    call.calls.iter().for_each(|made| replay(profile, &made.call, truth));
}

fn estimate(profile: &Profile, degree: Option<Degree>) -> (BTreeMap<Name, (u64, u64)>, Flow) {
    let (estimator, mut all, mut flow) =
        (Estimator::new(profile), BTreeMap::new(), Flow::default());
    for key in profile.functions.keys() {
        for bounds in estimator.bounds(key, degree) {
            flow += bounds.flow;
            for path in bounds.paths() {
                let (from, site) = (path.first.function.clone(), path.first.site);
                let halves = (path.first.walk.clone(), path.second.clone());
                let name = (bounds.kind, from, key.clone(), site, halves.0, halves.1);
                assert_eq!(all.insert(name, (path.lower, path.upper)), None);
            }
        }
    }
    (all, flow)
}

/// Asserts that the bounds hold the truth and add up to the flows.
fn check(truth: &BTreeMap<Name, u64>, (bounds, flow): &(BTreeMap<Name, (u64, u64)>, Flow)) {
    assert!(truth.keys().all(|name| bounds.contains_key(name)));
    for (name, &(lower, upper)) in bounds {
        assert!((lower..=upper).contains(truth.get(name).unwrap_or(&0)), "{name:?}");
    }
    assert_eq!(flow.real, truth.values().sum::<u64>());
    assert_eq!(flow.definite, bounds.values().map(|bounds| bounds.0).sum::<u64>());
    assert_eq!(flow.potential, bounds.values().map(|bounds| bounds.1).sum::<u64>());
}

#[test]
fn bounds_hold_the_truth_tighten_with_the_degree_and_end_exact() {
    let mut inexact = 0;
    for seed in 0..120 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let program = Program::new(&mut rng);
        let runs: Vec<Call> = (0..rng.usize(1..6)).map(|_| program.run(&mut rng)).collect();
        let full = program.profile(&runs, Degree::Full);
        let mut truth = BTreeMap::new();
        runs.iter().for_each(|run| replay(&full, run, &mut truth));
        let mut wider = estimate(&full, None);
        check(&truth, &wider);
        inexact += usize::from(wider.1.definite < wider.1.potential);
        for degree in (0..=wider.1.max_degree).map(Degree::Forks) {
            let tighter = estimate(&program.profile(&runs, degree), Some(Degree::Full));
            assert!(tighter == estimate(&full, Some(degree)), "seed {seed}: cutting differs");
            check(&truth, &tighter);
            for (name, (lower, upper)) in &tighter.0 {
                assert!(wider.0[name].0 <= *lower && *upper <= wider.0[name].1, "seed {seed}");
            }
            wider = tighter;
        }
        assert!(wider == estimate(&full, Some(Degree::Full)));
        assert_eq!(wider.1.definite, wider.1.potential, "seed {seed}");
    }
    assert!(inexact > 60, "the programs are too simple to test anything");
}

#[test]
fn profiles_of_different_degrees_can_be_merged() {
    for seed in 0..60 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let program = Program::new(&mut rng);
        let (mut sum, mut truth) = (Profile::default(), BTreeMap::new());
        for degree in [Degree::Forks(0), Degree::Forks(2), Degree::Full] {
            let runs = [program.run(&mut rng)];
            sum.merge(program.profile(&runs, degree), 1).unwrap();
            replay(&sum, &runs[0], &mut truth);
        }
        check(&truth, &estimate(&sum, Some(Degree::Full)));
    }
}

/// Threads that race, `longjmp` and saturation all leave counts that no run explains.
#[test]
fn counts_that_contradict_each_other_still_give_ordered_bounds() {
    for seed in 0..100 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let program = Program::new(&mut rng);
        let mut profile = program.profile(&[program.run(&mut rng)], Degree::Forks(rng.u32(..4)));
        let functions = profile.functions.values_mut();
        let counts = functions.flat_map(|f| f.paths.values_mut().chain(f.overlaps.values_mut()));
        for count in counts.chain(profile.calls.values_mut()) {
            *count = (u64::MAX >> rng.u32(..64)).max(1);
        }
        for degree in [None, Some(Degree::Full)] {
            let (bounds, flow) = estimate(&profile, degree);
            assert!(bounds.values().all(|(lower, upper)| lower <= upper));
            assert!(flow.definite <= flow.real && flow.real <= flow.potential);
        }
    }
}
