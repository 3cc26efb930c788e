//! What every step works with.

use crate::llvm::{Function, Host, RemarkKind, Value};
use pathqual_core::finish::Allowance;
use pathqual_core::options::Pass;

/// One function while it is being finished.
pub struct Job<'a> {
    pub host: &'a Host,
    pub function: Function,
    pub allowance: Allowance,
    /// Whether to do whatever is possible, for testing.
    pub force: bool,
}

/// Whether a step has left the blocks and their counts as they were.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Blocks {
    Kept,
    Changed,
}

impl Blocks {
    pub fn changed_if(changed: bool) -> Self {
        if changed { Self::Changed } else { Self::Kept }
    }
}

impl Job<'_> {
    /// Spends `size` instructions, if saving `cycles` pays for them.
    pub fn buy(&mut self, cycles: f64, size: f64) -> bool {
        self.force || self.allowance.buy(cycles, size)
    }

    pub fn is_hot(&self, count: f64) -> bool {
        self.force || self.allowance.pays(count, 1.0)
    }

    pub fn remark(&self, name: &str, at: Value, what: &str) {
        let message = format!("{}: {what}", self.function.value().demangled_name());
        self.host.remark(Pass::Finish, RemarkKind::Passed, name, at, &message);
    }
}
