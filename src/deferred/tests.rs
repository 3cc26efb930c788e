//! The properties of section 3.5, against a naive search of every path.

use super::*;
use crate::graph::{self, FlowGraph, Vertex};
use Action::*;
use cranelift_entity::EntityRef;
use fastrand::Rng;
use std::collections::{BTreeMap, HashMap, HashSet};

fn program(nodes: &[(Action, &[usize])]) -> Program {
    let mut program = Program::default();
    for (action, successors) in nodes {
        let node = program.actions.push(*action);
        program.successors[node] = successors.iter().copied().map(Node::new).collect();
    }
    program
}

fn call(entry: usize) -> Action {
    Call(Node::new(entry))
}

/// An op with every lossy fork predicted but those at the nodes `unpredictable`.
struct Built {
    domain: Domain,
    regions: Regions,
    tables: RegionTables,
    table: DomainTable,
}

impl Built {
    fn new(program: &Program, form: Form, unpredictable: &[usize], limits: (usize, u64)) -> Self {
        let domain = Domain::new(&Summaries::new(program, form), Node::new(0));
        let mut forks = lossy_forks(&domain);
        forks.retain(|&fork| !unpredictable.contains(&domain.node(fork).index()));
        let regions = Regions::build(&domain, &forks, limits.0);
        let mut tables = RegionTables::default();
        let table = DomainTable::new(&domain, &regions, limits.1, &mut tables);
        Self { domain, regions, tables, table }
    }

    /// The answer when the fork at each node takes the successor at `position(node)`.
    fn answer(&self, position: impl Fn(usize) -> usize) -> u64 {
        let direction = |region: &Region| match region.is_fork() {
            true => region.direction(position(self.domain.node(region.head).index())),
            false => 0,
        };
        self.table.answer(&self.tables, &self.regions.0.iter().map(direction).collect::<Vec<_>>())
    }
}

const NO_LIMITS: (usize, u64) = (usize::MAX, u64::MAX);

/// The four kinds of fork of section 2, with attribute 0 for alpha and 1 for beta.
fn running_example() -> Program {
    program(&[
        (Op, &[1]),
        (Continue, &[4, 2, 3]), // switch (b): lossy and predictable
        (Kill(0), &[4]),
        (Use(0), &[4]),
        (Continue, &[5, 6]), // if (c): lossy and predictable
        (Use(1), &[8]),
        (Continue, &[7, 8]), // if (a): lossy only
        (Use(1), &[8]),
        (Continue, &[9, 0]), // if (d): predictable only
        (Continue, &[0]),
    ])
}

#[test]
fn the_running_example_stitches_alpha_and_beta() {
    let built = Built::new(&running_example(), Form::Will, &[6], NO_LIMITS);
    let lossy = lossy_forks(&built.domain).into_iter().map(|v| built.domain.node(v).index());
    assert_eq!(lossy.collect::<Vec<_>>(), [1, 4, 6]);
    assert_eq!(built.regions.0.len(), 3);
    assert_eq!(Regions::compile_time_answer(&built.domain), 0);
    assert_eq!(built.answer(|node| if node == 1 { 2 } else { 0 }), 0b11);
    assert_eq!(built.answer(|node| if node == 1 { 2 } else { 1 }), 0b01);
}

#[test]
fn the_limits_cost_precision_only() {
    let answer = |limits| {
        let built = Built::new(&running_example(), Form::Will, &[6], limits);
        built.answer(|node| if node == 1 { 2 } else { 0 })
    };
    assert_eq!([(3, 3), (2, 3), (3, 2)].map(answer), [0b11, 0b10, 0]);
}

#[test]
fn calls_keep_their_context_and_share_their_tables() {
    let program = program(&[
        (Op, &[1]),
        (call(5), &[2]),
        (Use(1), &[3]),
        (call(5), &[4]),
        (Use(2), &[0]),
        (Continue, &[6, 7]),
        (Use(0), &[7]),
        (Return, &[]),
    ]);
    let built = Built::new(&program, Form::Will, &[], NO_LIMITS);
    assert_eq!((built.answer(|_| 0), built.answer(|_| 1)), (0b111, 0b110));
    assert_eq!((built.regions.0.len(), built.tables.count()), (5, 4));
}

#[test]
fn a_run_that_never_ends_uses_only_what_it_passes() {
    let spin = program(&[(Op, &[1]), (Continue, &[2, 3]), (Use(0), &[1]), (Use(1), &[0])]);
    let forever = program(&[(Op, &[1]), (Use(0), &[1])]);
    let recursion =
        program(&[(Op, &[1]), (call(2), &[0]), (Use(0), &[3]), (call(2), &[4]), (Return, &[])]);
    for form in [Form::Will, Form::May] {
        for program in [&spin, &forever, &recursion] {
            assert_eq!(Built::new(program, form, &[], NO_LIMITS).answer(|_| 0), 0b01);
        }
    }
}

#[test]
fn profiled_paths_are_primed_before_guesses() {
    let built = Built::new(&running_example(), Form::Will, &[6], NO_LIMITS);
    let chances = vec![vec![0.0], vec![0.0, 0.5, 0.1, 0.4], vec![0.0, 0.3, 0.7]];
    let mut likelihood = Likelihood { chances, paths: BTreeMap::new() };
    assert_eq!(likelihood.likeliest(&built.regions), [[0, 1, 2], [0, 3, 2], [0, 1, 1], [0, 2, 2]]);
    likelihood.paths = [([(1, 2), (2, 1)].into(), 9), ([(1, 3), (2, 2)].into(), 5)].into();
    assert_eq!(likelihood.likeliest(&built.regions)[..2], [[0, 2, 1], [0, 3, 2]]);
}

/// Three functions with irreducible cycles, each of which calls only later ones.
fn random_program(rng: &mut Rng) -> Program {
    const SIZE: usize = 12;
    let mut program = Program::default();
    let resumes =
        |function: usize, vertex: Vertex| Node::new(2 * (function * SIZE + vertex.index()) + 1);
    for function in 0..3 {
        let graph = graph::random::graph(rng, SIZE);
        for vertex in graph.vertices() {
            let action = program.actions.push(match rng.u8(..20) {
                _ if (function, vertex) == (0, FlowGraph::ENTRY) => Op,
                0..8 => Use(rng.u8(..6)),
                8..11 => Kill(rng.u8(..6)),
                11..14 if function < 2 => call(2 * SIZE * rng.usize(function + 1..3)),
                14 if rng.bool() => *rng.choice(&[Op, FarCall]).unwrap(),
                _ => Continue,
            });
            program.successors[action] = vec![resumes(function, vertex)];
            let next =
                graph.successors(vertex).map(|v| Node::new(resumes(function, v).index() - 1));
            let next: indexmap::IndexSet<Node> = next.collect();
            let fork = program.actions.push(if next.is_empty() { Return } else { Continue });
            program.successors[fork] = next.into_iter().collect();
        }
    }
    program
}

/// Whether some run uses `attribute`, and whether some run that ends does not. A far call and the
/// last return may do either.
fn search(program: &Program, fixed: &HashMap<usize, usize>, attribute: u8) -> (bool, bool) {
    let (mut used, mut unused) = (false, false);
    let mut seen = HashSet::new();
    let mut pending = vec![(program.successors[Node::new(0)][0], Vec::new())];
    while let Some((node, mut stack)) = pending.pop() {
        if !seen.insert((node, stack.clone())) {
            continue;
        }
        let next = &program.successors[node];
        match program.actions[node] {
            Use(k) if k == attribute => used = true,
            Kill(k) if k == attribute => unused = true,
            Op => unused = true,
            Call(entry) => pending.push((entry, [stack, next.clone()].concat())),
            Return if !stack.is_empty() => pending.push((stack.pop().unwrap(), stack)),
            Return | FarCall => (used, unused) = (true, true),
            _ => match fixed.get(&node.index()) {
                Some(&position) => pending.push((next[position], stack)),
                None => pending.extend(next.iter().map(|&n| (n, stack.clone()))),
            },
        }
    }
    (used, unused)
}

#[test]
fn random_programs_get_the_meet_over_their_feasible_paths() {
    let mut improved = 0;
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let program = random_program(rng);
        let forks = program.successors.iter().filter(|(_, next)| next.len() > 1);
        let mut fixed: HashMap<_, _> =
            forks.map(|(n, s)| (n.index(), rng.usize(..s.len()))).collect();
        let open: Vec<usize> =
            (0..program.actions.len()).filter(|_| rng.u64(..4) < seed % 3).collect();
        fixed.retain(|node, _| !open.contains(node));
        let [will, may] =
            [Form::Will, Form::May].map(|f| Built::new(&program, f, &open, NO_LIMITS));
        let answers = [&will, &may].map(|built| built.answer(|node| fixed[&node]));
        let before = [&will, &may].map(|built| Regions::compile_time_answer(&built.domain));
        improved += usize::from(answers != before);
        for attribute in 0..6 {
            let bits = |pair: [u64; 2]| pair.map(|answer| answer >> attribute & 1 == 1);
            let (used, unused) = search(&program, &fixed, attribute);
            // A use that an endless cycle may keep a run from is not certain.
            let may_spin = !bits(answers)[0] && used && !unused && can_spin(&will, &fixed);
            assert_eq!(bits(answers), [used && !unused && !may_spin, used], "seed {seed}");
            let (used, unused) = search(&program, &HashMap::new(), attribute);
            assert_eq!(bits(before), [!unused, used], "seed {seed}");
        }
    }
    assert!(improved > 100, "only {improved} answers gained from the directions");
}

/// Whether the `fixed` directions leave some vertex no way to the end of the domain.
fn can_spin(built: &Built, fixed: &HashMap<usize, usize>) -> bool {
    let graph = &built.domain.graph;
    let mut ending: HashSet<Vertex> = HashSet::new();
    let ends = |vertex: Vertex, ending: &HashSet<Vertex>| {
        let next: Vec<Vertex> = graph.successors(vertex).collect();
        match fixed.get(&built.domain.node(vertex).index()) {
            Some(&position) => ending.contains(&next[position]),
            None => next.is_empty() || next.iter().any(|next| ending.contains(next)),
        }
    };
    while let Some(v) = graph.vertices().find(|v| !ending.contains(v) && ends(*v, &ending)) {
        ending.insert(v);
    }
    ending.len() < graph.vertex_count()
}
