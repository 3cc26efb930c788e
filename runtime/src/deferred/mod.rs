//! The run-time half of deferred data-flow analysis: what `pq_will_use` and `pq_may_use` become.

mod cache;
mod stitcher;

use cache::Cache;
use core::slice::from_raw_parts;
use core::sync::atomic::AtomicU64;
use stitcher::{cache_words, header};

/// An op's answer for the fork directions in `key`. The name's number is that of the tables'
/// layout, so objects and a runtime that disagree on it do not link.
///
/// # Safety
/// The arguments are an op-domain table, its module's region tables, its cache and a key for it,
/// as [`stitcher`] lays them out.
#[unsafe(no_mangle)]
unsafe extern "C" fn __pathqual_stitch_1(
    domain: *const u64,
    tables: *const u64,
    cache: *const AtomicU64,
    key: *const u64,
) -> u64 {
    // SAFETY: each table holds its own length, and the domain's gives those of the cache and key.
    let (domain, tables, cache, key) = unsafe {
        let key_words = *domain.add(header::KEY_WORDS) as usize;
        (
            from_raw_parts(domain, *domain.add(header::LENGTH) as usize),
            from_raw_parts(tables, *tables as usize),
            Cache(from_raw_parts(cache, cache_words(key_words))),
            from_raw_parts(key, key_words),
        )
    };
    // The usual key is one word, for which the search compiles to straight-line code.
    let found = match *key {
        [word] => cache.find(&[word]),
        _ => cache.find(key),
    };
    found.unwrap_or_else(|| miss(domain, tables, &cache, key))
}

/// Apart, so that a hit does not pay for the stitcher's stack frame.
#[cold]
#[inline(never)]
fn miss(domain: &[u64], tables: &[u64], cache: &Cache, key: &[u64]) -> u64 {
    let answer = stitcher::stitch(domain, tables, key);
    cache.store(key, answer);
    answer
}
