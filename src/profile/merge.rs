//! Adds profiles up. The sum is the same in any order and grouping, so a fleet can merge in a tree.

use super::recut::Recut;
use super::{Description, FunctionKey, FunctionProfile, Profile};
use std::collections::BTreeMap;

/// Two profiles describe one function in ways that have no numbering in common.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("function '{0}' has the same hash as in an earlier profile, but paths that do not fit it")]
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
    (&description.files, description.vertices.values().as_slice(), description.own_parts())
}

type Recuts = BTreeMap<FunctionKey, Recut>;

impl Profile {
    fn recut(&mut self, recuts: &Recuts) {
        if recuts.is_empty() {
            return;
        }
        for (key, function) in &mut self.functions {
            recuts.get(key).inspect(|recut| recut.apply(function));
        }
        for (path, count) in std::mem::take(&mut self.calls) {
            let (caller, callee) = (recuts.get(&path.caller), recuts.get(&path.callee));
            if let Some(path) = Recut::call_path(path, caller, callee) {
                add_count(&mut self.calls, path, count);
            }
        }
    }

    /// Adds `weight` times the counts of `other`, and its traces once. A function gets the
    /// recording edges of both. After a conflict `self` is as it was.
    pub fn merge(&mut self, mut other: Self, weight: u64) -> Result<(), Conflict> {
        let (mut ours, mut theirs) = (Recuts::new(), Recuts::new());
        for (key, new) in &other.functions {
            let Some(old) = self.functions.get(key) else { continue };
            let (old, new, conflict) =
                (&old.description, &new.description, || Conflict(key.name.clone()));
            if old.graph != new.graph {
                return Err(conflict());
            }
            for (recuts, from, to) in [(&mut ours, old, new), (&mut theirs, new, old)] {
                let recut = Recut::new(from, &to.recording).map_err(|_| conflict())?;
                recuts.extend(recut.map(|recut| (key.clone(), recut)));
            }
        }
        self.recut(&ours);
        other.recut(&theirs);
        for (key, function) in other.functions {
            let FunctionProfile { mut description, paths, overlaps, abandoned, traces, samples } =
                function;
            let sum = match self.functions.get_mut(&key) {
                Some(sum) => {
                    if preference(&description).cmp(&preference(&sum.description)).is_gt() {
                        std::mem::swap(&mut sum.description, &mut description);
                    }
                    sum.description.coarsen(&description.coarsening());
                    sum
                }
                None => self.functions.entry(key).or_insert(FunctionProfile::new(description)),
            };
            add_counts(&mut sum.abandoned, abandoned, weight);
            add_counts(&mut sum.paths, paths, weight);
            add_counts(&mut sum.overlaps, overlaps, weight);
            add_counts(&mut sum.samples, samples, weight);
            sum.traces.extend(traces);
            sum.traces.sort();
        }
        for (key, outline) in other.outlines {
            let old = self.outlines.get(&key);
            if old.is_none_or(|old| preference(&outline).cmp(&preference(old)).is_gt()) {
                self.outlines.insert(key, outline);
            }
        }
        add_counts(&mut self.calls, other.calls, weight);
        self.dropped = self.dropped.saturating_add(other.dropped.saturating_mul(weight));
        Ok(())
    }
}
