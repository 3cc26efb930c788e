//! An op's cache of answers (Sharma, Acharya and Saltz, section 3.2.1).
//!
//! Each entry is a sequence lock that nobody waits for: a reader that meets a writer has missed,
//! and a writer that meets another keeps its answer to itself. So threads, recursion, signal
//! handlers and `fork` cannot block it or tear it, and a hit writes nothing.

use super::stitcher::{CACHE_ENTRIES, entry};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicU64, fence};

/// The words of a cache. Every key passed to it has the length that it was made for.
pub struct Cache<'a>(pub &'a [AtomicU64]);

impl Cache<'_> {
    fn entry(&self, index: usize, key: &[u64]) -> &[AtomicU64] {
        let size = entry::KEY + key.len();
        &self.0[1 + index * size..][..size]
    }

    #[inline(always)]
    pub fn find(&self, key: &[u64]) -> Option<u64> {
        (0..CACHE_ENTRIES).find_map(|index| {
            let words = self.entry(index, key);
            let version = words[entry::VERSION].load(Acquire);
            if !words[entry::KEY..].iter().zip(key).all(|(word, &part)| word.load(Relaxed) == part)
            {
                return None;
            }
            let answer = words[entry::ANSWER].load(Relaxed);
            fence(Acquire);
            let whole = version.is_multiple_of(2) && words[entry::VERSION].load(Relaxed) == version;
            (whole && version != 0).then_some(answer)
        })
    }

    /// Replaces the entries in turn from the last, which was primed with the least likely key.
    pub fn store(&self, key: &[u64], answer: u64) {
        // A lost update only changes which entry goes next.
        let stores = self.0[0].load(Relaxed);
        self.0[0].store(stores.wrapping_add(1), Relaxed);
        let words = self.entry(CACHE_ENTRIES - 1 - stores as usize % CACHE_ENTRIES, key);

        let lock = &words[entry::VERSION];
        let version = lock.load(Relaxed) & !1;
        if lock.compare_exchange(version, version + 1, Acquire, Relaxed).is_err() {
            return;
        }
        fence(Release);
        words[entry::ANSWER].store(answer, Relaxed);
        for (word, &part) in words[entry::KEY..].iter().zip(key) {
            word.store(part, Relaxed);
        }
        lock.store(version + 2, Release);
    }
}

#[cfg(test)]
mod tests {
    use super::super::stitcher::cache_words;
    use super::*;

    fn empty(key_words: usize) -> Vec<AtomicU64> {
        (0..cache_words(key_words)).map(|_| AtomicU64::new(0)).collect()
    }

    #[test]
    fn an_empty_entry_matches_no_key() {
        assert_eq!(Cache(&empty(1)).find(&[0]), None);
    }

    #[test]
    fn the_oldest_answer_goes_first() {
        let words = empty(2);
        let cache = Cache(&words);
        (0..5).for_each(|n| cache.store(&[7, n], 10 * n));
        let found: Vec<_> = (0..5).map(|n| cache.find(&[7, n])).collect();
        assert_eq!(found, [None, Some(10), Some(20), Some(30), Some(40)]);
    }

    #[test]
    fn an_interrupted_writer_blocks_nobody() {
        let words = empty(1);
        let cache = Cache(&words);
        cache.store(&[1], 10);
        cache.entry(CACHE_ENTRIES - 1, &[1])[entry::VERSION].fetch_add(1, Relaxed);
        assert_eq!(cache.find(&[1]), None);
        (2..6).for_each(|n| cache.store(&[n], 10 * n));
        assert_eq!((cache.find(&[4]), cache.find(&[5])), (Some(40), None));
    }

    #[test]
    fn threads_never_see_the_answer_of_another_key() {
        let words = empty(2);
        let hammer = |thread: u64| {
            for n in (0..50_000).map(|round| (round * (thread + 1)) % 7) {
                match Cache(&words).find(&[n, !n]) {
                    Some(answer) => assert_eq!(answer, 3 * n),
                    None => Cache(&words).store(&[n, !n], 3 * n),
                }
            }
        };
        std::thread::scope(|scope| (0..4).for_each(|t| drop(scope.spawn(move || hammer(t)))));
    }
}
