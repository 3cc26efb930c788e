//! Bounds how many paths the optimizer looks at, however many a profile has.
//!
//! The hot paths keep their counts. Of the cold ones, a few stand for their neighbours, which
//! begin as they do. Every edge that ran is still on a path, so none is taken for dead.

use crate::numbering::{Numbering, Path};
use crate::profile::FunctionProfile;
use cranelift_entity::EntitySet;

const MAX_PATHS: usize = 4096;

/// The count from which a path is hot. The colder ones add up to it once for each place left.
fn threshold(profile: &FunctionProfile) -> f64 {
    if profile.paths.len() <= MAX_PATHS {
        return 0.0;
    }
    let mut counts: Vec<u64> = profile.paths.values().copied().collect();
    counts.sort_unstable();
    let mut rest: u128 = counts.iter().copied().map(u128::from).sum();
    let mut places = MAX_PATHS as u128;
    while let Some(count) = counts.pop_if(|&mut count| u128::from(count) * places > rest) {
        (rest, places) = (rest - u128::from(count), places - 1);
    }
    rest as f64 / places as f64
}

/// Paths with their numbers, ascending, and counts that add up to those of `profile` at each start.
pub fn representatives(profile: &FunctionProfile, numbering: &Numbering) -> Vec<(u64, Path, f64)> {
    let (hot, mut covered) = (threshold(profile), EntitySet::new());
    let mut kept: Vec<(u64, Path, f64)> = Vec::new();
    // The cold path that stands for those after it, until it has the count of a hot one.
    let mut standing: Option<usize> = None;
    for (&number, &count) in &profile.paths {
        let Some(path) = numbering.decode(&profile.description.graph, number) else { continue };
        let count = count as f64;
        let new_edges = path.edges.iter().filter(|&&edge| covered.insert(edge)).count();
        if count < hot && new_edges == 0 {
            match standing.map(|at| &mut kept[at]) {
                Some((_, other, sum)) if other.start == path.start && *sum < hot => {
                    *sum += count;
                    continue;
                }
                _ => standing = Some(kept.len()),
            }
        }
        kept.push((number, path, count));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::FlowGraph;
    use crate::profile::Description;

    #[test]
    fn hot_paths_keep_their_counts_and_cold_ones_their_sum() {
        let lists: Vec<_> = (1..=17).map(|next| vec![next, next]).chain([vec![]]).collect();
        let mut profile =
            FunctionProfile::new(Description::bare(FlowGraph::from_lists(&lists), vec![]));
        profile.paths.extend((0..20_000).map(|number| (number, 1)));
        profile.paths.extend([(777, 5000), (1 << 16, 1)]);
        let kept = representatives(&profile, &profile.description.numbering().unwrap());
        let count = |number| kept.iter().find(|path| path.0 == number).map(|path| path.2);
        assert!(kept.len() <= MAX_PATHS + 34, "{}", kept.len());
        assert_eq!([777, 1 << 16].map(count), [Some(5000.0), Some(1.0)]);
        assert_eq!(kept.iter().map(|path| path.2).sum::<f64>(), 25_000.0);
    }
}
