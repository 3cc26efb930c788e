//! The code that tells which edge a fork is about to take, without a branch.

use super::function::Prepared;
use crate::flow::{End, Flow, cases};
use crate::llvm::{Access, Comparison, Emitter, Host, Opcode, Placement, Value};
use pathqual_core::graph::Vertex;

/// A switch with up to this many cases compares with each. A larger one looks into a table.
const MAX_COMPARISONS: usize = 3;
const MAX_TABLE_WORDS: u64 = 256;

pub enum Choice {
    /// True for the first edge.
    Condition(Value),
    /// With its numbers, ascending, and the positions of their edges. The default's is 0.
    Switch(Value, Vec<(u64, usize)>),
}

impl Choice {
    pub fn of(flow: &Flow, fork: Vertex) -> Option<Self> {
        let (end, last) = (flow.segments[fork].end, flow.segments[fork].last());
        if end == End::Select || last.opcode() == Some(Opcode::LLVMBr) {
            return Some(Self::Condition(last.operand(0)));
        }
        let cases = (last.opcode() == Some(Opcode::LLVMSwitch)).then(|| cases(last))??;
        let fits = cases.len() <= MAX_COMPARISONS || cases.last()?.0 - cases[0].0 < MAX_TABLE_WORDS;
        fits.then(|| Self::Switch(last.operand(0), cases))
    }

    /// What the edge adds to the path's number.
    pub fn value(&self, host: &Host, code: &Emitter, function: &Prepared, fork: Vertex) -> Value {
        let value =
            |position| function.numbering.value(function.flow.graph.edge_at(fork, position));
        let (chosen, cases) = match self {
            Self::Condition(holds) => {
                return code.select(code.freeze(*holds), code.constant(0), code.constant(value(1)));
            }
            Self::Switch(chosen, cases) => (code.to_word(*chosen), cases),
        };
        if cases.len() <= MAX_COMPARISONS {
            return cases.iter().fold(code.constant(0), |otherwise, &(number, position)| {
                let is_it = code.compare(Comparison::EQ, chosen, code.constant(number));
                code.select(is_it, code.constant(value(position)), otherwise)
            });
        }
        let (least, length) = (cases[0].0, cases[cases.len() - 1].0 - cases[0].0 + 1);
        let mut words = vec![0; length as usize + 1];
        cases.iter().for_each(|&(number, at)| words[(number - least) as usize] = value(at));
        let table = host.global(c"pathqual.ways", host.words(&words), Placement::Constant);
        let (index, default) = (code.subtract(chosen, code.constant(least)), code.constant(length));
        let index = code.select(code.compare(Comparison::ULT, index, default), index, default);
        code.load(code.element(table, index, 8), Access::Plain)
    }
}
