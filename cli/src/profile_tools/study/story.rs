//! A path as a story: its steps in the order in which they run, and what sets it apart.

use super::Study;
use crate::profile_tools::names;
use crate::profile_tools::ranking::{RankedPath, share};
use pathqual_core::graph::{Edge, FlowGraph, Vertex};
use pathqual_core::optimize::percent;
use pathqual_core::profile::places::Place;
use pathqual_core::profile::{Overlap, Prefix};
use std::collections::{BTreeMap, BTreeSet};

/// A path names no more of its differences from another than this.
const MAX_DIFFERENCES: usize = 2;

/// A path's count is remarked on if independent branches would make it wrong by this factor.
const SURPRISE: f64 = 1.5;

/// A callee's name is cut to this width.
const CALLEE_WIDTH: usize = 50;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum StepKind {
    Fork(Edge),
    /// The steps in the callee follow, one level deeper.
    Inlined,
    Call,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Step {
    pub kind: StepKind,
    pub vertex: Vertex,
    /// How many inlined calls it is in.
    pub depth: usize,
    pub place: Option<Place>,
    /// The source's text, if there is any.
    pub text: String,
    pub outcome: String,
}

pub struct Story<'a> {
    pub ranked: &'a RankedPath,
    /// Such as `one round of the loop at parser.c:12`.
    pub extent: String,
    pub steps: Vec<Step>,
    /// Sentences on what is peculiar to it. They number the paths from 1.
    pub notes: Vec<String>,
    /// How often each listed path is known to have come next, and how often it may have.
    pub next: BTreeMap<usize, (u64, u64)>,
}

/// The steps so far.
struct Teller<'a> {
    study: &'a Study<'a>,
    steps: Vec<Step>,
    /// The frames that the last step is in, outermost first, without the function's own.
    open: Vec<u32>,
    told: BTreeSet<u32>,
}

impl Teller<'_> {
    /// Tells the inlined calls that lead to `place`, and returns its depth.
    fn enter(&mut self, vertex: Vertex, place: Place) -> usize {
        let study = self.study;
        let mut stack: Vec<Place> = study.own_stack(place).collect();
        stack.reverse();
        for (depth, pair) in stack.windows(2).enumerate() {
            let (call, frame) = (pair[0], pair[1].frame);
            if self.open.get(depth) != Some(&frame) {
                self.open.truncate(depth);
                self.open.push(frame);
                let name = names::printable(&study.places.frames[frame as usize].name);
                let outcome = match self.told.insert(frame) {
                    true => format!("calls {name}, inlined"),
                    false => format!("is back in {name}"),
                };
                let (kind, text) = (StepKind::Inlined, study.line_text(call));
                self.steps.push(Step { kind, vertex, depth, place: Some(call), text, outcome });
            }
        }
        self.open.truncate(stack.len().saturating_sub(1));
        self.open.len()
    }

    fn tell_code(&mut self, vertex: Vertex) {
        let study = self.study;
        let (code, mut calls) =
            (&study.places.code[vertex], study.places.calls[vertex].iter().peekable());
        for (index, &(place, _)) in code.iter().enumerate() {
            let frame = study.own(place).frame;
            if frame != 0 && !self.told.contains(&frame) {
                self.enter(vertex, place);
            }
            let is_due = |call: &&(Place, String)| {
                !code[index + 1..]
                    .iter()
                    .any(|at| (at.0.frame, at.0.line) == (call.0.frame, call.0.line))
            };
            while let Some((call, callee)) = calls.next_if(is_due) {
                let (depth, place) = (self.enter(vertex, *call), study.own(*call));
                let outcome = match callee.as_str() {
                    "" => "calls through a pointer".to_owned(),
                    symbol => {
                        format!("calls {}", names::shorten(&names::readable(symbol), CALLEE_WIDTH))
                    }
                };
                let (kind, text) = (StepKind::Call, study.line_text(place));
                self.steps.push(Step { kind, vertex, depth, place: Some(place), text, outcome });
            }
        }
    }

    fn tell_fork(&mut self, edge: Edge) {
        let (study, vertex) = (self.study, self.study.graph.source(edge));
        let reading = study.reading(vertex);
        let depth = reading.place.map_or(0, |place| self.enter(vertex, place));
        let (place, text, outcome) =
            (reading.place, reading.question.clone(), study.outcome(edge).to_owned());
        // The condition says it all of a call in it that has no steps of its own.
        let line = |place: Option<Place>| place.map(|at| (at.frame, at.line));
        self.steps.pop_if(|last| {
            last.kind == StepKind::Inlined
                && line(last.place) == line(place)
                && last
                    .outcome
                    .split([' ', ','])
                    .nth(1)
                    .is_some_and(|name| text.contains(&format!("{name}(")))
        });
        self.steps.push(Step { kind: StepKind::Fork(edge), vertex, depth, place, text, outcome });
    }
}

impl<'a> Study<'a> {
    /// The stories of the `limit` paths that executed the most instructions, the heaviest first.
    pub fn stories(&self, limit: usize) -> Vec<Story<'a>> {
        let mut heaviest = self.function.heaviest();
        heaviest.truncate(limit);
        let listed = heaviest
            .iter()
            .zip(0..)
            .filter(|(ranked, _)| !ranked.is_abandoned)
            .map(|(ranked, index)| (ranked.number, index))
            .collect();
        let story = |(index, &ranked): (usize, &&'a RankedPath)| {
            let next =
                if ranked.is_abandoned { BTreeMap::new() } else { self.followers(ranked, &listed) };
            let notes = [
                self.difference(ranked, &heaviest[..index]),
                self.surprise(ranked),
                sequel(ranked, index, &next),
            ];
            let notes = notes.into_iter().flatten().collect();
            Story { ranked, extent: self.extent(ranked), steps: self.steps(ranked), notes, next }
        };
        heaviest.iter().enumerate().map(story).collect()
    }

    /// The share of its fork's runs in which `edge` was taken, on any path.
    pub fn chance(&self, edge: Edge) -> f64 {
        share(self.edge_counts[edge], self.vertex_counts[self.graph.source(edge)])
    }

    fn steps(&self, ranked: &RankedPath) -> Vec<Step> {
        let mut teller =
            Teller { study: self, steps: Vec::new(), open: Vec::new(), told: BTreeSet::new() };
        for (index, vertex) in ranked.path.vertices(self.graph).enumerate() {
            teller.tell_code(vertex);
            if let Some(&edge) = ranked.path.edges.get(index).filter(|_| self.is_told(vertex)) {
                teller.tell_fork(edge);
            }
        }
        teller.steps
    }

    /// The head of the loop statement that `header` starts, or else the first line there.
    pub(super) fn loop_place(&self, header: Vertex) -> Option<Place> {
        let is_back = |&&edge: &&Edge| self.function.numbering.is_recording(edge);
        let latches =
            self.graph.incoming(header).iter().filter(is_back).map(|&e| self.graph.source(e));
        let of_fork = |vertex| self.places.forks.get(&vertex).map(|fork| fork.place);
        let ends = latches
            .flat_map(|latch| [of_fork(latch), self.places.code[latch].last().map(|at| at.0)]);
        let first = self.places.code[header].first().map(|at| at.0);
        let places: Vec<Place> =
            ends.chain([of_fork(header), first]).flatten().map(|at| self.own(at)).collect();
        let is_loop = |at: &&Place| {
            let statement = self.text(at.file).and_then(|text| text.tokens().statement_on(at.line));
            statement.is_some_and(|statement| statement.is_loop())
        };
        places.iter().find(is_loop).or(places.last()).copied()
    }

    fn landmark(&self, vertex: Vertex) -> String {
        let is_loop = self.loops.headed_by(vertex).is_some();
        let place = if is_loop { self.loop_place(vertex) } else { self.place_of(vertex) };
        let at = place.map_or(format!("block {}", vertex.as_u32()), |place| self.name_of(place));
        if is_loop { format!("the loop at {at}") } else { at }
    }

    fn extent(&self, RankedPath { path, is_abandoned, .. }: &RankedPath) -> String {
        let from = if path.start == FlowGraph::ENTRY {
            "the entry".to_owned()
        } else {
            self.landmark(path.start)
        };
        match path.next_start(self.graph) {
            _ if *is_abandoned => format!("from {from} to a call that does not return"),
            None if path.start == FlowGraph::ENTRY => "a whole call".to_owned(),
            None => format!("from {from} out of the function"),
            Some(next) if next == path.start => format!("one round of {from}"),
            Some(next) if self.loops.headed_by(next).is_some() => {
                format!("from {from} to the end of a round of {}", self.landmark(next))
            }
            Some(next) => format!("from {from} to {}", self.landmark(next)),
        }
    }

    /// Where a path leaves the heavier one that is most like it.
    fn difference(&self, ranked: &RankedPath, heavier: &[&RankedPath]) -> Option<String> {
        let own: BTreeMap<Vertex, Edge> =
            ranked.path.edges.iter().map(|&e| (self.graph.source(e), e)).collect();
        let alike =
            heavier.iter().zip(1..).filter(|(other, _)| other.path.start == ranked.path.start);
        let differences = alike.map(|(other, number)| {
            let instead =
                |&edge: &Edge| own.get(&self.graph.source(edge)).filter(|&&own| own != edge);
            (other.path.edges.iter().filter_map(instead).copied().collect::<Vec<_>>(), number)
        });
        let (edges, number) = differences.min_by_key(|(edges, _)| edges.len())?;
        let clauses: Vec<String> =
            edges.iter().take(MAX_DIFFERENCES).map(|&e| self.clause(e)).collect();
        let more = match edges.len().saturating_sub(MAX_DIFFERENCES) {
            0 => String::new(),
            1 => ", and one more branch differs".to_owned(),
            more => format!(", and {more} more branches differ"),
        };
        (!edges.is_empty())
            .then(|| format!("Unlike on path {number}, {}{more}.", clauses.join(" and ")))
    }

    /// How far a path's count is from what the counts of its edges alone would predict.
    fn surprise(&self, ranked: &RankedPath) -> Option<String> {
        let start = ranked.path.start;
        let restarts =
            self.graph.incoming(start).iter().filter(|&&e| self.function.numbering.is_recording(e));
        let calls = if start == FlowGraph::ENTRY { self.function.entry_count() } else { 0 };
        let starts = restarts.fold(calls as f64, |sum, &edge| sum + self.edge_counts[edge] as f64);
        let expected =
            ranked.path.edges.iter().fold(starts, |count, &edge| count * self.chance(edge));
        let ratio = ranked.count as f64 / expected;
        // Below this a count says little, whatever was expected.
        let is_clear = (ranked.count as f64 - expected).abs() > 4.0 * expected.max(4.0).sqrt();
        let (factor, word) = if ratio > 1.0 { (ratio, "more") } else { (1.0 / ratio, "less") };
        let times = if factor > 1000.0 { "over 1000".to_owned() } else { format!("{factor:.1}") };
        (is_clear && !ranked.is_abandoned && factor >= SURPRISE && expected > 0.0).then(|| {
            format!("It runs {times} times {word} often than if its branches were independent.")
        })
    }

    /// What the overlapping paths that begin with `first` say of each of the `listed` paths.
    fn followers(
        &self,
        first: &RankedPath,
        listed: &BTreeMap<u64, usize>,
    ) -> BTreeMap<usize, (u64, u64)> {
        let counts = self.function.counts;
        let at = |next| Overlap { path: first.number, next: Prefix::whole(next) };
        let mut followers: BTreeMap<usize, (u64, u64)> = BTreeMap::new();
        for (overlap, &count) in counts.overlaps.range(at(0)..at(u64::MAX)) {
            let is_certain = counts.paths.range(overlap.next.numbers()).nth(1).is_none();
            for (number, &index) in listed.range(overlap.next.numbers()) {
                let (lower, upper) = followers.entry(index).or_default();
                *lower = lower.saturating_add(if is_certain { count } else { 0 });
                *upper = upper.saturating_add(count).min(counts.paths[number]).max(*lower);
            }
        }
        followers
    }
}

/// The path that usually comes next, if there is one.
fn sequel(ranked: &RankedPath, index: usize, next: &BTreeMap<usize, (u64, u64)>) -> Option<String> {
    let (&follower, &(count, _)) = next.iter().max_by_key(|(_, bounds)| bounds.0)?;
    let often =
        Some(share(count, ranked.count).min(1.0)).filter(|&often| often > 0.5).map(percent)?;
    Some(match follower == index {
        true => format!("It repeats {often} of the time."),
        false => format!("Path {} comes next {often} of the time.", follower + 1),
    })
}
