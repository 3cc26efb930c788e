//! The kinds of probe.

use super::shape::Counter;
use crate::llvm::Value;
use pathqual_core::graph::Loop;
use pathqual_core::profile::Role;

/// What a probe watches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Watched {
    Argument(Value),
    /// The loop is the outermost one in which the value does not change.
    Invariant(Value, Loop),
    Span(Counter, Loop),
    /// The operand of this instruction that `paying_operand` names.
    Operand(Value),
    /// The condition of this select or branch.
    Condition(Value),
}

impl Watched {
    pub fn role(self) -> Role {
        match self {
            Self::Argument(_) => Role::Argument,
            Self::Invariant(..) => Role::Invariant,
            Self::Span(..) => Role::Span,
            Self::Operand(_) => Role::Operand,
            Self::Condition(_) => Role::Condition,
        }
    }
}
