//! Available loads and expressions: one is available where it has been computed, and none of its
//! sources has changed since. A store or call that may write what it reads kills it.

use super::expressions::{Expression, Expressions, Source, does_work};
use crate::flow::Flow;
use crate::llvm::{Clobbers, Opcode, Type, Value};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::Vertex;
use pathqual_core::probability::{Effect, Fact, Facts, Problem};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::rc::Rc;

pub struct Availability<'a> {
    flow: &'a Flow,
    expressions: &'a Expressions,
    pub facts: IndexSet<Expression, FxBuildHasher>,
    /// The facts that each instruction kills by computing its result anew.
    redefined: FxHashMap<Value, Facts>,
    /// The facts that each instruction kills by writing memory.
    clobbered: FxHashMap<Value, Rc<Facts>>,
}

impl<'a> Availability<'a> {
    /// The problem for the expressions that `vertices` compute.
    pub fn new(
        flow: &'a Flow,
        expressions: &'a Expressions,
        clobbers: &Clobbers,
        vertices: impl Iterator<Item = Vertex>,
    ) -> Self {
        let computing = vertices.flat_map(|vertex| &flow.segments[vertex].instructions);
        let facts: IndexSet<_, _> = computing
            .filter(|&&i| does_work(i))
            .filter_map(|&i| expressions.computed_by(i))
            .collect();
        let mut redefined: FxHashMap<Value, Facts> = FxHashMap::default();
        let mut readers: IndexMap<Value, Vec<Fact>> = IndexMap::new();
        for (fact, &expression) in facts.iter().enumerate() {
            for &source in &expressions.trees[expression].sources {
                match source {
                    Source::Memory(reader) => readers.entry(reader).or_default().push(fact),
                    Source::Result(value) => {
                        let none = || Facts::with_capacity(facts.len());
                        redefined.entry(value).or_insert_with(none).insert(fact);
                    }
                }
            }
        }
        let clobbered = by_writer(flow, |writer| {
            let hit = readers.iter().filter(|&(&reader, _)| clobbers.may_clobber(writer, reader));
            let mut killed = Facts::with_capacity(facts.len());
            killed.extend(hit.flat_map(|(_, dependent)| dependent).copied());
            killed
        });
        Self { flow, expressions, facts, redefined, clobbered }
    }

    fn computed_by(&self, instruction: Value) -> Option<Fact> {
        self.facts.get_index_of(&self.expressions.computed_by(instruction)?)
    }

    /// Appends what `instruction` does to `effect`.
    fn execute(&self, instruction: Value, effect: &mut Effect) {
        let clobbered = self.clobbered.get(&instruction).map(Rc::as_ref);
        for killed in [clobbered, self.redefined.get(&instruction)].into_iter().flatten() {
            effect.kill_all(killed);
        }
        if let Some(fact) = self.computed_by(instruction) {
            effect.generate(fact);
        }
    }

    pub fn problem(&self) -> Problem {
        Problem::of_vertices(&self.flow.graph, self.facts.len(), |vertex| {
            let mut effect = Effect::identity(self.facts.len());
            let instructions = &self.flow.segments[vertex].instructions;
            instructions.iter().for_each(|&instruction| self.execute(instruction, &mut effect));
            effect
        })
    }

    /// The instructions of `vertex` that are redundant just if their fact holds on arrival.
    pub fn exposed(&self, vertex: Vertex) -> Vec<(Fact, Value)> {
        let mut effect = Effect::identity(self.facts.len());
        let mut exposed = Vec::new();
        for &instruction in &self.flow.segments[vertex].instructions {
            let untouched = self.computed_by(instruction).filter(|&f| effect.decides(f).is_none());
            exposed.extend(untouched.map(|fact| (fact, instruction)));
            self.execute(instruction, &mut effect);
        }
        exposed
    }

    /// The first store or call that kills `fact` after `vertex` last computes it. There is none if
    /// an operand changes as well: then the fact would be lost anyway.
    pub fn obstacle(&self, vertex: Vertex, fact: Fact) -> Option<Value> {
        let backwards = self.flow.segments[vertex].instructions.iter().rev().copied();
        let tail = backwards.take_while(|&i| self.computed_by(i) != Some(fact));
        if tail.clone().any(|i| self.redefined.get(&i).is_some_and(|killed| killed[fact])) {
            return None;
        }
        tail.filter(|i| self.clobbered.get(i).is_some_and(|killed| killed[fact])).last()
    }
}

/// Asks `killed_by` about each instruction that writes memory, but only once for all stores of one
/// type through one pointer, of which unpromoted code is full.
fn by_writer(flow: &Flow, killed_by: impl Fn(Value) -> Facts) -> FxHashMap<Value, Rc<Facts>> {
    let mut answers: FxHashMap<(Value, Type), Rc<Facts>> = FxHashMap::default();
    let instructions = flow.segments.values().flat_map(|segment| &segment.instructions).copied();
    let answer = |writer: Value| {
        let ask = || Rc::new(killed_by(writer));
        if writer.opcode() != Some(Opcode::LLVMStore) || writer.operation().reads {
            return (writer, ask());
        }
        let place = (writer.operand(1), writer.operand(0).ty());
        (writer, answers.entry(place).or_insert_with(ask).clone())
    };
    instructions.filter(|instruction| instruction.operation().writes).map(answer).collect()
}
