//! How often each source line ran.
//!
//! LLVM splits a line over several blocks and copies it into others, so neither the sum nor the
//! largest of their counts is right. A path runs no line twice, though: a line ran once for each
//! path that touches it, in each inlined copy. The line of an inlined call is touched by its code.
//! The exception is a loop whose test, or whose first rounds, LLVM has copied in front of it.

use super::truth::first_place;
use super::{Study, straight};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::profile::places::Place;
use pathqual_core::source::{SourceFile, Statement};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::ops::RangeInclusive;
use std::path::Path;
use std::rc::Rc;

#[derive(Clone, Copy, Default)]
pub struct LineCount {
    pub runs: u64,
    /// Its own and those inlined from libraries, without those of other calls on it.
    pub instructions: u64,
}

#[derive(Default)]
pub struct FileLines {
    pub text: Option<Rc<SourceFile>>,
    pub counts: BTreeMap<u32, LineCount>,
    /// The lines at which functions are defined.
    heads: BTreeSet<u32>,
}

/// The counts of the lines that have code, in any number of functions.
#[derive(Default)]
pub struct Lines<'a>(pub BTreeMap<&'a Path, FileLines>);

/// The column that keeps a function's head apart from code on the same line. Tests have higher ones.
const HEAD: u32 = 1;

fn line_of(place: Place) -> Place {
    Place { column: 0, ..place }
}

/// The test of a loop statement. Lines are given by numbers.
#[derive(Clone)]
struct Round {
    test: usize,
    /// The lines of the body, if this is a copy of the test in front of the loop.
    peeled: Option<Vec<usize>>,
}

impl Round {
    /// Lets `path` count again what belongs to the next round.
    fn begin(&self, path: usize, last_path: &mut [usize]) {
        let body = self.peeled.iter().flatten();
        // Without a round between them, two tests are one that LLVM has repeated.
        if self.peeled.is_none() || body.clone().any(|&line| last_path[line] == path) {
            body.chain([&self.test]).for_each(|&line| last_path[line] = usize::MAX);
        }
    }
}

impl Study<'_> {
    /// The lines of a vertex, of the calls that they are in, and of those functions' heads.
    fn touched(&self, vertex: Vertex) -> impl Iterator<Item = Place> {
        // The jump at the brace of `} else if` belongs to the arm before.
        let ends_arm = |at: Place| {
            let token = self.token(at).filter(|_| at.column > 0);
            token
                .is_some_and(|(tokens, at)| tokens.word(at) == "}" && tokens.word(at + 1) == "else")
        };
        let code = self.places.code[vertex].iter().filter(move |at| !ends_arm(at.0));
        let stacks = code.flat_map(|at| self.places.stack(at.0));
        stacks.flat_map(|at| [Some(line_of(at)), self.head_of(at.frame)]).flatten()
    }

    fn head_of(&self, frame: u32) -> Option<Place> {
        let (file, line) = self.places.frames[frame as usize].definition?;
        Some(Place { frame, file, line, column: HEAD })
    }

    /// If `vertex` ends with the test of a loop statement: what stands for that test and for its
    /// copies, and the lines of the body.
    fn loop_test(&self, vertex: Vertex) -> Option<(Place, RangeInclusive<u32>)> {
        let place = first_place(self.places.forks.get(&vertex)?);
        // A fork may reuse what another line has computed.
        let is_here = self.places.code[vertex].iter().any(|at| line_of(at.0) == line_of(place));
        let text = self.text(place.file).filter(|_| is_here && !self.is_library(place.file))?;
        let tokens = text.tokens();
        let body = tokens.statement_on(place.line).filter(Statement::is_loop)?.body;
        let lines = tokens.line_of(body.start)..=tokens.line_of(body.end - 1);
        Some((Place { column: place.column.saturating_add(HEAD + 1), ..place }, lines))
    }

    fn may_leave_loop(&self, vertex: Vertex) -> bool {
        let leaves = |own| self.graph.successors(vertex).any(|to| !self.loops.contains(own, to));
        self.loops.innermost(vertex).is_some_and(leaves)
    }

    /// The lines that a path from `start` finds already begun by the paths before it.
    fn begun(&self, start: Vertex) -> BTreeSet<Place> {
        let own = self.loops.headed_by(start);
        let is_inside = |&v: &Vertex| own.map_or(v == start, |own| self.loops.contains(own, v));
        let inside: Vec<Vertex> = self.graph.vertices().filter(is_inside).collect();
        let outer =
            own.and_then(|own| self.loops.parent(own)).map(|outer| self.loops.header(outer));
        let earlier = |&vertex: &Vertex| {
            let edges = self.graph.incoming(vertex).iter().filter(|_| Some(vertex) != outer);
            let forward = edges.filter(|&&edge| !self.function.numbering.is_recording(edge));
            forward.max_by_key(|&&edge| self.edge_counts[edge]).map(|&edge| self.graph.source(edge))
        };
        let way_in =
            std::iter::successors(earlier(&start), earlier).take(self.graph.vertex_count());
        let mut begun: BTreeSet<Place> = way_in.flat_map(|vertex| self.touched(vertex)).collect();
        for line in inside.iter().flat_map(|&vertex| self.touched(vertex)) {
            begun.remove(&line);
        }
        // The calls that hold the whole loop are not made again when it goes round.
        let frames = |at: Place| self.places.stack(at).map(|at| at.frame).collect::<BTreeSet<_>>();
        let calls = BTreeSet::from_iter(self.places.frames.iter().filter_map(|frame| frame.call));
        let code = inside.iter().flat_map(|&vertex| &self.places.code[vertex]);
        // Code that was merged from several lines of a callee has the place of the call itself.
        let code = code.filter(|at| !calls.contains(&at.0));
        let shared = code.map(|at| frames(at.0)).reduce(|a, b| &a & &b).unwrap_or_default();
        for frame in shared.into_iter().chain([0]) {
            begun.extend(self.places.frames[frame as usize].call.map(line_of));
            begun.extend(self.head_of(frame));
        }
        begun
    }

    /// How often each line of each frame ran.
    fn runs(&self) -> BTreeMap<Place, u64> {
        let mut numbers = HashMap::<Place, usize>::new();
        let mut number = |line: Place| {
            let next = numbers.len();
            *numbers.entry(line).or_insert(next)
        };
        let mut touched = SecondaryMap::<Vertex, Vec<usize>>::new();
        let mut tests = Vec::new();
        for vertex in self.graph.vertices() {
            touched[vertex] =
                BTreeSet::from_iter(self.touched(vertex)).into_iter().map(&mut number).collect();
            tests.extend(self.loop_test(vertex).map(|test| (vertex, number(test.0), test)));
        }
        let mut rounds = SecondaryMap::<Vertex, Option<Round>>::new();
        for (vertex, test, (place, lines)) in tests {
            let is_in_body = |&line: &Place| {
                let seen = self.places.stack(line).find(|at| at.frame == place.frame);
                seen.is_some_and(|at| at.file == place.file && lines.contains(&at.line))
                    && (line.frame != place.frame || line.line != place.line)
            };
            let body = || numbers.iter().filter(|(line, _)| is_in_body(line)).map(|(_, &n)| n);
            let peeled = (!self.may_leave_loop(vertex)).then(|| body().collect());
            rounds[vertex] = Some(Round { test, peeled });
        }
        let (mut runs, mut last_path) =
            (vec![0u64; numbers.len()], vec![usize::MAX; numbers.len()]);
        let mut begun = HashMap::from([(FlowGraph::ENTRY, Vec::new())]);
        for (index, ranked) in self.function.all_paths().enumerate() {
            let start = ranked.path.start;
            let list = || self.begun(start).iter().filter_map(|line| numbers.get(line)).collect();
            begun
                .entry(start)
                .or_insert_with(list)
                .iter()
                .for_each(|&&line| last_path[line] = index);
            for vertex in ranked.path.vertices(self.graph) {
                let mut count = |line: usize, last_path: &mut [usize]| {
                    if std::mem::replace(&mut last_path[line], index) != index {
                        runs[line] = runs[line].saturating_add(ranked.count);
                    }
                };
                touched[vertex].iter().for_each(|&line| count(line, &mut last_path));
                if let Some(round) = &rounds[vertex] {
                    round.begin(index, &mut last_path);
                    count(round.test, &mut last_path);
                }
            }
        }
        numbers.iter().map(|(&line, &number)| (line, runs[number])).collect()
    }
}

impl<'a> Lines<'a> {
    /// Adds a function's lines, and returns how often each of its frames was entered.
    pub fn add(&mut self, study: &Study<'a>) -> Vec<u64> {
        let (mut entries, mut most) = (vec![0; study.places.frames.len()], BTreeMap::new());
        for (place, runs) in study.runs() {
            if place.column == HEAD {
                entries[place.frame as usize] = runs;
                self.0.entry(study.path(place.file)).or_default().heads.insert(place.line);
            }
            let known = most.entry(line_of(place)).or_default();
            *known = runs.max(*known);
        }
        entries[0] = study.function.entry_count();
        let mut add = |place: Place, runs: u64, instructions: u64| {
            let file = self.0.entry(study.path(place.file)).or_default();
            file.text = file.text.take().or_else(|| study.text(place.file).cloned());
            let count = file.counts.entry(place.line).or_default();
            count.runs = count.runs.saturating_add(runs);
            count.instructions = count.instructions.saturating_add(instructions);
        };
        most.into_iter().for_each(|(place, runs)| add(place, runs, 0));
        let costs = study.costs().filter_map(|(place, cost)| Some((study.own(place?), cost)));
        costs.for_each(|(place, cost)| add(place, 0, cost));
        entries
    }

    pub fn count(&self, path: &Path, line: u32) -> Option<LineCount> {
        self.0.get(path)?.counts.get(&line).copied()
    }

    /// Makes the counts agree with the source, where that is at hand.
    pub fn finish(mut self) -> Self {
        for FileLines { text, counts, heads } in self.0.values_mut() {
            let Some(tokens) = text.as_ref().map(|text| text.tokens()) else { continue };
            // A closing brace has the jumps that LLVM happened to leave there.
            counts.retain(|&line, _| !tokens.has_only(line, &["{", "}", "else"]));
            let mut runs = counts.iter().map(|(&line, count)| (line, count.runs)).collect();
            straight::raise(tokens, heads, &mut runs);
            counts.iter_mut().for_each(|(line, count)| count.runs = runs[line]);
        }
        self
    }
}
