//! Which way the facts send a fork, and what taking one way implies.

use super::{Analysis, EDGE_TAKEN, Fact, Knowledge, Sources};
use crate::optimize::body::{Fork, Kind, Value};
use crate::optimize::range::Range;
use smallvec::SmallVec;

/// A default edge rules out every case, which is worth recording only for a few.
const MAX_EXCLUDED_CASES: usize = 4;

/// How deep a condition's `and`s and `or`s are taken apart.
const MAX_LOGIC_DEPTH: u32 = 4;

impl Analysis<'_> {
    /// The successor that `fork` must take, if that is known.
    pub(super) fn decide(&self, known: &Knowledge, fork: &Fork) -> Option<(usize, Sources)> {
        if let Fork::Indirect { address, labels } = fork {
            let (address, sources) = known.resolve(*address);
            return Some((labels.iter().position(|&label| label == address)?, sources));
        }
        let Fork::Switch { value, width, cases } = fork else {
            return self
                .truth(known, fork.input()?)
                .map(|(holds, sources)| (usize::from(!holds), sources));
        };
        let (resolved, mut all) = known.resolve(*value);
        if resolved.is_constant() {
            let number = self.oracle.number(resolved)?;
            let found = cases.binary_search_by_key(&number, |case| case.0);
            return Some((found.map_or(0, |index| cases[index].1), all));
        }
        for &(number, _) in cases {
            all |= known.lies_in(resolved, Range::only(number, *width)).filter(|t| !t.0)?.1;
        }
        Some((0, all))
    }

    fn learn_range(&self, known: &mut Knowledge, value: Value, range: Range) {
        let (resolved, copied) = known.resolve(value);
        if resolved.is_constant() {
            return;
        }
        let (range, sources) = known.narrow(resolved, range, copied | EDGE_TAKEN);
        if let Some(constant) = range.single().and_then(|n| self.oracle.constant(value, n)) {
            known.learn_constant(resolved, constant, sources);
            // The edge shows this much to a copy whatever else is known.
            if resolved != value && sources == copied | EDGE_TAKEN {
                known.retain(|fact| !matches!(*fact, Fact::Equal(a, _) if a == value));
                known.add(Fact::Equal(value, constant), EDGE_TAKEN);
            }
        }
    }

    fn learn_condition(&self, known: &mut Knowledge, condition: Value, holds: bool, depth: u32) {
        self.learn_range(known, condition, Range::only(holds.into(), 1));
        match self.conditions.get(&condition) {
            Some(&Kind::Test { value, range }) => {
                if let Some(range) = if holds { Some(range) } else { range.complement() } {
                    self.learn_range(known, value, range);
                }
            }
            Some(&Kind::Logic { left, right, absorbing }) if absorbing != holds && depth > 0 => {
                self.learn_condition(known, left, holds, depth - 1);
                self.learn_condition(known, right, holds, depth - 1);
            }
            _ => {}
        }
    }

    pub(super) fn learn_from_fork(&self, known: &mut Knowledge, fork: &Fork, position: usize) {
        match *fork {
            Fork::Opaque | Fork::Indirect { .. } => {}
            Fork::Branch { condition } | Fork::Select { condition } => {
                self.learn_condition(known, condition, position == 0, MAX_LOGIC_DEPTH);
            }
            Fork::Switch { value, width, ref cases } if position == 0 => {
                let others = cases.iter().filter(|case| case.1 != 0).take(MAX_EXCLUDED_CASES);
                for range in others.filter_map(|case| Range::only(case.0, width).complement()) {
                    self.learn_range(known, value, range);
                }
            }
            Fork::Switch { value, width, ref cases } => {
                let own: SmallVec<[u64; 4]> =
                    cases.iter().filter(|case| case.1 == position).map(|case| case.0).collect();
                if let (Some(&first), Some(&last)) = (own.first(), own.last()) {
                    self.learn_range(known, value, Range::new(first, last, width));
                }
            }
        }
    }
}
