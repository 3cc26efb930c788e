//! A copy that could be made, and its remark.

use super::region::{Entry, Region, Tested};
use super::seen::Usual;
use crate::llvm::Host;
use crate::probes::{Use, paying_operand};
use pathqual_core::optimize::counted;

pub struct Offer {
    pub region: Region,
    /// Cycles over the whole run, less what the test costs.
    pub saved: f64,
    pub size: f64,
    pub unrolled: usize,
}

impl Offer {
    pub fn describe(&self, host: &Host) -> String {
        let describe = |&(tested, usual): &(Tested, Usual)| {
            let constant = crate::source::constant(usual.constant);
            let what = match (tested, self.region.entry) {
                (Tested::Span(_), _) => "the distance to its end".to_owned(),
                (_, Entry::Before(at)) => match paying_operand(at).map(|operand| operand.1) {
                    Some(Use::Callee) => "the callee".to_owned(),
                    Some(Use::Length) => "the length".to_owned(),
                    _ => "the divisor".to_owned(),
                },
                (Tested::Value(value), _) => crate::source::describe(host, value),
            };
            format!("{what} is {constant}")
        };
        let tests = Vec::from_iter(self.region.tests.iter().map(describe)).join(" and ");
        let what = match self.region.entry {
            Entry::Function(_) => "copied the function",
            Entry::Loop { .. } => "copied a loop",
            Entry::Before(_) => "added a fast case",
        };
        let unrolled = match self.unrolled {
            0 => String::new(),
            loops => format!(", which lets {} be unrolled", counted(loops, "loop")),
        };
        format!("{what} for when {tests}{unrolled}")
    }
}
