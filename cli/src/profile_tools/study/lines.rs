//! How often each source line ran.
//!
//! LLVM splits a line over several blocks and copies it into others, so neither the sum nor the
//! largest of their counts is right. A path runs no line twice, though: a line ran once for each
//! path that touches it, in each inlined copy. The line of an inlined call is touched by its code.

use super::Study;
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::profile::places::Place;
use pathqual_core::source::SourceFile;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;
use std::rc::Rc;

#[derive(Clone, Copy, Default)]
pub struct LineCount {
    pub runs: u64,
    /// Its own, without those of the calls on it.
    pub instructions: u64,
}

#[derive(Default)]
pub struct FileLines {
    pub text: Option<Rc<SourceFile>>,
    pub counts: BTreeMap<u32, LineCount>,
}

/// The counts of the lines that have code, in any number of functions.
#[derive(Default)]
pub struct Lines<'a>(pub BTreeMap<&'a Path, FileLines>);

fn line_of(place: Place) -> Place {
    Place { column: 0, ..place }
}

impl Study<'_> {
    /// The lines of a vertex, of the calls that they are in, and of those functions' heads.
    fn touched(&self, vertex: Vertex) -> impl Iterator<Item = Place> {
        let stacks = self.places.code[vertex].iter().flat_map(|at| self.places.stack(at.0));
        stacks.flat_map(|at| [Some(line_of(at)), self.head_of(at.frame)]).flatten()
    }

    /// The column keeps it apart from code on the same line.
    fn head_of(&self, frame: u32) -> Option<Place> {
        let (file, line) = self.places.frames[frame as usize].definition?;
        Some(Place { frame, file, line, column: 1 })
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
        for vertex in self.graph.vertices() {
            touched[vertex] =
                BTreeSet::from_iter(self.touched(vertex)).into_iter().map(&mut number).collect();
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
            for &line in ranked.path.vertices(self.graph).flat_map(|vertex| &touched[vertex]) {
                if std::mem::replace(&mut last_path[line], index) != index {
                    runs[line] = runs[line].saturating_add(ranked.count);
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
            if place.column > 0 {
                entries[place.frame as usize] = runs;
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
        study.costs().for_each(|(place, cost)| place.into_iter().for_each(|at| add(at, 0, cost)));
        entries
    }

    pub fn count(&self, path: &Path, line: u32) -> Option<LineCount> {
        self.0.get(path)?.counts.get(&line).copied()
    }

    /// Raises each `if` to the count of its body. Where LLVM knew the outcome, or joined the test
    /// to another, no code is left of it, but to the programmer it has run all the same.
    pub fn finish(mut self) -> Self {
        for FileLines { text, counts } in self.0.values_mut() {
            let Some(tokens) = text.as_ref().map(|text| text.tokens()) else { continue };
            // A closing brace has the jumps that LLVM happened to leave there.
            counts.retain(|&line, _| !tokens.has_only(line, &["{", "}", "else"]));
            for line in counts.keys().rev().copied().collect::<Vec<_>>() {
                let Some(found) = tokens.statement_on(line).filter(|s| s.keyword == "if") else {
                    continue;
                };
                let once = found.body.take_while(|&at| !tokens.may_repeat(at)).last();
                let last =
                    once.map_or(line, |at| tokens.line_of(at + 1).saturating_sub(1).max(line));
                let most = counts.range(line..=last).map(|(_, count)| count.runs).max();
                counts.entry(line).and_modify(|count| count.runs = most.unwrap_or(count.runs));
            }
        }
        self
    }
}
