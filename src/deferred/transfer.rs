//! Transfer functions as gen and kill sets (section 3.2).

/// The question that an op asks.
///
/// Both are solved as a backward problem whose meet is intersection, so that 0 is always safe:
/// `Will` finds the attributes certain to be used, and `May` those certain not to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Will,
    May,
}

impl Form {
    /// The solution where nothing more is used, as at the next op.
    pub fn nothing(self) -> u64 {
        match self {
            Self::Will => 0,
            Self::May => !0,
        }
    }

    /// What the program is told of a solution.
    pub fn answer(self, solution: u64) -> u64 {
        solution ^ self.nothing()
    }
}

/// The function `x -> generated | (x & kept)`. `kept` is the complement of the paper's kill set,
/// and holds all of `generated`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transfer {
    pub generated: u64,
    pub kept: u64,
}

impl Transfer {
    pub const IDENTITY: Self = Self { generated: 0, kept: !0 };

    /// The paper's bottom: what comes back from code that cannot be seen.
    pub const UNKNOWN: Self = Self::constant(0);

    pub const fn constant(value: u64) -> Self {
        Self { generated: value, kept: value }
    }

    /// Gives `attribute` its bit of `value`, and passes the others on.
    pub fn assign(attribute: u8, value: u64) -> Self {
        let bit = 1 << attribute;
        Self { generated: value & bit, kept: value | !bit }
    }

    pub fn is_constant(self) -> bool {
        self.generated == self.kept
    }

    pub fn apply(self, inflow: u64) -> u64 {
        self.generated | (inflow & self.kept)
    }

    /// The composition for running `self`'s code and then `later`'s.
    pub fn then(self, later: Self) -> Self {
        Self { generated: self.apply(later.generated), kept: self.apply(later.kept) }
    }

    pub fn meet(self, other: Self) -> Self {
        Self { generated: self.generated & other.generated, kept: self.kept & other.kept }
    }
}
