//! The lattice: sets of facts that hold on every path to a vertex.
//!
//! With constants alone this is conditional constant propagation. The other facts are what a taken
//! branch implies, what memory is known to hold, which expressions are available, and which case a
//! dispatch took last. A fact that is derived remembers its [`Sources`], so that a win can be
//! followed back to the point where copying would have to begin.

mod forks;
mod instructions;
mod knowledge;
mod liveness;
mod transfer;

pub use knowledge::Knowledge;
pub use liveness::Liveness;
pub use transfer::Analysis;

use super::body::{Cell, Value};
use super::range::Range;
use crate::graph::Edge;

/// The most facts kept at a vertex; the oldest go first. An old fact is far from its use, and
/// everything in between would have to be copied for it.
pub const MAX_FACTS: usize = 63;

/// A bit for each fact at the start of the vertex that something was derived from.
pub type Sources = u64;

/// The source that stands for having taken the edge.
pub const EDGE_TAKEN: Sources = 1 << MAX_FACTS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    /// The variable is this constant, or a copy of this other variable.
    Equal(Value, Value),
    Within(Value, Range),
    /// The operation on these operands is available as `result`.
    Computed {
        operation: u32,
        operands: [Value; 3],
        result: Value,
    },
    /// The cell holds `content`, as the load or store `access` has shown.
    Stored {
        cell: Cell,
        content: Value,
        access: Value,
    },
    /// This edge was the last one that its dispatch took.
    Came(Edge),
}

impl Fact {
    /// The same fact with `change` applied to every value that it speaks of.
    fn map(self, mut change: impl FnMut(Value) -> Value) -> Self {
        match self {
            Self::Equal(a, b) => Self::Equal(change(a), change(b)),
            Self::Within(value, range) => Self::Within(change(value), range),
            Self::Computed { operation, operands, result } => Self::Computed {
                operation,
                operands: operands.map(&mut change),
                result: change(result),
            },
            Self::Stored { cell, content, access } => {
                let cell = Cell { base: change(cell.base), ..cell };
                Self::Stored { cell, content: change(content), access }
            }
            Self::Came(_) => self,
        }
    }

    fn mentions(&self, value: Value) -> bool {
        match *self {
            Self::Equal(a, b) => a == value || b == value,
            Self::Within(a, _) => a == value,
            Self::Computed { operands, result, .. } => result == value || operands.contains(&value),
            Self::Stored { cell, content, .. } => cell.base == value || content == value,
            Self::Came(_) => false,
        }
    }
}

/// A simplification that the facts allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Win {
    pub kind: WinKind,
    /// Saved on each execution.
    pub cycles: f32,
    pub sources: Sources,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum WinKind {
    /// The instruction's result is this constant.
    Constant(Value, Value),
    /// The instruction's result is already at hand.
    Redundant(Value),
    /// The instruction has this constant for an operand.
    Operand(Value, Value),
    /// The fork always takes the successor at this position.
    Decided(usize),
    /// The dispatch follows this case, which says much about the next.
    Predicted(Edge),
}

impl Win {
    pub fn is_among(&self, wins: &[Win]) -> bool {
        wins.iter().any(|other| other.kind == self.kind)
    }

    /// Whether the instruction or fork disappears.
    pub fn removes_code(&self) -> bool {
        !matches!(self.kind, WinKind::Operand(..) | WinKind::Predicted(_))
    }

    pub fn is_control(&self) -> bool {
        matches!(self.kind, WinKind::Decided(_) | WinKind::Predicted(_))
    }
}
