//! Ranges of integers that may wrap around, so that one type says "equal", "not equal", "non-null"
//! and every signed or unsigned bound.

/// The numbers from `first` up to `last`, modulo 2 to the `width`. Never empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Range {
    first: u64,
    last: u64,
    width: u8,
}

impl Range {
    /// `width` is from 1 to 64.
    pub fn new(first: u64, last: u64, width: u8) -> Self {
        let mask = u64::MAX >> (64 - width);
        Self { first: first & mask, last: last & mask, width }
    }

    pub fn only(number: u64, width: u8) -> Self {
        Self::new(number, number, width)
    }

    /// The first number, the last and the width.
    pub fn parts(self) -> (u64, u64, u8) {
        (self.first, self.last, self.width)
    }

    /// How far up from `first` a number lies.
    fn distance(self, number: u64) -> u64 {
        number.wrapping_sub(self.first) & (u64::MAX >> (64 - self.width))
    }

    /// The other numbers, if there are any.
    pub fn complement(self) -> Option<Self> {
        let after = self.last.wrapping_add(1);
        (!self.contains(after)).then(|| Self::new(after, self.first.wrapping_sub(1), self.width))
    }

    /// The numbers that land in this range when `addend` is added.
    pub fn before_adding(self, addend: u64) -> Self {
        Self::new(self.first.wrapping_sub(addend), self.last.wrapping_sub(addend), self.width)
    }

    pub fn single(self) -> Option<u64> {
        (self.first == self.last).then_some(self.first)
    }

    pub fn contains(self, number: u64) -> bool {
        self.distance(number) <= self.distance(self.last)
    }

    pub fn covers(self, other: Self) -> bool {
        self.complement().is_none_or(|outside| !outside.overlaps(other))
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.contains(other.first) || other.contains(self.first)
    }

    /// Whether its numbers lie in `other`, if they all do or none does.
    pub fn decides(self, other: Self) -> Option<bool> {
        (other.covers(self) || !other.overlaps(self)).then(|| other.covers(self))
    }

    /// The numbers in both, if they form one range.
    pub fn intersection(self, other: Self) -> Option<Self> {
        let (first, last) = match (self.contains(other.first), other.contains(self.first)) {
            _ if self.covers(other) => return Some(other),
            _ if other.covers(self) => return Some(self),
            (true, false) => (other.first, self.last),
            (false, true) => (self.first, other.last),
            _ => return None,
        };
        Some(Self::new(first, last, self.width))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(range: Range) -> u8 {
        (0..8).filter(|&n| range.contains(n)).map(|n| 1 << n).sum()
    }

    #[test]
    fn every_pair_of_three_bit_ranges_agrees_with_sets() {
        let all: Vec<_> = (0..64).map(|n| Range::new(n / 8, n % 8, 3)).collect();
        for &a in &all {
            assert_eq!(a.complement().map_or(0, members), !members(a));
            assert_eq!(members(a.before_adding(3)), members(a).rotate_right(3));
            for &b in &all {
                let both = members(a) & members(b);
                assert_eq!(a.overlaps(b), both != 0);
                assert_eq!(a.covers(b), both == members(b));
                let all_or_none = [(members(a), true), (0, false)];
                assert_eq!(a.decides(b), all_or_none.iter().find(|x| x.0 == both).map(|x| x.1));
                let is_one_range = all.iter().any(|&c| members(c) == both);
                assert_eq!(a.intersection(b).map(members), is_one_range.then_some(both));
            }
        }
    }
}
