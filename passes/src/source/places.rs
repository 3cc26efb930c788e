//! Records where a function's code came from, so that the tools can tell its paths as stories.

use crate::flow::{End, Flow, Segment, is_executed};
use crate::llvm::{Block, Host, Location, Opcode, Value};
use crate::probes::{Probe, Use, Watched, paying_operand};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::profile::Description;
use pathqual_core::profile::places::{
    Fork, ForkKind, Frame, Place, Places, Relation, Sampled, Test,
};
use pathqual_core::source::is_library;
use rustc_hash::FxHashMap;
use std::path::PathBuf;

/// Of a condition that joins more tests than this, some are told as one.
const MAX_TESTS: usize = 8;

/// Gives `description`, which is that of `flow`, its places. Without debug information it has none.
pub fn add_places(host: &Host, flow: &Flow, probes: &[Probe], description: &mut Description) {
    if description.files.is_empty() {
        return;
    }
    let files = description.files.drain(..).collect();
    let mut recorder = Recorder { files, frames: Default::default(), places: Places::default() };
    for (vertex, segment) in &flow.segments {
        recorder.places.code[vertex] = recorder.code(segment);
        recorder.places.calls[vertex] = recorder.calls(segment);
        if flow.graph.outgoing(vertex).len() > 1 {
            let fork = recorder.fork(segment);
            recorder.places.forks.extend(fork.map(|fork| (vertex, fork)));
        }
    }
    for probe in probes {
        let sampled = recorder.sampled(probe, &flow.segments[probe.site.vertex]);
        recorder.places.sampled.extend(sampled.map(|sampled| (probe.site, sampled)));
    }
    let Recorder { files, mut places, .. } = recorder;
    for (file, index) in files.iter().zip(0..).filter(|(file, _)| !is_library(file)) {
        places.checksums.extend(host.sources.checksum(file).map(|sum| (index, sum)));
    }
    places.write(&mut description.parts);
    description.files.extend(files);
}

struct Recorder {
    files: IndexSet<PathBuf>,
    frames: FxHashMap<(usize, usize), u32>,
    places: Places,
}

/// `name` without the arguments of a template, which may be very long.
fn plain(mut name: String) -> String {
    if let Some(open) = name.find('<').filter(|&at| at > 0 && !name.starts_with("operator")) {
        name.truncate(open);
    }
    name
}

/// The operands of a logical `and`, for [`ForkKind::All`], or `or`.
fn joined(value: Value) -> Option<(ForkKind, [Value; 2])> {
    let is = |index, number| value.operand(index).as_integer() == Some(number);
    let (kind, second) = match value.opcode()? {
        Opcode::LLVMAnd => (ForkKind::All, 1),
        Opcode::LLVMOr => (ForkKind::Any, 1),
        Opcode::LLVMSelect if is(2, 0) => (ForkKind::All, 1),
        Opcode::LLVMSelect if is(1, 1) => (ForkKind::Any, 2),
        _ => return None,
    };
    Some((kind, [value.operand(0), value.operand(second)]))
}

fn relation(test: Value) -> (Relation, Option<i64>) {
    let name = test.operation().name();
    let Some((_, predicate)) = name.split_once(' ') else { return (Relation::Unknown, None) };
    let (left, right) = (test.operand(0), test.operand(1));
    let constant = right.as_signed().or(right.is_null_pointer().then_some(0));
    // LLVM tests for a range by subtracting its start, or its end and letting the rest wrap around.
    let is_range = constant.is_some()
        && left.opcode() == Some(Opcode::LLVMAdd)
        && left.operand(1).is_constant();
    let wraps = constant.is_some_and(|length| length < 0);
    let relation = match (predicate, predicate.get(predicate.len() - 2..).unwrap_or("")) {
        // In a narrow type, the range itself may be the greater half.
        ("ult" | "ugt", _) if is_range && wraps && left.ty().integer_width() < Some(32) => {
            Relation::Unknown
        }
        ("ult" | "ugt", _) if is_range && (predicate == "ult") != wraps => Relation::Within,
        ("ult" | "ugt", _) if is_range => Relation::Outside,
        (_, "ne") => Relation::Unequal,
        (_, "eq") => Relation::Equal,
        (_, "lt") => Relation::Less,
        (_, "le") => Relation::AtMost,
        (_, "gt") => Relation::Greater,
        (_, "ge") => Relation::AtLeast,
        _ => Relation::Unknown,
    };
    (relation, constant)
}

impl Recorder {
    fn file(&mut self, path: PathBuf) -> u32 {
        self.files.insert_full(path).0 as u32
    }

    /// The frame of `location`. Callers come before those that they call.
    fn frame(&mut self, location: Location) -> u32 {
        let stack = std::iter::successors(Some(location), Location::inlined_at);
        let unknown = stack.take_while(|at| !self.frames.contains_key(&at.frame()));
        for at in unknown.collect::<Vec<_>>().into_iter().rev() {
            let call = at.inlined_at().map(|call| self.exactly(call));
            let index = if call.is_some() { self.places.frames.len() } else { 0 };
            self.frames.insert(at.frame(), index as u32);
            if index == self.places.frames.len() {
                let definition = at.definition().map(|(file, line)| (self.file(file), line));
                self.places.frames.push(Frame { name: plain(at.function()), definition, call });
            }
        }
        self.frames[&location.frame()]
    }

    fn exactly(&mut self, at: Location) -> Place {
        Place {
            frame: self.frame(at),
            file: self.file(at.file()),
            line: at.line,
            column: at.column,
        }
    }

    /// Code that was merged from several lines of an inlined function has the place of the call.
    fn place(&mut self, value: Value) -> Option<Place> {
        let mut stack = std::iter::successors(value.location(), Location::inlined_at);
        stack.find(|at| at.line != 0).map(|at| self.exactly(at))
    }

    /// Instructions without a place count for the line before them, or else the first.
    fn code(&mut self, segment: &Segment) -> Vec<(Place, u32)> {
        let mut lines = IndexMap::<Place, (Place, u32)>::new();
        let (mut current, mut waiting) = (None, 0);
        for &instruction in segment.instructions.iter().filter(|&&i| is_executed(i)) {
            waiting += 1;
            current = self.place(instruction).or(current);
            if let Some(place) = current {
                let line = lines.entry(Place { column: 0, ..place }).or_insert((place, 0));
                line.1 += std::mem::take(&mut waiting);
            }
        }
        lines.into_values().collect()
    }

    fn calls(&mut self, segment: &Segment) -> Vec<(Place, String)> {
        let calls = segment.instructions.iter().filter(|call| call.intrinsic().is_none());
        let named = calls.filter_map(|&call| {
            let callee = call.callee().filter(|callee| !callee.is_inline_assembly())?;
            Some((self.place(call)?, callee.as_function().map(|f| f.name()).unwrap_or_default()))
        });
        named.collect()
    }

    fn fork(&mut self, segment: &Segment) -> Option<Fork> {
        let last = segment.last();
        let (mut tests, mut cases) = (Vec::new(), Vec::new());
        let kind = match last.opcode()? {
            Opcode::LLVMBr | Opcode::LLVMSelect => {
                let kind = joined(last.operand(0)).map_or(ForkKind::All, |join| join.0);
                tests = self.tests(last, kind).unwrap_or_default();
                kind
            }
            Opcode::LLVMSwitch => {
                let targets: IndexSet<Block> = segment.block.successors().collect();
                let case = |(value, target): (Value, Block)| {
                    Some((targets.get_index_of(&target)?, value.as_signed()?))
                };
                cases.extend(last.switch_cases().into_iter().filter_map(case));
                ForkKind::Switch
            }
            Opcode::LLVMInvoke if segment.end == End::Terminator => ForkKind::Call,
            _ => ForkKind::Jump,
        };
        let place = self.place(last).or(tests.first().map(|test| test.place));
        Some(Fork {
            kind,
            place: place.or_else(|| self.place(last.operands().next()?))?,
            tests,
            cases,
        })
    }

    /// The tests that the condition of `fork` joins in the way of `kind`. One without a place gets
    /// the fork's, since the others must still show which statements the fork decides.
    fn tests(&mut self, fork: Value, kind: ForkKind) -> Option<Vec<Test>> {
        let (mut tests, mut pending) = (Vec::new(), vec![fork.operand(0)]);
        while let Some(value) = pending.pop() {
            let has_room = tests.len() + pending.len() < MAX_TESTS;
            if let Some((_, [first, second])) = joined(value).filter(|j| j.0 == kind && has_room) {
                pending.extend([second, first]);
            } else if value.opcode() == Some(Opcode::LLVMFreeze) {
                pending.push(value.operand(0));
            } else if let Some(place) = self.place(value) {
                let (relation, constant) = relation(value);
                tests.push(Test { place, relation, constant });
            } else {
                let (place, relation) = (self.place(fork)?, Relation::Unknown);
                tests.push(Test { place, relation, constant: None });
            }
        }
        Some(tests)
    }

    fn sampled(&mut self, probe: &Probe, segment: &Segment) -> Option<Sampled> {
        let named = |value: Value| match (value.parameter_index(), value.opcode()) {
            (Some(index), _) => format!("argument {}", index + 1),
            (_, Some(Opcode::LLVMLoad)) => "field".to_owned(),
            _ => "value".to_owned(),
        };
        let (value, at, what) = match probe.watched {
            Watched::Argument(value) | Watched::Invariant(value, _) => (value, value, named(value)),
            Watched::Span(counter, _) => (counter.bound, counter.comparison, "span".to_owned()),
            Watched::Condition(choice) => (choice, choice.operand(0), "condition".to_owned()),
            Watched::Operand(user) => {
                let (value, kind) = paying_operand(user)?;
                let what = match kind {
                    Use::Divisor => "divisor",
                    Use::Length => "length",
                    Use::Callee => "callee",
                };
                (value, user, what.to_owned())
            }
        };
        let place = self.place(at).or_else(|| self.place(value)).or_else(|| {
            let nearby = segment.instructions.iter().find_map(|&other| self.place(other))?;
            Some(Place { column: 0, ..nearby })
        })?;
        Some(Sampled { place, what, bits: value.ty().integer_width().unwrap_or(64) })
    }
}
