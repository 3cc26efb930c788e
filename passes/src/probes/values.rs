//! The values that make code faster if they are constants.

use super::shape::Shape;
use super::watched::Watched;
use crate::flow::Flow;
use crate::llvm::{Host, Opcode, Value};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::{FlowGraph, Loop, Vertex};
use pathqual_core::optimize::cycles;

/// The routines that LLVM expands in line when their third argument, a length, is a constant.
const TAKE_LENGTH: [&str; 5] = ["llvm.memcpy", "llvm.memmove", "llvm.memset", "memcmp", "bcmp"];

/// A trip count with more inputs than this seldom has all of them fixed.
const MAX_TRIP_INPUTS: usize = 2;

/// How many casts and operations with a constant may lie between a value and its use.
const MAX_DISTANCE: usize = 4;

/// Outside loops, the uses of an argument must save this many cycles a call to pay for a test.
const ARGUMENT_GAIN: f32 = 3.0;

/// An operand that is worth a test of its own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Divisor,
    Length,
    Callee,
}

impl Use {
    /// What a constant saves each time.
    pub fn cycles(self) -> f32 {
        match self {
            Self::Divisor => cycles::CONSTANT_DIVISOR,
            Self::Length => cycles::CONSTANT_LENGTH,
            Self::Callee => cycles::CONSTANT_CALLEE,
        }
    }
}

/// The operand that is worth much as a constant, even if the result is none.
pub fn paying_operand(instruction: Value) -> Option<(Value, Use)> {
    use Opcode::*;
    if matches!(instruction.opcode()?, LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem) {
        return Some((instruction.operand(1), Use::Divisor));
    }
    let callee = instruction.callee()?;
    let Some(function) = callee.as_function() else { return Some((callee, Use::Callee)) };
    let name = function.name();
    let is = |routine: &&str| {
        name.strip_prefix(routine).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
    };
    let length = instruction.operands().nth(2).filter(|_| TAKE_LENGTH.iter().any(is))?;
    Some((length, Use::Length))
}

fn is_number(value: Value) -> bool {
    !value.is_constant()
        && value.ty().integer_width().is_some_and(|width| (2..=64).contains(&width))
}

/// What `value` is made from by widening and by operations that tell all its values apart. Uses
/// that share this *root* share one probe and one test. A mask or a comparison is a root itself,
/// since it may be fixed where its operand is not.
fn root(value: Value) -> Value {
    use Opcode::*;
    let source = |value: &Value| match value.opcode()? {
        LLVMZExt | LLVMSExt => Some(value.operand(0)),
        LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMXor if value.operand(1).is_constant() => {
            Some(value.operand(0))
        }
        _ => None,
    };
    let sources = std::iter::successors(Some(value), source).take(MAX_DISTANCE + 1);
    sources.take_while(|&found| is_number(found)).last().unwrap_or(value)
}

/// The operands of `instruction` that save a little as constants, with how much.
fn lesser_operands(instruction: Value, shape: &Shape) -> Vec<(Value, f32)> {
    use Opcode::*;
    let operand = |index| instruction.operand(index);
    // What is added to a loop's phi on the way back to it is a stride.
    let is_step = || {
        let feeds_back = |phi: Value| phi.incoming().any(|(_, next)| next == instruction);
        instruction.block().and_then(|block| shape.loop_of(block)).is_some()
            && instruction.operands().any(feeds_back)
    };
    match instruction.opcode() {
        Some(LLVMMul) => vec![(operand(0), cycles::MULTIPLY), (operand(1), cycles::MULTIPLY)],
        Some(LLVMShl | LLVMLShr | LLVMAShr) => vec![(operand(1), cycles::VARIABLE_SHIFT)],
        Some(LLVMSwitch) => vec![(operand(0), cycles::DISPATCH)],
        Some(LLVMICmp) if operand(1).is_constant() => vec![(operand(0), cycles::BRANCH)],
        Some(LLVMAdd | LLVMGetElementPtr) if is_step() => {
            instruction.operands().map(|step| (step, 0.0)).collect()
        }
        _ => Vec::new(),
    }
}

struct Finder<'a> {
    shape: &'a Shape,
    found: IndexSet<(Vertex, Watched)>,
    /// What each argument would save outside loops.
    arguments: IndexMap<Value, f32>,
}

impl Finder<'_> {
    /// Watches the root of `value` if it does not change in `inner`, and says whether it does so.
    fn invariant(&mut self, value: Value, inner: Option<Loop>) -> bool {
        let value = root(value);
        // The result of an `invoke` is not there yet at the end of its block.
        let is_flag = !value.is_constant() && value.ty().integer_width() == Some(1);
        let is_ready = (is_number(value) || is_flag) && value.opcode() != Some(Opcode::LLVMInvoke);
        let around = inner.filter(|_| is_ready).and_then(|l| self.shape.outermost_for(value, l));
        around
            .map(|l| self.found.insert((self.shape.loops.header(l), Watched::Invariant(value, l))))
            .is_some()
    }

    fn instruction(&mut self, vertex: Vertex, instruction: Value) {
        let inner = self.shape.loops.innermost(vertex);
        if let Some((operand, what)) = paying_operand(instruction) {
            let is_target = what == Use::Callee
                && operand.ty().is_plain_pointer()
                && !operand.is_constant()
                && !operand.is_inline_assembly()
                && !instruction.is_must_tail_call();
            if is_target || (is_number(operand) && !self.invariant(operand, inner)) {
                self.found.insert((vertex, Watched::Operand(instruction)));
            }
        }
        // LICM has moved the test of a mode out of the loop, and left its result as a flag.
        if matches!(instruction.opcode(), Some(Opcode::LLVMBr | Opcode::LLVMSelect)) {
            self.invariant(instruction.operand(0), inner);
        }
        for (operand, cycles) in lesser_operands(instruction, self.shape) {
            let is_left = is_number(operand) && !self.invariant(operand, inner);
            if is_left && root(operand).parameter_index().is_some() {
                *self.arguments.entry(root(operand)).or_default() += cycles;
            }
        }
    }

    /// Watches what decides how often an innermost loop runs.
    fn trips(&mut self, host: &Host, inner: Loop) -> Option<()> {
        let inputs = host.trip_inputs(self.shape.exiting(inner)?, MAX_TRIP_INPUTS);
        let counter = self.shape.counter(host, inner);
        // From one variable to another, the distance may be fixed although both ends move.
        let has_span = counter.is_some_and(|c| !c.start.is_constant() && !c.bound.is_constant());
        match inputs {
            Some(inputs) if inputs.len() <= 1 || !has_span => {
                inputs.into_iter().for_each(|input| _ = self.invariant(input, Some(inner)));
            }
            _ if has_span => {
                self.found.insert((self.shape.loops.header(inner), Watched::Span(counter?, inner)));
            }
            _ => {}
        }
        Some(())
    }
}

pub fn find(host: &Host, flow: &Flow, shape: &Shape) -> IndexSet<(Vertex, Watched)> {
    let mut finder = Finder { shape, found: IndexSet::new(), arguments: IndexMap::new() };
    for inner in shape.loops.iter().filter(|&l| shape.is_innermost(l)) {
        finder.trips(host, inner);
    }
    for (vertex, segment) in &flow.segments {
        segment.instructions.iter().for_each(|&i| finder.instruction(vertex, i));
    }
    let paying = finder.arguments.into_iter().filter(|&(_, cycles)| cycles >= ARGUMENT_GAIN);
    finder.found.extend(paying.map(|(value, _)| (FlowGraph::ENTRY, Watched::Argument(value))));
    finder.found
}
