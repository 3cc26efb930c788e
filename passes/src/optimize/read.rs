//! Summarizes a function's instructions for the analysis.

use super::hazards;
use super::oracle::Values;
use crate::flow::{self, End, Flow, is_executed};
use crate::llvm::{self, Block, Host, Opcode, Type};
use crate::probes::paying_operand;
use cranelift_entity::SecondaryMap;
use indexmap::IndexSet;
use pathqual_core::graph::Edge;
use pathqual_core::optimize::body::{Body, Cell, Fork, Instruction, Kind, Segment, Value};
use pathqual_core::optimize::cycles;
use rustc_hash::FxHashMap;

struct Reader<'a> {
    values: &'a Values<'a>,
    operations: IndexSet<(String, usize, Type)>,
    types: IndexSet<Type>,
}

/// Reads `flow`'s function. With `force`, only what would be wrong to copy is marked uncopyable.
pub fn body(host: &Host, flow: &Flow, values: &Values, force: bool) -> Body {
    let mut reader = Reader { values, operations: IndexSet::new(), types: IndexSet::new() };
    let copying = hazards::copying(host, flow, force);
    let segments = flow.segments.iter().map(|(vertex, segment)| {
        let executed = segment.instructions.iter().copied().filter(|&i| is_executed(i));
        let is_fork = |&i: &llvm::Value| segment.end == End::Select && i == segment.last();
        Segment {
            size: executed.clone().count() as u32,
            instructions: executed
                .filter(|i| !is_fork(i))
                .filter_map(|i| reader.instruction(i))
                .collect(),
            fork: reader.fork(segment),
            copying: copying[vertex],
            pins_successors: matches!(
                segment.last().opcode(),
                Some(Opcode::LLVMIndirectBr | Opcode::LLVMCallBr)
            ),
        }
    });
    Body { segments: segments.collect(), graph: flow.graph.clone(), moves: moves(flow, values) }
}

/// Reads only the graph, the sizes and what may be copied.
pub fn outline(host: &Host, flow: &Flow) -> Body {
    body(host, flow, &Values::new(host), true)
}

fn moves(flow: &Flow, values: &Values) -> SecondaryMap<Edge, Vec<(Value, Value)>> {
    let mut moves = SecondaryMap::<Edge, Vec<_>>::new();
    let mut add =
        |edge: Edge, to, from| moves[edge].push((values.number_of(to), values.number_of(from)));
    for (vertex, segment) in &flow.segments {
        if segment.end == End::Select {
            let arms = segment.last().operands().skip(1);
            flow.graph
                .outgoing(vertex)
                .zip(arms)
                .for_each(|(edge, arm)| add(edge, segment.last(), arm));
        }
        for &phi in segment.instructions.iter().take_while(|i| i.opcode() == Some(Opcode::LLVMPHI))
        {
            let incoming: FxHashMap<Block, llvm::Value> = phi.incoming().collect();
            for &edge in flow.graph.incoming(vertex) {
                add(edge, phi, incoming[&flow.segments[flow.graph.source(edge)].block]);
            }
        }
    }
    moves
}

pub fn cycles_of(opcode: Opcode, instruction: llvm::Value) -> f32 {
    use Opcode::*;
    match opcode {
        LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem if instruction.operand(1).is_constant() => {
            cycles::DIVIDE - cycles::CONSTANT_DIVISOR
        }
        LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem | LLVMFDiv | LLVMFRem => cycles::DIVIDE,
        LLVMMul | LLVMFMul | LLVMFAdd | LLVMFSub | LLVMCall => cycles::MULTIPLY,
        LLVMLoad => cycles::LOAD,
        // These become part of an address or of the instruction that uses them.
        LLVMGetElementPtr | LLVMTrunc | LLVMZExt | LLVMBitCast | LLVMPtrToInt | LLVMIntToPtr
        | LLVMFreeze => 0.0,
        _ => cycles::SIMPLE,
    }
}

impl Reader<'_> {
    /// `None` for an instruction that yields nothing and writes nothing.
    fn instruction(&mut self, instruction: llvm::Value) -> Option<Instruction> {
        let (opcode, operation) = (instruction.opcode()?, instruction.operation());
        if !instruction.has_result() && !operation.writes {
            return None;
        }
        let number = |value| self.values.number_of(value);
        let is_pure =
            operation.is_repeatable && !operation.reads && Self::is_named_by_operands(opcode);
        let operands = instruction.operands().map(number).collect();
        let kind = self
            .access(instruction)
            .or_else(|| self.condition(opcode, instruction))
            .unwrap_or_else(|| {
                if !is_pure {
                    return Kind::Opaque { writes: operation.writes };
                }
                let key =
                    (operation.name().into_owned(), operation.indexed_type(), instruction.ty());
                Kind::Pure { operation: self.operations.insert_full(key).0 as u32 }
            });
        Some(Instruction {
            value: self.values.number_of(instruction),
            kind,
            operands,
            cycles: cycles_of(opcode, instruction),
            prize: paying_operand(instruction)
                .map(|(operand, what)| (self.values.number_of(operand), what.cycles())),
        })
    }

    /// False where two instructions with equal operands may still differ.
    fn is_named_by_operands(opcode: Opcode) -> bool {
        use Opcode::*;
        !matches!(
            opcode,
            LLVMAlloca
                | LLVMLandingPad
                | LLVMExtractValue
                | LLVMInsertValue
                | LLVMShuffleVector
                | LLVMInvoke
        )
    }

    fn access(&mut self, instruction: llvm::Value) -> Option<Kind> {
        let (base, bytes) =
            instruction.accessed_bytes().filter(|_| instruction.is_plain_access())?;
        let content = if instruction.has_result() { instruction } else { instruction.operand(0) };
        let cell = Cell {
            base: self.values.number_of(base),
            offset: bytes.start.try_into().ok()?,
            size: (bytes.end - bytes.start).try_into().ok()?,
            ty: self.types.insert_full(content.ty()).0.try_into().ok()?,
        };
        let content = self.values.number_of(content);
        Some(if instruction.has_result() {
            Kind::Load { cell }
        } else {
            Kind::Store { cell, content }
        })
    }

    fn condition(&self, opcode: Opcode, instruction: llvm::Value) -> Option<Kind> {
        let operand = |index| instruction.operand(index);
        if let Some(range) = instruction.tested_range() {
            // LLVM writes a test for a range as an addition and one comparison.
            let is_sum = operand(0).opcode() == Some(Opcode::LLVMAdd);
            let (value, range) = match is_sum.then(|| operand(0).operand(1).as_integer()).flatten()
            {
                Some(addend)
                    if range.single().is_none() && range.complement()?.single().is_none() =>
                {
                    (operand(0).operand(0), range.before_adding(addend))
                }
                _ => (operand(0), range),
            };
            return Some(Kind::Test { value: self.values.number_of(value), range });
        }
        let (right, absorbing) = match opcode {
            _ if instruction.ty().integer_width() != Some(1) => return None,
            Opcode::LLVMAnd => (1, false),
            Opcode::LLVMOr => (1, true),
            Opcode::LLVMSelect if operand(2).as_integer() == Some(0) => (1, false),
            Opcode::LLVMSelect if operand(1).as_integer() == Some(1) => (2, true),
            _ => return None,
        };
        let [left, right] = [operand(0), operand(right)].map(|side| self.values.number_of(side));
        Some(Kind::Logic { left, right, absorbing })
    }

    fn fork(&self, segment: &flow::Segment) -> Fork {
        let last = segment.last();
        let input = || self.values.number_of(last.operand(0));
        if segment.end == End::Select {
            return Fork::Select { condition: input() };
        }
        let targets: IndexSet<Block> = segment.block.successors().collect();
        match last.opcode() {
            _ if targets.len() < 2 => Fork::Opaque,
            Some(Opcode::LLVMBr) => Fork::Branch { condition: input() },
            Some(Opcode::LLVMIndirectBr) => {
                let label = |block: &Block| {
                    block.address().map_or(Value::NONE, |address| self.values.number_of(address))
                };
                Fork::Indirect { address: input(), labels: targets.iter().map(label).collect() }
            }
            Some(Opcode::LLVMSwitch) => {
                let width = last.operand(0).ty().integer_width();
                let Some((width, cases)) = width.zip(flow::cases(last)) else {
                    return Fork::Opaque;
                };
                Fork::Switch { value: input(), width: width as u8, cases }
            }
            _ => Fork::Opaque,
        }
    }
}
