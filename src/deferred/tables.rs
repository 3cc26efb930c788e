//! The constant tables that the builder leaves for the stitcher (section 3.2.1), in the layout
//! that [`stitcher`] describes.

use super::stitcher::{self, END, cache_words, entry, header, record};
use super::{Domain, Region, Regions, Transfer};
use rustc_hash::FxHashMap;

/// The region tables of a module. Regions with the same summaries share one.
pub struct RegionTables {
    pub words: Vec<u64>,
    starts: FxHashMap<Vec<Vec<(usize, Transfer)>>, u64>,
}

impl Default for RegionTables {
    fn default() -> Self {
        Self { words: vec![1], starts: FxHashMap::default() }
    }
}

impl RegionTables {
    /// How many distinct tables there are.
    pub fn count(&self) -> usize {
        self.starts.len()
    }

    fn add(&mut self, region: &Region) -> u64 {
        *self.starts.entry(region.directions.clone()).or_insert_with(|| {
            let words = &mut self.words;
            let start = words.len();
            words.resize(start + region.directions.len() + 1, 0);
            words[start] = words.len() as u64;
            for (direction, summaries) in region.directions.iter().enumerate() {
                words.extend(summaries.iter().flat_map(|&(e, f)| [e as u64, f.generated, f.kept]));
                words[start + direction + 1] = words.len() as u64;
            }
            words[0] = words.len() as u64;
            start as u64
        })
    }
}

/// An op-domain table.
pub struct DomainTable {
    pub words: Vec<u64>,
}

impl DomainTable {
    /// Adds what it needs to `tables`. A stitch may apply `steps` summaries.
    pub fn new(domain: &Domain, regions: &Regions, steps: u64, tables: &mut RegionTables) -> Self {
        let mut words = vec![0; header::SIZE + regions.0.len() * record::SIZE];
        let mut free_bit: u64 = 0;
        for (index, region) in regions.0.iter().enumerate() {
            let mask = region.directions.len().next_power_of_two() as u64 - 1;
            let width = u64::from(mask.count_ones());
            if free_bit % 64 + width > 64 {
                free_bit = free_bit.next_multiple_of(64);
            }
            let at = header::SIZE + index * record::SIZE;
            words[at + record::TABLE] = tables.add(region);
            words[at + record::SUCCESSORS] = words.len() as u64;
            words[at + record::KEY_BIT] = if region.is_fork() { free_bit } else { 0 };
            words[at + record::KEY_MASK] = mask;
            words.extend(region.successors.iter().map(|next| next.map_or(END, |n| n as u64)));
            free_bit += width;
        }
        words[header::LENGTH] = words.len() as u64;
        words[header::NOTHING] = domain.form.nothing();
        words[header::COMPILE_TIME_ANSWER] = Regions::compile_time_answer(domain);
        words[header::STEP_LIMIT] = steps;
        words[header::KEY_WORDS] = free_bit.div_ceil(64).max(1);
        words[header::REGIONS] = regions.0.len() as u64;
        Self { words }
    }

    pub fn key_words(&self) -> usize {
        self.words[header::KEY_WORDS] as usize
    }

    /// The word of the key that holds the direction of `region`, and its shift in that word.
    pub fn key_position(&self, region: usize) -> (usize, u32) {
        let bit = self.words[header::SIZE + region * record::SIZE + record::KEY_BIT];
        ((bit / 64) as usize, (bit % 64) as u32)
    }

    fn key(&self, directions: &[usize]) -> Vec<u64> {
        let mut key = vec![0; self.key_words()];
        for (region, &direction) in directions.iter().enumerate() {
            let (word, shift) = self.key_position(region);
            key[word] |= (direction as u64) << shift;
        }
        key
    }

    /// What the stitcher will answer, given a direction for each region.
    pub fn answer(&self, tables: &RegionTables, directions: &[usize]) -> u64 {
        stitcher::stitch(&self.words, &tables.words, &self.key(directions))
    }

    /// The words of a cache that holds the answers for the first few of `likeliest`.
    pub fn primed_cache(&self, tables: &RegionTables, likeliest: &[Vec<usize>]) -> Vec<u64> {
        let mut words = vec![0; cache_words(self.key_words())];
        let entries = words[1..].chunks_mut(entry::KEY + self.key_words());
        for (entry, directions) in entries.zip(likeliest) {
            entry[entry::VERSION] = 2;
            entry[entry::ANSWER] = self.answer(tables, directions);
            entry[entry::KEY..].copy_from_slice(&self.key(directions));
        }
        words
    }
}
