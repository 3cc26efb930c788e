//! What the optimizer knows of a function's instructions.
//!
//! It is a summary, not an IR: enough to foresee what LLVM will fold once a path has been copied.
//! A mistake in it can cost speed, never correctness. Only [`Segment::copying`] and
//! [`Segment::pins_successors`] must be right.

use super::range::Range;
use crate::graph::{Edge, FlowGraph, Vertex};
use cranelift_entity::{PrimaryMap, SecondaryMap};
use smallvec::SmallVec;

/// An SSA value or a constant. Equal constants have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(u32);

impl Value {
    const CONSTANT: u32 = 1 << 31;
    const TEMPORARY: u32 = 1 << 30;

    /// Pads an operand list.
    pub const NONE: Self = Self(u32::MAX);

    pub fn variable(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn constant(index: usize) -> Self {
        Self(index as u32 | Self::CONSTANT)
    }

    /// A name that no instruction has, for holding a value during a parallel assignment.
    pub(super) fn temporary(index: usize) -> Self {
        Self(index as u32 | Self::TEMPORARY)
    }

    pub fn is_constant(self) -> bool {
        self.0 & Self::CONSTANT != 0
    }

    /// The index that the value was made from.
    pub fn index(self) -> usize {
        (self.0 & !Self::CONSTANT) as usize
    }
}

/// The questions that only the compiler can answer.
pub trait Oracle {
    /// What `instruction` comes to with these operands: a constant or one of them.
    fn simplify(&self, instruction: Value, operands: &[Value]) -> Option<Value>;
    /// The constant `number`, with the type of `like`.
    fn constant(&self, like: Value, number: u64) -> Option<Value>;
    /// The number that a constant stands for; 0 for the null pointer, `None` for an address.
    fn number(&self, constant: Value) -> Option<u64>;
    /// The numbers that `value` can be anywhere, unless that is all of them.
    fn range(&self, value: Value) -> Option<Range>;
    /// What a cast, or an operation with a constant, makes of a `range` of its first operand, if
    /// that is less than it can be anyway.
    fn image(&self, instruction: Value, range: Range) -> Option<Range>;
    /// Whether `writer` may change what `access` read or wrote, in this or any earlier iteration.
    fn may_overwrite(&self, writer: Value, access: Value) -> bool;
    /// A few words for remarks, such as `` `sum / n` at mean.c:7 `` or `10`.
    fn describe(&self, value: Value) -> String;
}

/// A place in memory, as one type sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub base: Value,
    pub offset: i32,
    pub size: u16,
    /// Equal for equal types.
    pub ty: u16,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A function of its operands alone. Instructions with equal `operation`s compute the same.
    Pure {
        operation: u32,
    },
    /// Whether `value` lies in `range`: a comparison with a constant.
    Test {
        value: Value,
        range: Range,
    },
    /// A logical `and` (if `absorbing` is false) or `or` of `left` and `right`.
    Logic {
        left: Value,
        right: Value,
        absorbing: bool,
    },
    Load {
        cell: Cell,
    },
    Store {
        cell: Cell,
        content: Value,
    },
    Opaque {
        writes: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Instruction {
    /// The result, or just a name if there is none.
    pub value: Value,
    pub kind: Kind,
    pub operands: SmallVec<[Value; 3]>,
    /// The cycles saved if the result is a constant.
    pub cycles: f32,
    /// An operand, such as a divisor, callee or length, and the cycles saved if it is a constant.
    pub prize: Option<(Value, f32)>,
}

/// How a segment chooses among its successors.
#[derive(Clone, Debug, Default)]
pub enum Fork {
    /// There is no choice, or none that facts could decide.
    #[default]
    Opaque,
    /// The first successor if `condition` holds, else the second.
    Branch { condition: Value },
    /// The same, but it stays a select unless its edges lead to different copies.
    Select { condition: Value },
    /// `cases` pairs numbers, ascending, with successor positions; the default is position 0.
    Switch { value: Value, width: u8, cases: Vec<(u64, usize)> },
    /// A computed goto, with the address of each successor.
    Indirect { address: Value, labels: Vec<Value> },
}

/// Whether a segment may have more than one copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Copying {
    #[default]
    Allowed,
    /// It would be correct, but would cost more than it can win, for this reason.
    Harmful(&'static str),
    /// It would be wrong, because the segment holds this.
    Forbidden(&'static str),
}

/// The instructions of one vertex, without its phis.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub instructions: Vec<Instruction>,
    pub fork: Fork,
    /// How many instructions a copy adds.
    pub size: u32,
    pub copying: Copying,
    /// Whether its successors are reached by address, so that its edges cannot be redirected.
    pub pins_successors: bool,
}

/// A function.
pub struct Body {
    pub graph: FlowGraph,
    pub segments: PrimaryMap<Vertex, Segment>,
    /// The `(phi, incoming value)` pairs of each edge, assigned at once. A select that is a fork
    /// is a phi of the next vertex.
    pub moves: SecondaryMap<Edge, Vec<(Value, Value)>>,
}

impl Instruction {
    /// Every value that the transfer functions look at.
    pub fn inputs(&self) -> impl Iterator<Item = Value> {
        let looked_through = match self.kind {
            Kind::Test { value, .. } => Some(value),
            Kind::Load { cell } | Kind::Store { cell, .. } => Some(cell.base),
            _ => None,
        };
        self.operands.iter().copied().chain(looked_through)
    }

    pub fn writes(&self) -> bool {
        matches!(self.kind, Kind::Store { .. } | Kind::Opaque { writes: true })
    }
}

impl Fork {
    /// The value that decides.
    pub fn input(&self) -> Option<Value> {
        match *self {
            Self::Opaque => None,
            Self::Branch { condition } | Self::Select { condition } => Some(condition),
            Self::Switch { value, .. } | Self::Indirect { address: value, .. } => Some(value),
        }
    }
}

impl Body {
    pub fn size(&self) -> u32 {
        self.segments.values().map(|segment| segment.size).sum()
    }

    pub fn is_select(&self, vertex: Vertex) -> bool {
        matches!(self.segments[vertex].fork, Fork::Select { .. })
    }
}
