//! The code that samples a function's probes.
//!
//! ```text
//!   if (--countdown < 0) { sample(first value); sample(second value); }     // sets the countdown
//! ```
//!
//! Probes that run together share one countdown, so a loop's sizes cost one counter's worth each
//! time that it is entered. Where clang's PGO has left counts, cold probes are left out.

use crate::flow::Flow;
use crate::llvm::{
    Access, Block, Comparison, Emitter, Function, Host, Opcode, Placement, RemarkKind, Value,
};
use crate::optimize::vectorizable;
use crate::probes::{self, Probe, Shape, Use, Watched, paying_operand};
use indexmap::IndexMap;
use pathqual_core::graph::Loop;
use pathqual_core::matching::callee_value;
use pathqual_core::options::Pass;
use pathqual_core::profile::binary::layout::interface::{SAMPLE_ROWS, SAMPLER_WORDS};
use pathqual_core::profile::binary::layout::{Kind, RecordHeader, Series};
use rustc_hash::FxHashMap;

/// Code that ran less than this share of all that clang's PGO counted cannot pay for a copy.
const HOT_SHARE: f64 = 1e-4;

/// A condition that goes one way this often is well predicted, and its weights say so already.
const BIASED: f64 = 0.97;

/// Each group adds a call, and LLVM's spiller takes more than linear time in their number.
const MAX_GROUPS: usize = 64;

/// The words of a site's rows: each has a key of three, and a count.
const SITE_WORDS: usize = 4 * SAMPLE_ROWS;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sampler {
    Value,
    Callee,
    Condition,
}

/// Probes that share a countdown.
struct Group {
    before: Value,
    /// A branch's condition, and the value that it must have for the probes to count.
    only_if: Option<(Value, bool)>,
    probes: Vec<(Probe, Sampler)>,
}

#[derive(Default)]
pub struct Samples {
    groups: Vec<Group>,
}

struct Planner<'a> {
    host: &'a Host,
    shape: &'a Shape,
    /// The frequency from which a block is hot, if clang's PGO has left counts.
    hot: Option<f64>,
    hottest: FxHashMap<Loop, f64>,
    vectorizable: cranelift_entity::SecondaryMap<Loop, bool>,
}

impl Planner<'_> {
    fn is_hot(&self, frequency: f64) -> bool {
        self.hot.is_none_or(|hot| frequency >= hot)
    }

    fn is_open(&self, choice: Value, block: Block) -> bool {
        let taken = match choice.opcode() {
            Some(Opcode::LLVMSelect) => choice.select_probability(),
            _ => self.host.successor_probabilities(block)[0].1,
        };
        // A call would keep the loop from being vectorized, and then its selects cost nothing.
        // But the vectorizer often declines a loop for a branch, so a hot one is worth knowing.
        let is_hot_branch = self.hot.is_some() && choice.opcode() == Some(Opcode::LLVMBr);
        let in_vector = !is_hot_branch
            && self.shape.loop_of(block).is_some_and(|inner| self.vectorizable[inner])
            && !vectorizable::is_carried(self.host, choice.operand(0), block, self.shape);
        !in_vector && (self.hot.is_none() || taken.max(1.0 - taken) < BIASED)
    }

    /// Where `watched` is sampled and how, if it is worth that.
    fn place(&self, flow: &Flow, watched: Watched) -> Option<(Group, Sampler)> {
        let group = |before| Group { before, only_if: None, probes: Vec::new() };
        let is_hot = |block| self.is_hot(self.host.block_frequency(block));
        match watched {
            Watched::Argument(_) => {
                let entry = flow.function.blocks().next().filter(|&entry| is_hot(entry))?;
                let mut all = entry.instructions();
                Some((group(all.find(|i| i.opcode() != Some(Opcode::LLVMAlloca))?), Sampler::Value))
            }
            Watched::Invariant(_, of) | Watched::Span(_, of) => {
                let from = self.shape.entering(of).filter(|_| self.is_hot(self.hottest[&of]))?;
                let (end, ways) = (from.terminator(), Vec::from_iter(from.successors()));
                let is_guard = end.opcode() == Some(Opcode::LLVMBr) && ways.len() == 2;
                let only_if = is_guard.then(|| (end.operand(0), ways[0] == self.shape.header(of)));
                Some((Group { only_if, ..group(end) }, Sampler::Value))
            }
            Watched::Operand(instruction) => {
                let sampler = match paying_operand(instruction)?.1 {
                    // Clang's PGO has already made a test for the usual callee or length.
                    Use::Callee | Use::Length if self.hot.is_some() => return None,
                    Use::Callee => Sampler::Callee,
                    _ => Sampler::Value,
                };
                is_hot(instruction.block()?).then(|| (group(instruction), sampler))
            }
            Watched::Condition(choice) => {
                let block = choice.block()?;
                (is_hot(block) && self.is_open(choice, block))
                    .then(|| (group(choice), Sampler::Condition))
            }
        }
    }
}

impl Samples {
    pub fn plan(host: &Host, flow: &Flow) -> Self {
        let counts = host.profile_summary().zip(flow.function.entry_count());
        if flow.function.has_attribute("optnone") || matches!(counts, Some((_, 0))) {
            return Self::default();
        }
        let shape = Shape::new(flow);
        let mut hottest = FxHashMap::<Loop, f64>::default();
        for (vertex, segment) in &flow.segments {
            let frequency = host.block_frequency(segment.block);
            for around in shape.loops.around(vertex) {
                hottest.entry(around).and_modify(|f| *f = f.max(frequency)).or_insert(frequency);
            }
        }
        let planner = Planner {
            host,
            shape: &shape,
            hot: counts.map(|((total, _), calls)| HOT_SHARE * total as f64 / calls as f64),
            hottest,
            vectorizable: vectorizable::vectorizable(host, flow, &shape.loops),
        };
        let mut groups = IndexMap::<_, Group>::new();
        for probe in probes::list(host, flow, &shape) {
            let Some((place, sampler)) = planner.place(flow, probe.watched) else { continue };
            let key = (place.before.block(), place.only_if, moment(probe.watched), sampler);
            // Within a block the probes come in order, and the last one has the values of all.
            let before = place.before;
            let group = groups.entry(key).or_insert(place);
            group.before = before;
            group.probes.push((probe, sampler));
        }
        let mut groups: Vec<Group> = groups.into_values().collect();
        if groups.len() > MAX_GROUPS {
            let often =
                |group: &Group| group.before.block().map_or(0.0, |b| host.block_frequency(b));
            groups.sort_by(|a, b| often(b).total_cmp(&often(a)));
            let message = format!(
                "'{}' is sampled at the {MAX_GROUPS} most frequent of its {} places",
                flow.function.name(),
                groups.len()
            );
            let kind = RemarkKind::Missed;
            host.remark(Pass::Instrument, kind, "SampleBudget", flow.anchor(), &message);
            groups.truncate(MAX_GROUPS);
        }
        Self { groups }
    }

    pub fn probes(&self) -> Vec<Probe> {
        self.groups.iter().flat_map(|group| &group.probes).map(|&(probe, _)| probe).collect()
    }

    pub fn count(&self) -> usize {
        self.groups.iter().map(|group| group.probes.len()).sum()
    }

    /// The record that holds the findings of the function with this `identifier`, if it has any.
    pub fn header(&self, identifier: u64) -> Option<RecordHeader> {
        let series = Series::whole(Kind::Samples, identifier);
        (self.count() > 0).then(|| RecordHeader::list(series, self.count() * SITE_WORDS))
    }

    /// Adds the code, after that of the paths. The record's body is at an offset in `global`.
    pub fn emit(
        &self,
        runtime: &mut Runtime,
        function: Function,
        (global, offset): (Value, usize),
    ) {
        let host = runtime.host;
        let (mut code, mut offsets) =
            (Emitter::new(host, function), (offset..).step_by(8 * SITE_WORDS));
        for group in &self.groups {
            let words = SAMPLER_WORDS[usize::from(group.probes[0].1 == Sampler::Condition)];
            let zeros = host.zeros(words * group.probes.len());
            let states = host.global(c"pathqual.samplers", zeros, Placement::Aligned(8));
            code.before(group.before);
            let step = group.only_if.map_or(code.constant(1), |(condition, enters)| {
                let [yes, no] = [enters, !enters].map(|step| code.constant(step.into()));
                code.select(condition, yes, no)
            });
            let left = code.subtract(code.load(states, Access::Volatile), step);
            code.store(states, left, Access::Volatile);
            let (_, due) = code.expect(code.compare(Comparison::SGE, left, code.constant(0)));
            code.before(due);
            for (index, &(probe, sampler)) in group.probes.iter().enumerate() {
                let rows = code.field(global, offsets.next().expect("the range has no end"));
                let (state, site) = (code.field(states, 8 * words * index), probe.site.encode());
                let arguments = [state, rows, code.constant(site), sampled(&code, probe.watched)];
                code.call(runtime.entry(sampler), &arguments);
            }
        }
        code.finish();
        host.invalidate(function);
    }
}

/// Where in its block a probe is sampled: at the start, at an instruction, or on the way to a loop.
fn moment(watched: Watched) -> u8 {
    match watched {
        Watched::Argument(_) => 0,
        Watched::Operand(_) | Watched::Condition(_) => 1,
        Watched::Invariant(..) | Watched::Span(..) => 2,
    }
}

fn sampled(code: &Emitter, watched: Watched) -> Value {
    // It may be poison, which reaches the runtime as any word. LLVM would hand a `freeze` to all the
    // other users too, and so keep a comparison apart from its branch.
    let word = |value| code.to_word(value);
    match watched {
        Watched::Argument(value) | Watched::Invariant(value, _) => word(value),
        Watched::Condition(choice) => word(choice.operand(0)),
        Watched::Operand(user) => word(paying_operand(user).expect("it was a probe").0),
        Watched::Span(counter, _) => {
            let width = counter.bound.ty().integer_width().unwrap_or(u64::BITS);
            let span = code.subtract(word(counter.bound), word(counter.start));
            code.and(span, code.constant(u64::MAX >> (u64::BITS - width)))
        }
    }
}

/// The runtime's samplers, as one module calls them.
pub struct Runtime<'a> {
    host: &'a Host,
    /// The functions whose address the program takes, as they were before any was instrumented.
    callees: Vec<Function>,
    entries: FxHashMap<Sampler, Function>,
}

impl<'a> Runtime<'a> {
    pub fn new(host: &'a Host) -> Self {
        let is_target = |function: &Function| {
            let is_call_of = |user: Value| user.callee() == Some(function.value());
            !function.is_available_externally() && !function.value().users().all(is_call_of)
        };
        let callees = host.functions().into_iter().filter(is_target).collect();
        Self { host, callees, entries: FxHashMap::default() }
    }

    fn entry(&mut self, sampler: Sampler) -> Function {
        let (host, callees) = (self.host, &self.callees);
        *self.entries.entry(sampler).or_insert_with(|| {
            let (name, constants) = match sampler {
                Sampler::Value => (c"__pathqual_sample_value_v1", vec![]),
                Sampler::Condition => (c"__pathqual_sample_condition_v1", vec![]),
                Sampler::Callee => {
                    let named = |f: &Function| [f.value(), host.word(callee_value(&f.name()))];
                    let list =
                        Vec::from_iter(callees.iter().flat_map(named).chain([host.zeros(2)]));
                    let list = host.global(
                        c"pathqual.callees",
                        host.structure(&list),
                        Placement::Constant,
                    );
                    (c"__pathqual_sample_callee_v1", vec![list])
                }
            };
            use crate::llvm::Scalar::{Pointer, Word};
            let parameters = [Pointer, Pointer, Word, Word, Pointer];
            let entry = host.runtime_entry(name, &parameters[..4 + constants.len()], None);
            host.rare_call("pathqual.sample", entry, &constants)
        })
    }
}
