//! Foresees what LLVM will fold in a region once some values are constants.

use crate::flow;
use crate::llvm::{Block, Opcode, Value};
use crate::optimize::read;
use crate::probes::{Use, paying_operand};
use indexmap::IndexSet;
use pathqual_core::optimize::cycles;
use rustc_hash::{FxHashMap, FxHashSet};

/// LLVM expands a copy or comparison of up to this many bytes in line.
const SHORT_LENGTH: u64 = 128;

/// How deep a value from outside the region is followed back to the tested ones.
pub const MAX_DEPTH: u32 = 6;

/// Propagates constants through a region, in one pass.
pub struct Folder<'a> {
    pub blocks: &'a IndexSet<Block>,
    pub known: FxHashMap<Value, Option<Value>>,
    /// The edges that can still be taken.
    pub edges: FxHashSet<(Block, Block)>,
    pub processor: cycles::Processor,
}

impl Folder<'_> {
    pub fn constant(&mut self, value: Value, depth: u32) -> Option<Value> {
        if value.is_constant() {
            return Some(value);
        }
        if let Some(&known) = self.known.get(&value) {
            return known;
        }
        let is_outside = value.block().is_some_and(|block| !self.blocks.contains(&block));
        let folded = (is_outside && depth > 0).then(|| self.fold(value, depth - 1)).flatten();
        self.known.insert(value, folded);
        folded
    }

    fn fold(&mut self, instruction: Value, depth: u32) -> Option<Value> {
        instruction.is_foldable().then_some(())?;
        let known = |operand| self.constant(operand, depth).unwrap_or(operand);
        let operands: Vec<Value> = instruction.operands().map(known).collect();
        instruction.operands().ne(operands.iter().copied()).then_some(())?;
        instruction.simplify_with(&operands).filter(|result| result.is_constant())
    }

    /// A phi is constant if all the ways in that are left agree. Back edges are not known yet.
    fn phi(&mut self, phi: Value, block: Block) -> Option<Value> {
        let position = self.blocks.get_index_of(&block);
        let is_open = |from: &Block| {
            self.edges.contains(&(*from, block))
                || self.blocks.get_index_of(from).is_none_or(|at| Some(at) >= position)
        };
        let open: Vec<Value> = phi.incoming().filter(|way| is_open(&way.0)).map(|w| w.1).collect();
        let first = *open.first().filter(|first| open.iter().all(|other| other == *first))?;
        self.constant(first, MAX_DEPTH)
    }

    /// The one successor that `block` can still have, if its fork is decided.
    pub fn decided(&mut self, block: Block) -> Option<Block> {
        let end = block.terminator();
        let successors: IndexSet<Block> = block.successors().collect();
        let position = match end.opcode().filter(|_| successors.len() > 1)? {
            Opcode::LLVMBr => 1 - self.constant(end.operand(0), MAX_DEPTH)?.as_integer()? as usize,
            Opcode::LLVMSwitch => {
                let number = self.constant(end.operand(0), MAX_DEPTH)?.as_integer()?;
                flow::cases(end)?.iter().find(|case| case.0 == number).map_or(0, |case| case.1)
            }
            _ => return None,
        };
        successors.get_index(position).copied()
    }

    /// The cycles that `instruction` saves, and whether it is gone.
    pub fn visit(&mut self, instruction: Value, block: Block) -> (f32, bool) {
        use Opcode::*;
        let opcode = instruction.opcode().expect("it is an instruction");
        let result = match opcode {
            LLVMPHI => self.phi(instruction, block),
            _ => self.fold(instruction, MAX_DEPTH),
        };
        self.known.insert(instruction, result);
        if result.is_some() && opcode != LLVMPHI {
            return (read::cycles_of(opcode, instruction), true);
        }
        let mut fixed =
            |value: Value| self.constant(value, MAX_DEPTH).filter(|_| !value.is_constant());
        if let Some((operand, what)) = paying_operand(instruction) {
            let pays = |constant: &Value| {
                what != Use::Length || constant.as_integer().is_some_and(|n| n <= SHORT_LENGTH)
            };
            return (fixed(operand).filter(pays).map_or(0.0, |_| what.cycles()), false);
        }
        let is_power = |constant: Value| constant.as_integer().is_some_and(u64::is_power_of_two);
        let saved = match opcode {
            LLVMMul if instruction.operands().filter_map(&mut fixed).any(is_power) => {
                cycles::MULTIPLY - cycles::SIMPLE
            }
            LLVMShl | LLVMLShr | LLVMAShr if fixed(instruction.operand(1)).is_some() => {
                self.processor.variable_shift
            }
            LLVMSelect if fixed(instruction.operand(0)).is_some() => return (cycles::BRANCH, true),
            _ => 0.0,
        };
        (saved, false)
    }
}
