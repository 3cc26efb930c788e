//! How late a branch's condition may be. A prediction lets the processor run ahead of it, which also
//! starts the next cache misses early. A conditional move makes what depends on it wait.

use crate::arms::Arms;
use crate::finish::latency::latency;
use crate::heat::Heat;
use crate::llvm::{Opcode, Value};
use pathqual_core::optimize::cycles::Processor;
use rustc_hash::{FxHashMap, FxHashSet};

/// How many instructions back a condition is followed.
const MAX_DEPTH: u32 = 40;

/// What runs less than this share as often as the branch, such as an outer loop, is no part of it.
const MIN_SHARE: f64 = 0.25;

/// An index of up to this many bits reaches no more memory than a cache holds.
const SMALL_INDEX: u32 = 16;

/// How a value changes from one execution to the next, if it is used as an address.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Course {
    #[default]
    Fixed,
    /// By steps, or within a small range. The processor has such memory at hand.
    Steady,
    Scattered,
}

#[derive(Clone, Copy, Default)]
pub struct Origin {
    course: Course,
    /// Whether it needs a load from a scattered address, as in a tree, a heap or a hash table.
    pub may_miss_cache: bool,
    /// The cycles that it takes from what the previous execution has chosen, if it needs that.
    pub chain: Option<f64>,
}

struct Tracer<'a> {
    heat: &'a Heat,
    processor: Processor,
    least: f64,
    chosen: FxHashSet<Value>,
    known: FxHashMap<Value, Origin>,
}

impl Tracer<'_> {
    fn trace(&mut self, value: Value, depth: u32) -> Origin {
        use Opcode::*;
        let of = |course, chain| Origin { course, chain, may_miss_cache: false };
        if self.chosen.contains(&value) {
            return of(Course::Scattered, Some(1.0));
        } else if !value.is_instruction() || self.heat.of(value) < self.least {
            return Origin::default();
        } else if let Some(&known) = self.known.get(&value) {
            return known;
        } else if depth == 0 {
            return of(Course::Scattered, None);
        }
        // This is what a loop's counter finds when it gets back to itself.
        self.known.insert(value, of(Course::Steady, None));
        let mut origin = Origin::default();
        for operand in value.operands().map(|operand| self.trace(operand, depth - 1)) {
            origin.course = origin.course.max(operand.course);
            origin.may_miss_cache |= operand.may_miss_cache;
            origin.chain = origin.chain.into_iter().chain(operand.chain).reduce(f64::max);
        }
        origin.chain = origin.chain.map(|chain| chain + latency(value, &self.processor));
        let opcode = value.opcode();
        origin.may_miss_cache |= opcode == Some(LLVMLoad) && origin.course == Course::Scattered;
        let varies = origin.course != Course::Fixed;
        if value.ty().integer_width().is_some_and(|width| width <= SMALL_INDEX) {
            origin.course = origin.course.min(Course::Steady);
        } else if value.is_call()
            || varies && matches!(opcode, Some(LLVMLoad | LLVMXor | LLVMLShr | LLVMURem | LLVMSRem))
        {
            origin.course = Course::Scattered;
        }
        self.known.insert(value, origin);
        origin
    }
}

/// Where the condition of the branch comes from.
pub fn origin(arms: &Arms, heat: &Heat, processor: Processor) -> Origin {
    let chosen = arms.choices().map(|choice| choice.0).collect();
    let least = MIN_SHARE * heat.of_block(arms.head);
    let mut tracer = Tracer { heat, processor, least, chosen, known: FxHashMap::default() };
    tracer.trace(arms.head.terminator().operand(0), MAX_DEPTH)
}
