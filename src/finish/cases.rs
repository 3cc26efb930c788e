//! Chooses the successors of a switch that get a test of their own before its jump table.
//!
//! ```text
//!   switch (class[c])   =>   if (class[c] is a letter, digit or dash) goto name;
//!                            if (class[c] is a space) goto space;
//!                            switch (class[c])
//! ```
//!
//! An indirect jump is slower than a branch when it is foreseen, and when it is missed, the miss
//! shows only after one more load. LLVM tests first for one likely *case*, but a scanner's hot
//! successor has many cases, none of them likely.

use super::Allowance;
use crate::optimize::{MIN_SUCCESSORS, cycles};

/// A test that succeeds this often saves as much as it costs those that go on to the table.
const WORTHWHILE: f64 = 1.0 / 3.0;

/// Each test is one more branch that can be missed.
const MAX_TESTS: usize = 4;

/// The width of a mask.
const BITS: u64 = 64;

/// A set of numbers that takes one or two instructions to test for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Set {
    /// From `first` to `last`.
    Range { first: u64, last: u64 },
    /// `first` plus the position of each bit of `mask`.
    Bits { first: u64, mask: u64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Test {
    /// The position of the successor; 0 is the default.
    pub position: usize,
    /// The numbers that lead to it. For the default, the numbers that do not.
    pub set: Set,
    /// How often it succeeds and fails.
    pub counts: [f64; 2],
}

impl Set {
    /// `numbers` are ascending.
    fn of(numbers: &[u64]) -> Option<Self> {
        let (&least, &last) = (numbers.first()?, numbers.last()?);
        if last - least == numbers.len() as u64 - 1 {
            return Some(Self::Range { first: least, last });
        }
        // The wider the mask's range, the more rarely its bound is a second branch to miss.
        let first = last.saturating_sub(BITS - 1);
        (first <= least).then(|| Self::Bits {
            first,
            mask: numbers.iter().map(|number| 1 << (number - first)).sum(),
        })
    }

    fn size(self) -> f64 {
        match self {
            Self::Range { .. } => 3.0,
            Self::Bits { .. } => 6.0,
        }
    }
}

/// The tests for a switch, likeliest first. `cases` pairs numbers, ascending, with positions in
/// `counts`, which says how often each successor is taken.
pub fn choose(cases: &[(u64, usize)], counts: &[f64], allowance: &mut Allowance) -> Vec<Test> {
    let mut positions: Vec<usize> = (0..counts.len()).collect();
    positions.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
    let mut left: f64 = counts.iter().sum();
    let mut test = |position: usize| {
        let is_member = |case: &&(u64, usize)| (case.1 == position) == (position != 0);
        let set = Set::of(&Vec::from_iter(cases.iter().filter(is_member).map(|case| case.0)))?;
        let count = counts[position];
        let saved = count * f64::from(cycles::DISPATCH) - left * f64::from(cycles::BRANCH);
        (count >= WORTHWHILE * left && allowance.buy(saved, set.size())).then(|| {
            left = (left - count).max(0.0);
            Test { position, set, counts: [count, left] }
        })
    };
    let candidates = positions.into_iter().filter(|_| counts.len() >= MIN_SUCCESSORS);
    candidates.take(MAX_TESTS).map_while(&mut test).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tests(cases: &[(u64, usize)], counts: &[f64]) -> Vec<Test> {
        choose(cases, counts, &mut Allowance { price: 1.0, room: 1000.0 })
    }

    fn contains(set: Set, number: u64) -> bool {
        match set {
            Set::Range { first, last } => (first..=last).contains(&number),
            Set::Bits { first, mask } => {
                number.wrapping_sub(first) < BITS && mask >> (number - first) & 1 == 1
            }
        }
    }

    #[test]
    fn a_successor_of_many_cases_is_tested_for_at_once() {
        let cases = [(1, 1), (2, 2), (3, 1), (4, 3), (7, 1)];
        let found = tests(&cases, &[300.0, 600.0, 1.0, 1.0]);
        let sets = [Set::Bits { first: 0, mask: 0b1000_1010 }, Set::Bits { first: 0, mask: 0x9e }];
        assert_eq!(found[0], Test { position: 1, set: sets[0], counts: [600.0, 302.0] });
        assert_eq!(found[1..], [Test { position: 0, set: sets[1], counts: [300.0, 2.0] }]);
    }

    #[test]
    fn a_flat_or_small_switch_gets_no_test() {
        assert_eq!(tests(&[(1, 1), (2, 2), (3, 3)], &[250.0; 4]), []);
        assert_eq!(tests(&[(1, 1), (2, 2)], &[1.0, 900.0, 1.0]), []);
    }

    #[test]
    fn every_test_agrees_with_its_switch() {
        let (mut rng, mut tested) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..2000 {
            let (base, span) = ([0, 90, u64::MAX - 200][rng.usize(..3)], rng.u64(4..100));
            let numbers: Vec<u64> = (base..base + span).filter(|_| rng.u8(..4) > 0).collect();
            let cases: Vec<_> = numbers.into_iter().map(|n| (n, rng.usize(..5))).collect();
            let counts: Vec<f64> = (0..5).map(|_| 4_f64.powi(rng.i32(2..9))).collect();
            for Test { position, set, .. } in tests(&cases, &counts) {
                for number in (0..200).map(|n| base.wrapping_add(n).wrapping_sub(50)) {
                    let taken = cases.iter().find(|case| case.0 == number).map_or(0, |case| case.1);
                    assert_eq!(contains(set, number) == (position != 0), taken == position);
                }
                tested += 1;
            }
        }
        assert!(tested > 1000);
    }
}
