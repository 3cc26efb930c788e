//! Finds the branches that could go if the blocks behind them ran either way, and why that is legal.
//!
//! An *arm* is a block that only the branch leads to. It may run whichever way the branch goes if
//! each of its instructions is one of these:
//!
//! - one that LLVM holds safe to speculate. Its result may be poison, which a select keeps out;
//! - a plain load or store of a small scalar. When the arm was not chosen it gets the address of a
//!   spare word, so the program's own memory is read and written exactly as before.
//!
//! At most one of two arms was chosen, so their order does not matter.

use crate::flow::is_executed;
use crate::llvm::{Block, Opcode, Type, Value};

/// The size and alignment of a spare word.
pub const SPARE_BYTES: u32 = 8;

/// A longer arm costs more to run every time than its mispredictions do.
const MAX_SIZE: usize = 16;

/// One way out of the branch.
#[derive(Clone)]
pub struct Side {
    pub arm: Option<Block>,
    /// Where it leads, past its arm, each with the share of all the branch's executions.
    pub ends: Vec<(Block, f64)>,
}

/// A branch whose sides share an end, and have no more than two in all.
pub struct Arms {
    pub head: Block,
    pub sides: [Side; 2],
    pub ends: Vec<Block>,
}

/// Whether a conditional move can choose between values of this type.
fn is_scalar(ty: Type) -> bool {
    let width = ty.integer_width().or(ty.float_width());
    ty.is_plain_pointer() || width.is_some_and(|width| width <= 8 * SPARE_BYTES)
}

/// Whether x86 makes a branch of a choice between values of type `ty`. It has no conditional move
/// for floating-point registers, and gets by with masks only if the condition compares that type.
pub fn lacks_move(condition: Value, ty: Type) -> bool {
    let is_alike = condition.opcode() == Some(Opcode::LLVMFCmp) && condition.operand(0).ty() == ty;
    ty.float_width().is_some() && !is_alike
}

/// Which operand is the address that must be replaced when `instruction` runs in vain.
pub fn guarded_operand(instruction: Value) -> Option<usize> {
    match instruction.opcode()? {
        Opcode::LLVMLoad if !instruction.is_safe_to_speculate() => Some(0),
        Opcode::LLVMStore => Some(1),
        _ => None,
    }
}

fn may_run_in_vain(instruction: Value) -> bool {
    let Some(index) = guarded_operand(instruction) else {
        return instruction.is_safe_to_speculate()
            && (!instruction.is_call() || instruction.intrinsic().is_some());
    };
    let address = instruction.operand(index);
    let accessed = if index == 0 { instruction } else { instruction.operand(0) };
    instruction.is_plain_access()
        && is_scalar(accessed.ty())
        && instruction.alignment() <= SPARE_BYTES
        && address.ty().is_plain_pointer()
        && !address.is_swift_error()
}

/// The distinct successors of a block that ends in a `br`, each with its chance.
fn ways(block: Block) -> Option<Vec<(Block, f64)>> {
    (block.terminator().opcode() == Some(Opcode::LLVMBr)).then_some(())?;
    match Vec::from_iter(block.successors())[..] {
        [only] => Some(vec![(only, 1.0)]),
        [yes, no] if yes != no => {
            let weights = block.weights().unwrap_or(vec![1, 1]);
            let chance = f64::from(weights[0]) / (f64::from(weights[0]) + f64::from(weights[1]));
            let chance = if chance.is_nan() { 0.5 } else { chance };
            Some(vec![(yes, chance), (no, 1.0 - chance)])
        }
        _ => None,
    }
}

/// What an arm does before its terminator.
pub fn work(arm: Block) -> impl Iterator<Item = Value> {
    arm.instructions().filter(move |&instruction| instruction != arm.terminator())
}

fn through(head: Block, (arm, share): (Block, f64)) -> Option<Side> {
    let is_arm = arm != head
        && arm.predecessors().nth(1).is_none()
        && !arm.has_address_taken()
        && work(arm).filter(|&instruction| is_executed(instruction)).nth(MAX_SIZE).is_none()
        && work(arm).all(may_run_in_vain);
    let ends = is_arm.then(|| ways(arm))??.into_iter().map(|(end, chance)| (end, share * chance));
    Some(Side { arm: Some(arm), ends: ends.collect() })
}

impl Side {
    pub fn reaches(&self, end: Block) -> bool {
        self.ends.iter().any(|way| way.0 == end)
    }

    pub fn share(&self) -> f64 {
        self.ends.iter().map(|way| way.1).sum()
    }
}

impl Arms {
    /// Each way to remove the branch that ends `head`.
    pub fn all(head: Block) -> Vec<Self> {
        let Some(&[yes, no]) = ways(head).as_deref() else { return Vec::new() };
        let sides = |way| [Some(Side { arm: None, ends: vec![way] }), through(head, way)];
        let (firsts, seconds) = (sides(yes), sides(no));
        let pairs = firsts.iter().flatten().flat_map(|first| {
            seconds.iter().flatten().map(move |second| [first.clone(), second.clone()])
        });
        pairs.filter_map(|sides| Self::new(head, sides)).collect()
    }

    fn new(head: Block, sides: [Side; 2]) -> Option<Self> {
        let mut ends = Vec::from_iter(sides[0].ends.iter().map(|way| way.0));
        let shares_an_end = ends.iter().any(|&end| sides[1].reaches(end));
        ends.extend(sides[1].ends.iter().map(|way| way.0).filter(|&end| !sides[0].reaches(end)));
        let arms = Self { head, sides, ends };
        let fits = shares_an_end && arms.ends.len() <= 2;
        (fits && arms.choices().all(|(phi, _)| is_scalar(phi.ty()))).then_some(arms)
    }

    pub fn blocks(&self) -> impl Iterator<Item = Block> {
        self.sides.iter().filter_map(|side| side.arm)
    }

    /// What `phi`, in one of the ends, gets from each side that leads there.
    pub fn incoming(&self, phi: Value) -> [Option<Value>; 2] {
        self.sides.each_ref().map(|side| {
            let reaches = phi.block().is_some_and(|end| side.reaches(end));
            reaches.then(|| phi.incoming_from(side.arm.unwrap_or(self.head)))?
        })
    }

    /// The phis that need a select, with its two values.
    pub fn choices(&self) -> impl Iterator<Item = (Value, [Value; 2])> {
        let phis = self.ends.iter().flat_map(|end| end.phis());
        phis.filter_map(|phi| match self.incoming(phi) {
            [Some(yes), Some(no)] if yes != no => Some((phi, [yes, no])),
            _ => None,
        })
    }

    /// The share of the executions that get to `end`.
    pub fn share_of(&self, end: Block) -> f64 {
        let all = self.sides.iter().flat_map(|side| &side.ends);
        all.filter(|way| way.0 == end).map(|way| way.1).sum()
    }
}
