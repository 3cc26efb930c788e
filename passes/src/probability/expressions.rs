//! Numbers the loads and expressions of a function: instructions that compute the same thing
//! from the same sources get one number.
//!
//! Operands are compared as trees, so unpromoted code has expressions too:
//!
//! ```text
//!   %1 = load %a          %7 = load %a
//!   %2 = add %1, 1        %8 = add %7, 1        both are add(load(%a), 1)
//! ```
//!
//! A loaded value stands for its load only while memory is unchanged. One that is used later than
//! that, like a phi or the result of a call, is an opaque source of the expressions that use it.

use crate::flow::Flow;
use crate::llvm::{Clobbers, Opcode, Type, Value};
use cranelift_entity::{PrimaryMap, entity_impl};
use either::Either::{Left, Right};
use indexmap::IndexSet;
use pathqual_core::graph::DepthFirst;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::borrow::Cow;

/// How far past a load its uses are looked for. Unpromoted code uses a value within its statement,
/// and the limit keeps the work linear in long blocks.
const MAX_DISTANCE: usize = 32;

/// An expression with more sources than this is opaque to its users, so that long chains of
/// arithmetic take linear space.
const MAX_SOURCES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expression(u32);
entity_impl!(Expression);

/// Something whose change gives an expression a new value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// The result of this instruction, which changes when it runs again.
    Result(Value),
    /// The memory that this load or call reads.
    Memory(Value),
}

/// What a value is to its users.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Operand {
    Opaque(Value),
    Tree(Expression),
}

/// What is known of an expression.
pub struct Tree {
    /// The first instruction that computes it, in reverse postorder.
    pub first: Value,
    pub sources: Vec<Source>,
}

#[derive(PartialEq, Eq, Hash)]
struct Shape {
    operation: Cow<'static, str>,
    types: (Type, usize),
    operands: Vec<Operand>,
}

#[derive(Default)]
pub struct Expressions {
    pub trees: PrimaryMap<Expression, Tree>,
    shapes: FxHashMap<Shape, Expression>,
    computed_by: FxHashMap<Value, Expression>,
    operands: FxHashMap<Value, Operand>,
}

/// Whether `instruction` is a load, arithmetic, a comparison, a select or a call without effects.
/// Casts and addresses cost next to nothing, and count only as parts of these.
pub fn does_work(instruction: Value) -> bool {
    use Opcode::*;
    matches!(
        instruction.opcode(),
        Some(
            LLVMLoad
                | LLVMCall
                | LLVMSelect
                | LLVMICmp
                | LLVMFCmp
                | LLVMAdd
                | LLVMSub
                | LLVMMul
                | LLVMUDiv
                | LLVMSDiv
                | LLVMURem
                | LLVMSRem
                | LLVMShl
                | LLVMLShr
                | LLVMAShr
                | LLVMAnd
                | LLVMOr
                | LLVMXor
                | LLVMFNeg
                | LLVMFAdd
                | LLVMFSub
                | LLVMFMul
                | LLVMFDiv
                | LLVMFRem
        )
    )
}

fn is_conversion(instruction: Value) -> bool {
    use Opcode::*;
    matches!(
        instruction.opcode(),
        Some(
            LLVMGetElementPtr
                | LLVMTrunc
                | LLVMZExt
                | LLVMSExt
                | LLVMFPToUI
                | LLVMFPToSI
                | LLVMUIToFP
                | LLVMSIToFP
                | LLVMFPTrunc
                | LLVMFPExt
                | LLVMPtrToInt
                | LLVMIntToPtr
                | LLVMBitCast
                | LLVMAddrSpaceCast
        )
    )
}

impl Expressions {
    pub fn read(flow: &Flow, clobbers: &Clobbers) -> Self {
        let mut expressions = Self::default();
        for vertex in DepthFirst::new(&flow.graph).reverse_postorder {
            let instructions = &flow.segments[vertex].instructions;
            for (index, &instruction) in instructions.iter().enumerate() {
                let Some(expression) = expressions.number(instruction) else { continue };
                let sources = &expressions.trees[expression].sources;
                let following = &instructions[index + 1..];
                if sources.len() <= MAX_SOURCES
                    && stays_valid(instruction, sources, following, clobbers)
                {
                    expressions.operands.insert(instruction, Operand::Tree(expression));
                }
                expressions.computed_by.insert(instruction, expression);
            }
        }
        expressions
    }

    pub fn computed_by(&self, instruction: Value) -> Option<Expression> {
        self.computed_by.get(&instruction).copied()
    }

    pub fn operand(&self, value: Value) -> Operand {
        self.operands.get(&value).copied().unwrap_or(Operand::Opaque(value))
    }

    pub fn sources(&self, operand: Operand) -> impl Iterator<Item = Source> {
        match operand {
            Operand::Tree(expression) => Left(self.trees[expression].sources.iter().copied()),
            Operand::Opaque(value) => {
                Right(value.is_instruction().then_some(Source::Result(value)).into_iter())
            }
        }
    }

    fn number(&mut self, instruction: Value) -> Option<Expression> {
        let operation = instruction.operation();
        let computes = does_work(instruction) || is_conversion(instruction);
        if !(computes && operation.is_repeatable && instruction.has_result()) {
            return None;
        }
        let mut shape = Shape {
            operation: operation.name(),
            types: (instruction.ty(), operation.indexed_type()),
            operands: instruction.operands().map(|value| self.operand(value)).collect(),
        };
        if operation.commutes && !self.shapes.contains_key(&shape) {
            shape.operands.swap(0, 1);
        }
        if let Some(&known) = self.shapes.get(&shape) {
            return Some(known);
        }
        let mut sources: IndexSet<Source, FxBuildHasher> =
            shape.operands.iter().flat_map(|&operand| self.sources(operand)).collect();
        sources.extend(operation.reads.then_some(Source::Memory(instruction)));
        let new = self.trees.push(Tree { first: instruction, sources: Vec::from_iter(sources) });
        self.shapes.insert(shape, new);
        Some(new)
    }
}

/// Whether `value` still equals its expression at each of its uses. Results cannot change in
/// between, since a definition dominates its uses; memory can.
fn stays_valid(value: Value, sources: &[Source], following: &[Value], clobbers: &Clobbers) -> bool {
    let readers = sources.iter().filter_map(|source| match source {
        Source::Memory(reader) => Some(*reader),
        Source::Result(_) => None,
    });
    if readers.clone().next().is_none() {
        return true;
    }
    let mut uses_left = value.users().count();
    for &next in following.iter().take(MAX_DISTANCE) {
        uses_left -= next.operands().filter(|&operand| operand == value).count();
        if uses_left == 0 {
            return true;
        }
        if next.operation().writes && readers.clone().any(|read| clobbers.may_clobber(next, read)) {
            break;
        }
    }
    false
}
