//! Seeded random programs, their runs and the profiles that these would leave, for tests.

use super::{
    CallPath, CallSite, Crossing, Degree, Description, FunctionKey, FunctionProfile, Overlap,
    Profile, Walk, add_count,
};
use crate::graph::{FlowGraph, random};
use crate::numbering::{MAX_PATHS, Path, recording_edges};
use fastrand::Rng;

/// Functions that call each other, and themselves, through pointers.
pub struct Program(Vec<(FunctionKey, Description)>);

/// What one call of a function did.
pub struct Call {
    pub function: FunctionKey,
    pub paths: Vec<Path>,
    pub calls: Vec<CallMade>,
}

pub struct CallMade {
    pub site: CallSite,
    /// The caller's path, cut in two at the call.
    pub before: Walk,
    pub after: Walk,
    pub call: Call,
}

fn whole(path: &Path) -> Walk {
    Walk { start: path.start, edges: path.edges.clone() }
}

fn cut(graph: &FlowGraph, walk: Walk, degree: Degree) -> Walk {
    let mut forks = 0;
    let seen = walk.edges.into_iter().take_while(|&edge| {
        forks += u32::from(graph.outgoing(graph.source(edge)).len() > 1);
        Degree::Forks(forks) <= degree
    });
    Walk { start: walk.start, edges: seen.collect() }
}

impl Call {
    pub fn first_path(&self) -> Walk {
        whole(&self.paths[0])
    }

    pub fn last_path(&self) -> Walk {
        whole(&self.paths[self.paths.len() - 1])
    }
}

impl Program {
    pub fn new(rng: &mut Rng) -> Self {
        let function = |index| {
            let size = rng.usize(2..10);
            let graph = random::graph(rng, size);
            let recording = recording_edges(&graph, &[], [MAX_PATHS, 40][rng.usize(..2)]);
            let key =
                FunctionKey { name: format!("f{index}"), hash: graph.hash(), unit: String::new() };
            (key, Description::bare(graph, recording))
        };
        Self((0..3).map(function).collect())
    }

    pub fn run(&self, rng: &mut Rng) -> Call {
        self.call(rng, 2)
    }

    fn call(&self, rng: &mut Rng, depth: u32) -> Call {
        let (key, description) = &self.0[rng.usize(..self.0.len())];
        let (graph, numbering) = (&description.graph, description.numbering().unwrap());
        let numbers = numbering.split_run(graph, &random::run(rng, graph, 30));
        let paths: Vec<_> = numbers.iter().map(|&n| numbering.decode(graph, n).unwrap()).collect();
        let mut calls = Vec::new();
        for path in paths.iter().filter(|_| depth > 0) {
            let sites = path.vertices(graph).enumerate().filter(|(_, v)| v.as_u32() % 3 == 1);
            for (at, vertex) in sites {
                // The other calls go to uninstrumented code.
                if rng.usize(..4) > 0 {
                    calls.push(CallMade {
                        site: CallSite { vertex, index: rng.u32(..2) },
                        before: Walk { start: path.start, edges: path.edges[..at].to_vec() },
                        after: Walk { start: vertex, edges: path.edges[at..].to_vec() },
                        call: self.call(rng, depth - 1),
                    });
                }
            }
        }
        Call { function: key.clone(), paths, calls }
    }

    pub fn profile(&self, runs: &[Call], degree: Degree) -> Profile {
        let functions = self.0.iter().cloned().map(|(key, d)| (key, FunctionProfile::new(d)));
        let mut profile = Profile { functions: functions.collect(), ..Profile::default() };
        runs.iter().for_each(|run| record(&mut profile, run, degree));
        profile
    }
}

fn record(profile: &mut Profile, call: &Call, degree: Degree) {
    let function = profile.functions.get_mut(&call.function).unwrap();
    let graph = &function.description.graph.clone();
    let numbering = function.description.numbering().unwrap();
    let number = |walk: &Walk| numbering.encode(walk.start, &walk.edges).unwrap();
    call.paths.iter().for_each(|path| add_count(&mut function.paths, number(&whole(path)), 1));
    for pair in call.paths.windows(2) {
        let next = cut(graph, whole(&pair[1]), degree).prefix(graph, &numbering).unwrap();
        add_count(&mut function.overlaps, Overlap { path: number(&whole(&pair[0])), next }, 1);
    }
    for made in &call.calls {
        let callee = &profile.functions[&made.call.function].description;
        let prefix = |walk: Walk| walk.prefix(&callee.graph, &callee.numbering().unwrap()).unwrap();
        let entered = prefix(cut(&callee.graph, made.call.first_path(), degree));
        let after = cut(graph, made.after.clone(), degree).ways(graph, &numbering);
        for crossing in [
            Crossing::Call { before: number(&made.before), callee: entered },
            Crossing::Return { callee: prefix(made.call.last_path()).first, after },
        ] {
            let (caller, callee) = (call.function.clone(), made.call.function.clone());
            add_count(
                &mut profile.calls,
                CallPath { caller, site: made.site, callee, crossing },
                1,
            );
        }
        record(profile, &made.call, degree);
    }
}
