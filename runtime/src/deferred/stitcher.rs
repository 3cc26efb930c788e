//! The stitcher (Sharma, Acharya and Saltz, section 3.3), and the layout of the tables it reads.
//!
//! The compiler includes this file too: it primes each cache with the code that later fills it.
//!
//! ```text
//!   op ---> region B, direction 3: gen {a} ---> region C, direction 1: gen {b} ---> end
//!   {a, b}              {a, b}           <---              {b}              <---   {}
//! ```
//!
//! Every table is an array of 64-bit words and refers to others by index, so none needs relocating.
//!
//! - An *op-domain table* has a [`header`], a [`record`] for each lp-region with the op's own
//!   first, and each region's successors: for each of its exits, a region or [`END`].
//! - A *region table* has an index for each direction and one more, between which lie that
//!   direction's summaries: `exit, gen, keep`, meaning `x -> gen | (x & keep)`. The region tables
//!   of a module share one array, whose first word is its length.
//! - A *key* holds the direction of each region's fork. Direction 0 is "not known".
//! - A *cache* has the number of stores so far, then [`CACHE_ENTRIES`] of the form [`entry`].

/// The most regions of an op-domain. It keeps the scratch space, which is on the stack, near 4 KiB.
pub const MAX_REGIONS: usize = 512;

/// The paper finds two enough for one dominant path; four serve two independent forks.
pub const CACHE_ENTRIES: usize = 4;

/// The successor of an exit that leaves the op-domain.
pub const END: u64 = u64::MAX;

/// The words that begin an op-domain table.
pub mod header {
    /// The length of the whole table.
    pub const LENGTH: usize = 0;
    /// The value that says "nothing is used". The answer is the solution's difference from it.
    pub const NOTHING: usize = 1;
    pub const COMPILE_TIME_ANSWER: usize = 2;
    /// How many summaries one stitch may apply.
    pub const STEP_LIMIT: usize = 3;
    pub const KEY_WORDS: usize = 4;
    pub const REGIONS: usize = 5;
    pub const SIZE: usize = 6;
}

/// The words that describe a region.
pub mod record {
    /// Where its region table begins.
    pub const TABLE: usize = 0;
    /// Where its successors begin.
    pub const SUCCESSORS: usize = 1;
    /// At which bit of the key its direction begins. No direction straddles two words.
    pub const KEY_BIT: usize = 2;
    pub const KEY_MASK: usize = 3;
    pub const SIZE: usize = 4;
}

/// The words of a cache entry.
pub mod entry {
    /// 0 while the entry is empty, and odd while it is being written.
    pub const VERSION: usize = 0;
    pub const ANSWER: usize = 1;
    pub const KEY: usize = 2;
}

/// The length of a cache for keys of `key_words`.
pub const fn cache_words(key_words: usize) -> usize {
    1 + CACHE_ENTRIES * (entry::KEY + key_words)
}

struct Stitcher<'a> {
    domain: &'a [u64],
    tables: &'a [u64],
    key: &'a [u64],
    steps_left: u64,
    /// The paper's OUT: what holds at the top of each region.
    out: &'a mut [u64],
    /// Whether each region can get to the end of the domain, given the directions.
    ends: &'a mut [bool],
}

/// The op's answer for the directions in `key`, or the compile-time answer at the step limit.
pub fn stitch(domain: &[u64], tables: &[u64], key: &[u64]) -> u64 {
    // Clearing room for the largest domain would take longer than stitching a usual one.
    const FEW_REGIONS: usize = 32;
    match domain[header::REGIONS] as usize {
        ..=FEW_REGIONS => stitch_with_room::<FEW_REGIONS>(domain, tables, key),
        _ => stitch_with_room::<MAX_REGIONS>(domain, tables, key),
    }
}

#[inline(never)]
fn stitch_with_room<const ROOM: usize>(domain: &[u64], tables: &[u64], key: &[u64]) -> u64 {
    let regions = domain[header::REGIONS] as usize;
    let out = &mut [!0; ROOM][..regions];
    let ends = &mut [false; ROOM][..regions];
    let steps_left = domain[header::STEP_LIMIT];
    match (Stitcher { domain, tables, key, steps_left, out, ends }).solve() {
        Some(solution) => solution ^ domain[header::NOTHING],
        None => domain[header::COMPILE_TIME_ANSWER],
    }
}

impl Stitcher<'_> {
    fn solve(&mut self) -> Option<u64> {
        while self.sweep(false)? {}
        // The equations hold vacuously on a cycle that the directions never leave.
        if self.ends.contains(&false) {
            while self.sweep(true)? {}
        }
        Some(self.out[0])
    }

    /// Applies each region's summaries, last region first, and says whether another sweep is due.
    /// With `cut_endless`, a run may stop wherever it would go round an endless cycle.
    fn sweep(&mut self, cut_endless: bool) -> Option<bool> {
        let (mut changed, mut cyclic) = (false, false);
        for region in (0..self.out.len()).rev() {
            let record = &self.domain[header::SIZE + region * record::SIZE..][..record::SIZE];
            let bit = record[record::KEY_BIT] as usize;
            let direction = (self.key[bit / 64] >> (bit % 64)) & record[record::KEY_MASK];
            let bounds = &self.tables[(record[record::TABLE] + direction) as usize..][..2];
            let (summaries, _) = self.tables[bounds[0] as usize..bounds[1] as usize].as_chunks();
            self.steps_left = self.steps_left.checked_sub(summaries.len() as u64)?;

            let (mut out, mut ends) = (self.out[region], self.ends[region]);
            for &[exit, generated, kept] in summaries {
                let next = self.domain[(record[record::SUCCESSORS] + exit) as usize];
                let mut inflow = 0;
                if next == END {
                    ends = true;
                } else {
                    let next = next as usize;
                    inflow = self.out[next];
                    ends |= self.ends[next];
                    cyclic |= next <= region;
                    if cut_endless && next <= region && !self.ends[next] {
                        inflow &= self.domain[header::NOTHING];
                    }
                }
                out &= generated | (inflow & kept);
            }
            changed |= (out, ends) != (self.out[region], self.ends[region]);
            (self.out[region], self.ends[region]) = (out, ends);
        }
        Some(changed && cyclic)
    }
}
