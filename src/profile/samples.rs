//! What training saw at single instructions: their values, and how predictable they were.
//!
//! Paths are counted exactly, but these are sampled, so only ratios within one site mean anything.

use crate::graph::Vertex;
use cranelift_entity::EntityRef;
use std::collections::BTreeMap;

/// What a site watches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// An argument of the function.
    Argument,
    /// A value that stays the same throughout the loop whose header the vertex is.
    Invariant,
    /// The distance between the start and the bound of that loop's counter.
    Span,
    /// A divisor, a length or a callee.
    Operand,
    /// The condition of a select or a branch.
    Condition,
}

/// The `index`th thing with this role at a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site {
    pub vertex: Vertex,
    pub role: Role,
    pub index: u16,
}

/// What is counted at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tally {
    /// All samples.
    Seen,
    /// The runs of the program that took a sample.
    Runs,
    /// The samples with this value. A run reports only a value that most of its samples had.
    Value(u64),
    /// The runs that reported this value.
    RunsWith(u64),
    /// The samples in which the condition held.
    Taken,
    /// The samples that a simulated branch predictor got wrong.
    Missed,
}

pub type Samples = BTreeMap<(Site, Tally), u64>;

impl Role {
    pub const ALL: [Self; 5] =
        [Self::Argument, Self::Invariant, Self::Span, Self::Operand, Self::Condition];

    /// Whether the site is sampled where a function or a loop is entered.
    pub fn is_at_entry(self) -> bool {
        matches!(self, Self::Argument | Self::Invariant | Self::Span)
    }

    pub fn name(self) -> &'static str {
        ["argument", "invariant", "span", "operand", "condition"][self as usize]
    }
}

impl Site {
    /// The site as one word of a key.
    pub fn encode(self) -> u64 {
        (self.vertex.index() as u64) << 32 | (self.role as u64) << 16 | u64::from(self.index)
    }

    pub fn decode(word: u64, vertex_count: usize) -> Option<Self> {
        let vertex = Some((word >> 32) as usize).filter(|&vertex| vertex < vertex_count)?;
        let role = *Role::ALL.get((word as u32 >> 16) as usize)?;
        Some(Self { vertex: Vertex::new(vertex), role, index: word as u16 })
    }

    fn count(self, samples: &Samples, tally: Tally) -> u64 {
        samples.get(&(self, tally)).copied().unwrap_or(0)
    }

    /// The value that the site had most often, if any run reported one.
    pub fn commonest(self, samples: &Samples) -> Option<Commonest> {
        let values = samples.range((self, Tally::Value(0))..=(self, Tally::Value(u64::MAX)));
        let (&(_, Tally::Value(value)), &hits) = values.max_by_key(|&(_, &hits)| hits)? else {
            return None;
        };
        let seen = self.count(samples, Tally::Seen).max(hits);
        let runs_with = self.count(samples, Tally::RunsWith(value));
        let runs = self.count(samples, Tally::Runs).max(runs_with);
        let share_of_runs = if runs == 0 { 1.0 } else { runs_with as f64 / runs as f64 };
        Some(Commonest { value, share: hits as f64 / seen as f64, share_of_runs })
    }

    /// Each value that the site had with its count, the commonest first.
    pub fn values(self, samples: &Samples) -> Vec<[u64; 2]> {
        let values = samples.range((self, Tally::Value(0))..=(self, Tally::Value(u64::MAX)));
        let mut all = Vec::from_iter(values.flat_map(|(&(_, v), &n)| Some([v.encode().1?, n])));
        all.sort_by_key(|&[_, count]| std::cmp::Reverse(count));
        all
    }

    /// How the site's condition behaved, if it was sampled.
    pub fn outcomes(self, samples: &Samples) -> Option<Outcomes> {
        let seen = Some(self.count(samples, Tally::Seen)).filter(|&seen| seen > 0)?;
        let share = |tally| (self.count(samples, tally) as f64 / seen as f64).min(1.0);
        Some(Outcomes { seen, taken: share(Tally::Taken), missed: share(Tally::Missed) })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Commonest {
    /// Zero-extended. A callee is given by the hash of its name.
    pub value: u64,
    /// Of the samples.
    pub share: f64,
    pub share_of_runs: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outcomes {
    pub seen: u64,
    /// The share of the samples in which the condition held.
    pub taken: f64,
    /// The share that a simulated predictor got wrong.
    pub missed: f64,
}

impl Tally {
    /// The words in the text form, in the order of the codes in the binary form.
    pub const NAMES: [&str; 6] = ["seen", "runs", "value", "runs-with", "taken", "missed"];

    /// Its code, and its value if it has one.
    pub fn encode(self) -> (u64, Option<u64>) {
        match self {
            Self::Seen => (0, None),
            Self::Runs => (1, None),
            Self::Value(value) => (2, Some(value)),
            Self::RunsWith(value) => (3, Some(value)),
            Self::Taken => (4, None),
            Self::Missed => (5, None),
        }
    }

    pub fn decode(code: u64, value: u64) -> Option<Self> {
        use Tally::*;
        let all = [Seen, Runs, Value(value), RunsWith(value), Taken, Missed];
        all.into_iter().find(|tally| {
            let (own_code, own_value) = tally.encode();
            (own_code, own_value.unwrap_or(0)) == (code, value)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SITE: Site = Site { vertex: crate::graph::FlowGraph::ENTRY, role: Role::Span, index: 3 };

    fn samples(counts: &[(Tally, u64)]) -> Samples {
        counts.iter().map(|&(tally, count)| ((SITE, tally), count)).collect()
    }

    #[test]
    fn the_commonest_value_has_its_share_of_samples_and_of_runs() {
        use Tally::*;
        let all = [(Seen, 100), (Runs, 4), (Value(2), 10), (Value(7), 80), (RunsWith(7), 1)];
        let expected = Commonest { value: 7, share: 0.8, share_of_runs: 0.25 };
        assert_eq!(SITE.commonest(&samples(&all)), Some(expected));
        assert_eq!(SITE.commonest(&samples(&all[..2])), None);
        assert_eq!(Site { index: 2, ..SITE }.commonest(&samples(&all)), None);
    }

    #[test]
    fn no_share_is_above_one_in_a_wrong_profile() {
        use Tally::*;
        let wrong = samples(&[(Seen, 1), (Value(7), 9), (RunsWith(7), 9), (Taken, 9), (Missed, 9)]);
        let expected = Commonest { value: 7, share: 1.0, share_of_runs: 1.0 };
        assert_eq!(SITE.commonest(&wrong), Some(expected));
        assert_eq!(SITE.outcomes(&wrong), Some(Outcomes { seen: 1, taken: 1.0, missed: 1.0 }));
    }
}
