//! What a copy must save to be worth making.

use super::cycles;
use crate::numbering::NumberingError;
use crate::profile::Profile;
use cranelift_entity::SecondaryMap;

/// Growing the program by 1% must save this many percent of its time.
const EXCHANGE_RATE: f64 = 0.2;

/// A program smaller than this fits the instruction cache whatever is copied, and is priced as if
/// it had this many instructions.
const SMALL_PROGRAM: f64 = 5000.0;

/// The cycles charged for executing a copied instruction: a twentieth of an average one.
const CROWDING: f64 = cycles::INSTRUCTION / 20.0;

/// Any change has LLVM clean up the whole function and allocate its registers differently, for
/// better or worse. That is charged like growing it by this share.
const DISTURBANCE: f64 = 0.2;

/// Clang's PGO has about one counter for this many instructions.
const INSTRUCTIONS_PER_COUNTER: f64 = 10.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Price {
    /// The cycles that each added instruction must save over the whole run.
    pub added: f64,
    /// The cycles that each execution of a copied instruction must save. A copy takes room in the
    /// caches and predictors that its original would have shared.
    pub executed: f64,
    /// The cycles of the whole run; 0 without a profile.
    pub run: f64,
}

impl Price {
    fn of_program(executed_instructions: f64, size: f64) -> Self {
        let added =
            EXCHANGE_RATE * cycles::INSTRUCTION * executed_instructions / size.max(SMALL_PROGRAM);
        Self { added, executed: CROWDING, run: cycles::INSTRUCTION * executed_instructions }
    }

    /// The cycles that it takes to be worth changing a function of `size` instructions at all.
    pub fn least_gain(self, size: u32) -> f64 {
        self.added * f64::from(size) * DISTURBANCE
    }

    /// From the sum and the number of the counters in clang's profile.
    pub fn from_edge_profile(total: u64, counters: u64) -> Self {
        Self::of_program(
            total as f64 * INSTRUCTIONS_PER_COUNTER,
            counters as f64 * INSTRUCTIONS_PER_COUNTER,
        )
    }

    /// For frequencies in which 1 stands for `executions` of the profile's, as when they are
    /// relative to one call.
    pub fn per(self, executions: f64) -> Self {
        Self { added: self.added / executions, run: self.run / executions, ..self }
    }

    /// For LLVM's static frequencies, by which a loop runs about 30 times a call. Nothing says which
    /// loops matter, so a copy must speed up its own loop markedly.
    pub fn without_profile() -> Self {
        Self { added: 1.0, executed: 5.0 * CROWDING, run: 0.0 }
    }
}

/// The totals of a whole profile.
#[derive(Debug, Default)]
pub struct Summary {
    /// The entry count of every function.
    pub entries: Vec<u64>,
    /// The count of every vertex that ran.
    pub blocks: Vec<u64>,
    executed_instructions: f64,
    size: f64,
}

impl Summary {
    pub fn new(profile: &Profile) -> Result<Self, NumberingError> {
        /// LLVM adds the counts up in 64 bits.
        const MAX_COUNT: u64 = 1 << 44;
        let mut summary = Self::default();
        for function in profile.functions.values() {
            let description = &function.description;
            summary.size +=
                description.vertices.values().map(|info| f64::from(info.size)).sum::<f64>();
            if !function.has_run() {
                continue;
            }
            let numbering = description.numbering()?;
            let mut counts = SecondaryMap::<_, u64>::new();
            for (path, count) in function.all_paths(&numbering) {
                for vertex in path.vertices(&description.graph) {
                    counts[vertex] = counts[vertex].saturating_add(count).min(MAX_COUNT);
                    summary.executed_instructions +=
                        count as f64 * f64::from(description.vertices[vertex].size);
                }
            }
            summary.entries.push(function.entry_count(&numbering).min(MAX_COUNT));
            summary.blocks.extend(counts.values().filter(|&&count| count > 0));
        }
        Ok(summary)
    }

    pub fn price(&self) -> Price {
        Price::of_program(self.executed_instructions, self.size)
    }
}
