//! How likely the directions of a domain's forks are, by LLVM's estimate and by a path profile.
//!
//! The pass runs before inlining and a profile describes functions after it, so a profiled path is
//! matched by source lines: one that runs a line found in only one arm of a fork took that arm.
//! Where that finds nothing, a function whose graph is still the profiled one is matched by its
//! edges. A wrong match primes the cache with an answer that is right but never asked for.

use super::code::{Code, normal_successors};
use crate::flow::{End, Flow, Unit};
use crate::llvm::{Function, Host, Value};
use indexmap::IndexSet;
use pathqual_core::deferred::{Domain, Likelihood, Node, Region, Regions};
use pathqual_core::numbering::Path;
use pathqual_core::profile::{FunctionProfile, Lookup, Profile};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// A file's name without its folder, which may differ between builds, and a line of it.
type Line = (String, u32);

/// The direction that a path takes in each region that it says anything of.
type Directions = BTreeMap<usize, usize>;

/// The lp-forks of a domain: each one's region, that region's index, and its node.
type Forks<'a> = [(usize, &'a Region, Node)];

/// A profile, with the graphs that the module's functions had before any op got its code.
pub struct Training<'a> {
    profile: &'a Profile,
    same_graph: FxHashMap<Function, (Flow, &'a FunctionProfile)>,
}

impl<'a> Training<'a> {
    pub fn new(host: &Host, profile: &'a Profile) -> Self {
        let unit = Unit::of(host);
        let found = |function| {
            let flow = Flow::read(function);
            match profile.lookup(&unit.key(&flow), &flow.graph) {
                Lookup::Found(profiled) => Some((function, (flow, profiled))),
                Lookup::Stale | Lookup::Unknown => None,
            }
        };
        Self { profile, same_graph: host.functions().into_iter().filter_map(found).collect() }
    }

    fn by_lines(&self, code: &Code, forks: &Forks) -> Vec<(Directions, u64)> {
        let arms: Vec<_> = forks.iter().map(|&(_, _, node)| lines_of_arms(code, node)).collect();
        let mut matched = Vec::new();
        for profiled in self.profile.functions.values() {
            let description = &profiled.description;
            let lines_of = |vertex| {
                let lines = description.vertices[vertex].lines.iter();
                lines.map(|at| {
                    in_any_folder((
                        description.files[at.file as usize].display().to_string(),
                        at.line,
                    ))
                })
            };
            let present: FxHashSet<Line> =
                description.graph.vertices().flat_map(lines_of).collect();
            if !arms.iter().flatten().flatten().any(|line| present.contains(line)) {
                continue;
            }
            for (path, count) in paths(profiled) {
                let run: FxHashSet<Line> =
                    path.vertices(&description.graph).flat_map(lines_of).collect();
                let direction = |(&(index, region, node), arms): (&(_, &Region, _), &Vec<_>)| {
                    let position = arm_taken(arms, line(code.last(node)), &present, &run)?;
                    Some((index, region.direction(position)))
                };
                matched.push((forks.iter().zip(&arms).filter_map(direction).collect(), count));
            }
        }
        matched
    }

    fn by_edges(&self, code: &Code, forks: &Forks) -> Vec<(Directions, u64)> {
        let functions: IndexSet<_> =
            forks.iter().map(|fork| code.pieces[fork.2].function).collect();
        let mut matched = Vec::new();
        for (flow, profiled) in
            functions.iter().filter_map(|function| self.same_graph.get(function))
        {
            for (path, count) in paths(profiled) {
                let position = |node: Node| {
                    let leaves = |&&edge: &&_| {
                        let segment = &flow.segments[flow.graph.source(edge)];
                        segment.end == End::Terminator && segment.block == code.pieces[node].block
                    };
                    path.edges.iter().find(leaves).map(|&edge| flow.graph.position(edge))
                };
                let taken = forks.iter().filter_map(|&(index, region, node)| {
                    Some((index, region.direction(position(node)?)))
                });
                matched.push((taken.collect(), count));
            }
        }
        matched
    }
}

pub fn estimate(
    host: &Host,
    code: &Code,
    domain: &Domain,
    regions: &Regions,
    training: Option<&Training>,
) -> Likelihood {
    let forks = regions.0.iter().enumerate().filter(|(_, region)| region.is_fork());
    let forks: Vec<_> = forks.map(|(i, region)| (i, region, domain.node(region.head))).collect();
    let mut chances: Vec<_> = regions.0.iter().map(|r| vec![0.0; r.directions.len()]).collect();
    for &(index, region, node) in &forks {
        let block = code.pieces[node].block;
        let successors = normal_successors(block);
        for (next, chance) in host.successor_probabilities(block) {
            let position = successors.get_index_of(&next).expect("it is a successor");
            chances[index][region.direction(position)] += chance;
        }
    }
    let mut paths = BTreeMap::new();
    for method in [Training::by_lines, Training::by_edges] {
        let Some(training) = training.filter(|_| paths.is_empty()) else { break };
        for (directions, count) in method(training, code, &forks) {
            if !directions.is_empty() {
                let total: &mut u64 = paths.entry(directions).or_default();
                *total = total.saturating_add(count);
            }
        }
    }
    Likelihood { chances, paths }
}

fn paths(profiled: &FunctionProfile) -> impl Iterator<Item = (Path, u64)> {
    let numbering = profiled.description.numbering().ok();
    profiled.paths.iter().filter_map(move |(&number, &count)| {
        Some((numbering.as_ref()?.decode(&profiled.description.graph, number)?, count))
    })
}

fn in_any_folder((file, line): Line) -> Line {
    (file.rsplit('/').next().unwrap_or_default().to_owned(), line)
}

fn line(instruction: Value) -> Option<Line> {
    instruction.source_line().map(in_any_folder)
}

/// For each successor of `fork`, the lines that its function runs only by way of that successor.
fn lines_of_arms(code: &Code, fork: Node) -> Vec<FxHashSet<Line>> {
    let successors = &code.program.successors;
    let function = code.pieces[fork].function;
    let nodes: Vec<Node> = code.nodes(function).collect();
    let lines = |node: Node| code.pieces[node].instructions.iter().filter_map(|&i| line(i));
    let only_by_way_of = |&arm: &Node| {
        let mut elsewhere = FxHashSet::default();
        let mut pending = vec![nodes[0]];
        while let Some(node) = pending.pop() {
            if elsewhere.insert(node) {
                pending
                    .extend(successors[node].iter().filter(|&&next| (node, next) != (fork, arm)));
            }
        }
        let shared: FxHashSet<Line> = elsewhere.into_iter().flat_map(lines).collect();
        nodes.iter().flat_map(|&node| lines(node)).filter(|line| !shared.contains(line)).collect()
    };
    successors[fork].iter().map(only_by_way_of).collect()
}

/// The arm of a fork that a path took, given the lines that it has `run` and those `present` in its
/// function. If it passed the fork and no arm's line, it took the arm that has none.
fn arm_taken(
    arms: &[FxHashSet<Line>],
    fork: Option<Line>,
    present: &FxHashSet<Line>,
    run: &FxHashSet<Line>,
) -> Option<usize> {
    arms.iter().position(|arm| !arm.is_disjoint(run)).or_else(|| {
        let mut empty = (0..arms.len()).filter(|&arm| arms[arm].is_disjoint(present));
        empty.next().filter(|_| empty.next().is_none() && fork.is_some_and(|at| run.contains(&at)))
    })
}
