//! The likeliest directions, with whose answers the builder primes the cache (section 3.2.1).
//!
//! Profiled paths come first, since they know which directions go together. The rest are guessed:
//! every fork its likeliest way, then the same with one fork changed.

use super::Regions;
use super::stitcher::CACHE_ENTRIES;
use indexmap::IndexMap;
use std::collections::BTreeMap;

/// What is known of the directions that the forks of a domain take.
pub struct Likelihood {
    /// For each region and direction, a static estimate of its chance.
    pub chances: Vec<Vec<f64>>,
    /// How often a profiled path went through the given regions in the given directions.
    pub paths: BTreeMap<BTreeMap<usize, usize>, u64>,
}

impl Likelihood {
    /// As many choices of a direction for each region as a cache holds, the likeliest first.
    pub fn likeliest(&self, regions: &Regions) -> Vec<Vec<usize>> {
        let chances = self.profiled_chances();
        let best = |of: &Vec<f64>| (0..of.len()).rev().max_by(|&a, &b| of[a].total_cmp(&of[b]));
        let favourites: Vec<usize> = chances.iter().map(|of| best(of).unwrap_or(0)).collect();
        let except = |changes: &BTreeMap<usize, usize>| {
            let mut directions = favourites.clone();
            changes.iter().for_each(|(&region, &direction)| directions[region] = direction);
            forget_unreached(regions, directions)
        };

        // A guess weighs at most 1, and so never more than a path that ran.
        let mut weights: IndexMap<Vec<usize>, f64> = IndexMap::new();
        for (path, &count) in &self.paths {
            *weights.entry(except(path)).or_default() += count as f64;
        }
        for (region, of) in chances.iter().enumerate() {
            for (direction, chance) in of.iter().enumerate().skip(1) {
                let guess = except(&BTreeMap::from([(region, direction)]));
                weights.entry(guess).or_insert(chance / of[favourites[region]]);
            }
        }
        weights.sort_by(|_, a, _, b| b.total_cmp(a));
        weights.into_keys().take(CACHE_ENTRIES).collect()
    }

    /// The static chances, outweighed by the counts where there are any.
    fn profiled_chances(&self) -> Vec<Vec<f64>> {
        let mut chances = self.chances.clone();
        for (path, &count) in &self.paths {
            path.iter()
                .for_each(|(&region, &direction)| chances[region][direction] += count as f64);
        }
        chances
    }
}

/// Gives direction 0 to the forks that the others steer clear of, as the code at the op does.
fn forget_unreached(regions: &Regions, mut directions: Vec<usize>) -> Vec<usize> {
    let mut reached = vec![false; directions.len()];
    reached[0] = true;
    for (index, region) in regions.0.iter().enumerate() {
        if !reached[index] {
            directions[index] = 0;
            continue;
        }
        let exits = region.directions[directions[index]].iter();
        exits.filter_map(|&(exit, _)| region.successors[exit]).for_each(|n| reached[n] = true);
    }
    directions
}
