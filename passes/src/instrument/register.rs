//! The path register, and what is counted when a path ends.
//!
//! ```text
//!   paths          count[r]                          r = start
//!   pairs          count[previous, r]                previous = r;  r = start
//!   packed pairs   count[r]                          r = (r << 32) + start
//!   path array     *r                                r = &count[start]
//!   pair array     previous[r]                       previous = &count[r, 0];  r = start
//! ```
//!
//! Packed pairs, in hash tables, keep the previous path in the upper half of the register, which leaves a large
//! function one more register for its own work. With an array, one of the variables is an address,
//! so that no further register or instruction is needed for the array's own.

use super::counters::{Counters, increment as add_to};
use super::module::ModuleData;
use crate::llvm::{Emitter, Value, Variable};
use pathqual_core::instrument::{HALF_BITS, Plan};
use pathqual_core::profile::binary::layout::{Kind, Storage};

/// Which variable points into an array of counters, instead of holding a number.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Address {
    Neither,
    Path,
    Previous,
}

pub struct Register {
    counters: Counters,
    address: Address,
    path: Variable,
    /// The previous path's number plus one, or 0 before there is one; unless that is packed.
    previous: Option<Variable>,
}

impl Register {
    pub fn new(code: &mut Emitter, data: &ModuleData, plan: &Plan, needs_number: bool) -> Self {
        let header = plan.counters;
        let is_packed = header.storage == Storage::Table && header.packing > 0;
        let has_previous = header.series.kind == Kind::Pairs && !is_packed;
        let address = match header.series.kind {
            _ if header.storage != Storage::Array => Address::Neither,
            Kind::Pairs => Address::Previous,
            _ if needs_number => Address::Neither,
            _ => Address::Path,
        };
        let counters =
            Counters { has_rows: plan.row_starts.is_some(), ..Counters::of(data, header) };
        let mut variable = |name, is_address| match is_address {
            true => code.variable_like(name, counters.global),
            false => code.variable(name),
        };
        Self {
            counters,
            address,
            path: variable("path", address == Address::Path),
            previous: has_previous.then(|| variable("previous", address == Address::Previous)),
        }
    }

    /// Whether what is counted depends on the previous path.
    pub fn counts_pairs(&self) -> bool {
        self.counters.header.series.kind == Kind::Pairs
    }

    fn is_packed(&self) -> bool {
        self.counts_pairs() && self.previous.is_none()
    }

    /// Starts a path. `ended` is what [`Register::end`] gave for the previous one, or 0.
    pub fn begin(&self, code: &Emitter, ended: Value, start: Value) {
        let packed = self.is_packed().then(|| code.shift_left(ended, HALF_BITS));
        let start = packed.map_or(start, |previous| code.add(previous, start));
        code.set(
            self.path,
            match self.address {
                Address::Path => code.element(self.counters.address(code), start, 8),
                _ => start,
            },
        );
        if let Some(previous) = self.previous {
            // The array's offset is added last, where it becomes part of the increment's operand.
            let row_bytes = 8 * self.counters.header.packing as usize;
            let is_row = self.address == Address::Previous;
            code.set(
                previous,
                if is_row { code.element(self.counters.global, ended, row_bytes) } else { ended },
            );
        }
    }

    pub fn advance(&self, code: &Emitter, increment: Value) {
        if increment.as_integer() != Some(0) {
            code.set(self.path, self.plus(code, increment));
        }
    }

    fn plus(&self, code: &Emitter, increment: Value) -> Value {
        match self.address {
            Address::Path => code.element(code.get(self.path), increment, 8),
            _ => code.add(code.get(self.path), increment),
        }
    }

    /// The register, completed by the `potential` of the vertex that it is at.
    pub fn completed(&self, code: &Emitter, potential: u64) -> Value {
        code.add_constant(code.get(self.path), potential)
    }

    /// The number of the path that a `completed` register stands for.
    pub fn number(&self, code: &Emitter, completed: Value) -> Value {
        let own = if self.is_packed() { u32::MAX.into() } else { u64::MAX };
        code.add_constant(code.and(completed, code.constant(own)), u64::MAX)
    }

    /// Counts the path that `increment` completes, and returns the completed register, or 0 if that
    /// is an address, which nothing has a use for.
    pub fn end(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        increment: Value,
        times: Value,
    ) -> Value {
        let ended = self.plus(code, increment);
        let previous = self.previous.map(|previous| code.get(previous));
        match (self.address, previous) {
            (Address::Path, _) => {
                add_to(code, data, ended, times);
                return code.constant(0);
            }
            (Address::Previous, Some(row)) => add_to(
                code,
                data,
                code.field(code.element(row, ended, 8), self.counters.offset),
                times,
            ),
            (_, previous) => self.counters.count(code, data, ended, previous, times),
        }
        ended
    }
}
