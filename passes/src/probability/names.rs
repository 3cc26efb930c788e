//! Names for blocks and facts. They depend on the IR alone, and call unnamed blocks and values by
//! the numbers that they have in a `.ll` file.

use super::expressions::{Expression, Expressions, Operand};
use crate::llvm::{Block, Function, Opcode, Value};
use rustc_hash::FxHashMap;

/// How many levels of an expression are written out; below that, operands go by their names.
const DEPTH: u32 = 3;

pub struct Names<'a> {
    expressions: &'a Expressions,
    /// The numbers of the unnamed arguments, blocks and instructions.
    numbers: FxHashMap<Value, usize>,
    /// Which instruction of its block each store is, from 1.
    positions: FxHashMap<Value, usize>,
}

impl<'a> Names<'a> {
    pub fn new(function: Function, expressions: &'a Expressions) -> Self {
        let results = |block: Block| block.instructions().filter(|i| i.has_result());
        let body = function.blocks().flat_map(|b| std::iter::once(b.label()).chain(results(b)));
        let unnamed = function.arguments().chain(body).filter(|value| value.name().is_empty());
        let placed = function.blocks().flat_map(|block| block.instructions().zip(1..));
        let positions = placed.filter(|(i, _)| i.opcode() == Some(Opcode::LLVMStore)).collect();
        Self { expressions, numbers: unnamed.zip(0..).collect(), positions }
    }

    /// Such as `for.body` or `7`.
    pub fn block(&self, block: Block) -> String {
        self.numbers.get(&block.label()).map_or_else(|| block.label().name(), usize::to_string)
    }

    /// Such as `reaching store 1 to @x at if.then:2`.
    pub fn definition(&self, store: Value) -> String {
        let block = self.block(store.block().expect("a store is in a block"));
        let [value, address] = [0, 1].map(|index| self.operand(store.operand(index), DEPTH - 1));
        format!("reaching store {value} to {address} at {block}:{}", self.positions[&store])
    }

    /// Such as `available %5 = add(load(%a), 1)`, after the first instruction that computes it.
    pub fn availability(&self, expression: Expression) -> String {
        let first = self.expressions.trees[expression].first;
        format!("available {} = {}", self.value(first), self.computation(first))
    }

    /// Such as `add(load(%a), 1)`.
    fn computation(&self, instruction: Value) -> String {
        self.tree(instruction, DEPTH)
    }

    fn value(&self, value: Value) -> String {
        self.numbers.get(&value).map_or_else(|| value.operand_text(), |number| format!("%{number}"))
    }

    fn operand(&self, value: Value, depth: u32) -> String {
        match self.expressions.operand(value) {
            Operand::Tree(_) if depth > 0 => self.tree(value, depth),
            _ => self.value(value),
        }
    }

    fn tree(&self, instruction: Value, depth: u32) -> String {
        let mut operands: Vec<String> =
            instruction.operands().map(|operand| self.operand(operand, depth - 1)).collect();
        // A call's last operand is its callee.
        let callee = operands.pop_if(|_| instruction.is_call());
        let operation = callee.unwrap_or_else(|| instruction.operation().name().into_owned());
        format!("{operation}({})", operands.join(", "))
    }
}
