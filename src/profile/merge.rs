//! Adds profiles up. The sum is the same in any order and grouping, so a fleet can merge in a tree.

use super::{Description, FunctionProfile, Profile};
use std::collections::BTreeMap;

/// Two profiles number the paths of one function differently, so their counts cannot be added.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("function '{0}' has the same hash as in an earlier profile, but other recording edges")]
pub struct Conflict(pub String);

/// Adds `count` to the count of `key`. Counts saturate, and zero is not stored.
pub(crate) fn add_count<K: Ord>(counts: &mut BTreeMap<K, u64>, key: K, count: u64) {
    if count > 0 {
        let sum = counts.entry(key).or_default();
        *sum = sum.saturating_add(count);
    }
}

fn add_counts<K: Ord>(sums: &mut BTreeMap<K, u64>, counts: BTreeMap<K, u64>, weight: u64) {
    if sums.is_empty() && weight == 1 {
        *sums = counts;
        return;
    }
    for (key, count) in counts {
        add_count(sums, key, count.saturating_mul(weight));
    }
}

/// Builds of one function may differ in sizes and source lines. The greatest in this order is
/// kept, which prefers a build with debug information and does not depend on which came first.
fn preference(description: &Description) -> impl Ord {
    (&description.files, description.vertices.values().as_slice(), &description.parts)
}

impl Profile {
    /// Adds `weight` times the counts of `other`, and its traces once. After a conflict `self` is
    /// as it was.
    pub fn merge(&mut self, other: Self, weight: u64) -> Result<(), Conflict> {
        for (key, new) in &other.functions {
            let Some(old) = self.functions.get(key) else { continue };
            let (old, new) = (&old.description, &new.description);
            if old.graph != new.graph || old.recording != new.recording {
                return Err(Conflict(key.name.clone()));
            }
        }
        for (key, function) in other.functions {
            let FunctionProfile { description, paths, overlaps, traces, samples } = function;
            let sum = match self.functions.get_mut(&key) {
                Some(sum) => {
                    if preference(&description).cmp(&preference(&sum.description)).is_gt() {
                        sum.description = description;
                    }
                    sum
                }
                None => self.functions.entry(key).or_insert(FunctionProfile::new(description)),
            };
            add_counts(&mut sum.paths, paths, weight);
            add_counts(&mut sum.overlaps, overlaps, weight);
            add_counts(&mut sum.samples, samples, weight);
            sum.traces.extend(traces);
            sum.traces.sort();
        }
        add_counts(&mut self.calls, other.calls, weight);
        self.dropped = self.dropped.saturating_add(other.dropped.saturating_mul(weight));
        Ok(())
    }
}
