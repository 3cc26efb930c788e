//! Predicts the values in registers.

use super::{Guarded, Object, Obstacle, Place, Prediction, Predictor};
use crate::deferred::pointers::{base, is_intrinsic, parameter_in, step_back};
use crate::llvm::{Opcode, Value};
use pathqual_core::deferred::{Action, Context};
use pathqual_core::graph::{Edge, Vertex};

/// How long a chain of instructions may be. Tracing one recurses, on the host compiler's stack.
pub(super) const MAX_DEPTH: usize = 200;

/// The intrinsics that never trap, and give the same result wherever they run.
const REPEATABLE: &str = "abs smin smax umin umax scmp ucmp ctpop ctlz cttz bswap bitreverse \
    fshl fshr sadd uadd ssub usub smul.with umul.with fabs is.fpclass threadlocal.address";

impl Predictor<'_> {
    /// Predicts an operand of an instruction of `user`.
    pub(super) fn value(&mut self, value: Value, user: Vertex) -> Prediction {
        let context = self.domain.context(user);
        if let (Some(index), Some(call)) = (value.parameter_index(), self.domain.call(context)) {
            return match self.host.variable_size(value) {
                Some(_) => local(context, value),
                None => self.value(self.code.last(self.domain.node(call)).operand(index), call),
            };
        }
        let Some(definition) = self.definition(value, context) else { return self.held(value) };
        if definition == user || self.domain.strict_dominators(user).any(|v| v == definition) {
            return self.result(value, definition);
        }
        // The domain has come round a loop, and may or may not have run the definition again.
        let find = |_: &mut Self, vertex| (vertex == definition).then_some(());
        self.reaching(user, find, |this, _, source, _| match source {
            None => this.held(value),
            Some(()) => this.result(value, definition),
        })
    }

    /// The vertex that gives `value` a new value after the op, if any does. The result of a call,
    /// the op's own included, arrives at the vertex after it.
    fn definition(&self, value: Value, context: Context) -> Option<Vertex> {
        let &(node, _) = self.code.positions.get(&value)?;
        let node = match self.code.is_action(node, value) {
            true => self.code.program.successors[node][0],
            false => node,
        };
        self.domain.vertex(context, node)
    }

    /// A constant, or what the op's function has computed before the op.
    pub(super) fn held(&mut self, value: Value) -> Prediction {
        if let Some(&prediction) = self.held.get(&value) {
            return prediction;
        }
        let place = value.ty().is_pointer().then(|| {
            let (base, offset) = base(self.host, value);
            let object = match self.host.variable_size(base) {
                Some(_) => Object::Variable(Context::ROOT, base),
                None => Object::Pointee(reloaded_parameter(base).unwrap_or(base)),
            };
            Place { object, offset }
        });
        let guarded =
            Guarded { value: self.builder.freeze(value), known: self.builder.truth(true) };
        *self.held.entry(value).or_insert(Prediction { value: Ok(guarded), place })
    }

    /// Predicts what `instruction` yields when `vertex` runs it.
    fn result(&mut self, instruction: Value, vertex: Vertex) -> Prediction {
        let key = (self.domain.context(vertex), instruction);
        if let Some(&prediction) = self.results.get(&key) {
            return prediction;
        }
        if self.depth == MAX_DEPTH || self.spend(1).is_err() {
            return Obstacle::TooComplex.into();
        }
        // A value that depends on itself is taken to change.
        self.results.insert(key, Obstacle::Changed.into());
        self.depth += 1;
        let prediction = self.compute(instruction, vertex);
        self.depth -= 1;
        self.results.insert(key, prediction);
        prediction
    }

    fn compute(&mut self, instruction: Value, vertex: Vertex) -> Prediction {
        let &(node, index) = &self.code.positions[&instruction];
        let is_hint = || is_intrinsic(instruction, "expect");
        match instruction.opcode() {
            _ if self.code.is_action(node, instruction) => self.returned(vertex),
            Some(Opcode::LLVMPHI) => self.merged(instruction, vertex),
            Some(Opcode::LLVMAlloca) if self.host.variable_size(instruction).is_some() => {
                local(self.domain.context(vertex), instruction)
            }
            Some(Opcode::LLVMLoad) if is_plain_load(instruction) => {
                let address = self.value(instruction.operand(0), vertex);
                self.load(instruction.ty(), address, vertex, index)
            }
            opcode if opcode == Some(Opcode::LLVMFreeze) || is_hint() => {
                self.value(instruction.operand(0), vertex)
            }
            _ if is_repeatable(instruction) => Prediction {
                value: self.repeat(instruction, vertex),
                place: self.derived_place(instruction, vertex),
            },
            _ => Obstacle::NotRepeatable.into(),
        }
    }

    fn derived_place(&mut self, instruction: Value, vertex: Vertex) -> Option<Place> {
        if instruction.opcode() == Some(Opcode::LLVMSelect) {
            let [a, b] = [1, 2].map(|arm| self.value(instruction.operand(arm), vertex).place);
            return Place::common(a, b);
        }
        let (earlier, bytes) = step_back(self.host, instruction)?;
        Some(self.value(earlier, vertex).place?.moved(bytes))
    }

    fn merged(&mut self, phi: Value, vertex: Vertex) -> Prediction {
        self.join(vertex, |this, from| {
            let block = this.code.pieces[this.domain.node(from)].block;
            phi.incoming().find(|&(source, _)| source == block).map(|(_, value)| value)
        })
    }

    /// The result of the call that `resume` follows.
    fn returned(&mut self, resume: Vertex) -> Prediction {
        self.join(resume, |this, from| {
            let node = this.domain.node(from);
            (this.code.program.actions[node] == Action::Return)
                .then(|| this.code.last(node).operand(0))
        })
    }

    /// A value that each predecessor of `vertex` supplies in its own way.
    fn join(
        &mut self,
        vertex: Vertex,
        supplied: impl Fn(&Self, Vertex) -> Option<Value>,
    ) -> Prediction {
        let graph = &self.domain.graph;
        let edges: &[Edge] = graph.incoming(vertex);
        let mut predict = |&edge: &Edge| {
            let from = graph.source(edge);
            let value = supplied(self, from);
            (from, value.map_or(Obstacle::NotRepeatable.into(), |value| self.value(value, from)))
        };
        let candidates: Vec<_> = edges.iter().map(&mut predict).collect();
        self.choose(vertex, &candidates, |this, index| Ok(this.may_take(edges[index])))
    }

    fn repeat(&mut self, instruction: Value, vertex: Vertex) -> Result<Guarded, Obstacle> {
        let mut known = self.builder.truth(true);
        let mut operands = Vec::new();
        for operand in instruction.operands() {
            if Some(operand) == instruction.callee() || operand.is_constant() {
                operands.push(operand);
                continue;
            }
            let predicted = self.value(operand, vertex).value?;
            known = self.builder.and(known, predicted.known);
            operands.push(predicted.value);
        }
        if let Some(is_signed) = division(instruction) {
            let width = instruction.ty().integer_width().ok_or(Obstacle::NotRepeatable)?;
            let [dividend, divisor] = [operands[0], operands[1]].map(|o| self.builder.freeze(o));
            let traps = self.division_traps(dividend, divisor, width, is_signed);
            let one = self.host.integer_constant(width, 1);
            operands = vec![dividend, self.builder.select(traps, one, divisor)];
            let is_safe = self.builder.not(traps);
            known = self.builder.and(known, is_safe);
        }
        Ok(Guarded { value: self.builder.copy(instruction, &operands), known })
    }

    fn division_traps(
        &mut self,
        dividend: Value,
        divisor: Value,
        width: u32,
        signed: bool,
    ) -> Value {
        let number = |value| self.host.integer_constant(width, value);
        let by_zero = self.builder.equal(divisor, number(0));
        if !signed {
            return by_zero;
        }
        let lowest = self.builder.binary(Opcode::LLVMShl, number(1), number(i64::from(width) - 1));
        let is_lowest = self.builder.equal(dividend, lowest);
        let negates = self.builder.equal(divisor, number(-1));
        let overflows = self.builder.and(is_lowest, negates);
        self.builder.or(by_zero, overflows)
    }
}

/// A variable that comes into being after the op: its address cannot be had, but its place can.
fn local(context: Context, variable: Value) -> Prediction {
    let place = Place { object: Object::Variable(context, variable), offset: Some(0) };
    Prediction { value: Err(Obstacle::Changed), place: Some(place) }
}

fn reloaded_parameter(value: Value) -> Option<Value> {
    parameter_in(value.operands().next().filter(|_| value.opcode() == Some(Opcode::LLVMLoad))?)
}

fn is_plain_load(load: Value) -> bool {
    let effects = load.effects();
    !effects.is_volatile && !effects.is_atomic && load.operand(0).ty().is_plain_pointer()
}

/// For a division or remainder, whether it is signed.
fn division(instruction: Value) -> Option<bool> {
    match instruction.opcode()? {
        Opcode::LLVMSDiv | Opcode::LLVMSRem => Some(true),
        Opcode::LLVMUDiv | Opcode::LLVMURem => Some(false),
        _ => None,
    }
}

/// Whether two copies of `instruction` agree on equal operands. With fast-math flags, and for a
/// multiply-add that may or may not be fused, each copy can round in its own way.
fn is_repeatable(instruction: Value) -> bool {
    use Opcode::*;
    let is_operation = match instruction.opcode() {
        Some(LLVMCall) => REPEATABLE.split(' ').any(|name| is_intrinsic(instruction, name)),
        Some(
            LLVMAdd | LLVMSub | LLVMMul | LLVMShl | LLVMLShr | LLVMAShr | LLVMAnd | LLVMOr
            | LLVMXor | LLVMICmp | LLVMSelect | LLVMGetElementPtr | LLVMTrunc | LLVMZExt | LLVMSExt
            | LLVMPtrToInt | LLVMIntToPtr | LLVMBitCast | LLVMFNeg | LLVMFAdd | LLVMFSub | LLVMFMul
            | LLVMFDiv | LLVMFCmp | LLVMFPToUI | LLVMFPToSI | LLVMUIToFP | LLVMSIToFP | LLVMFPTrunc
            | LLVMFPExt | LLVMExtractValue | LLVMInsertValue | LLVMExtractElement
            | LLVMInsertElement | LLVMShuffleVector,
        ) => true,
        _ => division(instruction).is_some(),
    };
    is_operation && !instruction.has_fast_math()
}
