//! What instrumented code and the runtime agree on. The names of the runtime's entry points end
//! in a version, so objects and a runtime that disagree do not link.

use super::RECORD_HEADER_WORDS;
use core::ffi::c_char;
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64};

/// The largest page that Linux may use on x86-64, or else on another processor.
pub const fn largest_page_bytes(is_x86_64: bool) -> usize {
    if is_x86_64 { 4 << 10 } else { 64 << 10 }
}

/// A translation unit's profiling data. The linker gathers these in one section.
#[repr(C)]
pub struct Module {
    /// Where profiles go; empty for the starting folder.
    pub folder: *const c_char,
    /// A record for each instrumented function.
    pub descriptions: *const u64,
    pub description_words: usize,
    /// Whole pages, so that a file can be mapped over them. They hold the arrays in turn, each
    /// after room for its header. The first array counts what was dropped.
    pub counters: *const AtomicU64,
    pub counter_words: usize,
    pub array_headers: *const [u64; RECORD_HEADER_WORDS],
    pub array_count: usize,
    pub tables: *const Table,
    pub table_count: usize,
    /// Whether the counters are a mapping of the profile.
    pub mapped: AtomicBool,
}

/// An executable or a shared library. All but its modules start as zeros.
#[repr(C)]
pub struct Image {
    pub modules: *const Module,
    pub modules_end: *const Module,
    pub next: AtomicPtr<Image>,
    /// Where the memory of its tables comes from while it counts in a file.
    pub extent: AtomicPtr<()>,
    /// The inode of the file that it counts in, or 0.
    pub live_file: AtomicU64,
    pub registered: AtomicBool,
}

/// A hash table of counts. Instrumented code looks at the [`home`] slot of a key itself, reading
/// `mask` before `slots`, and calls the runtime if the key is not there.
#[repr(C)]
pub struct Table {
    pub slots: AtomicPtr<AtomicU64>,
    /// For each stored `previous`, the address of its row less that of the row's first number, or
    /// a number that is not positive. Only functions that count in rows look here. A table of
    /// pieces has another use for it.
    pub directory: AtomicPtr<AtomicU64>,
    /// [`ROW_NUMBERS`] zeros, which serve as the slots and the directory at first.
    pub empty: *const AtomicU64,
    pub image: *const Image,
    /// The stored numbers at which the paths from each start vertex begin, then the end of all.
    pub starts: *const u64,
    pub start_count: usize,
    /// How many of the tables that follow this one take over from it when it has [`MAX_KEYS`]. In
    /// turn they count prefixes, paths and pieces of paths; any may be missing.
    pub coarser: usize,
    /// For those: the number of [`Start`]s, each of them, and then the function's forks.
    pub forks: *const u64,
    pub fork_words: usize,
    /// 1 if threads must lose no count, else 0.
    pub atomic: u64,
    /// The header of its records.
    pub header: [u64; RECORD_HEADER_WORDS],
    /// The offset of the last slot in bytes. This and the rest start as zeros.
    pub mask: AtomicU64,
    pub multiplier: AtomicU64,
    pub newest: AtomicPtr<()>,
    pub rows: AtomicPtr<()>,
    pub heat: AtomicU64,
    /// How often it has been searched since it was full, and when it next takes a new key.
    pub searches: AtomicU64,
    pub next_admission: AtomicU64,
    /// By how much failed searches outweigh the others, and whether that has been too much.
    pub failures: AtomicU32,
    pub hopeless: AtomicBool,
    pub publishing: AtomicBool,
    pub trace_cut: AtomicBool,
}

/// A table with coarser ones behind it is full at this many keys.
pub const MAX_KEYS: u32 = 1 << 14;

/// A vertex where paths start: the number of the first, the vertex, and the first fork from there.
pub type Start = [u64; 3];

/// The most stored numbers of a function that counts in rows. Longer rows would seldom be hot
/// enough to be worth their memory.
pub const ROW_NUMBERS: usize = 1 << 16;

/// Folds the words of a key into one. It fits the immediate operand of a multiplication.
pub const KEY_FOLD: u64 = 0x61c8_8647;

/// The offset in bytes of the slot where the search for `key` begins. The best bits of a product
/// are its highest; swapping bytes brings them down without a shift that depends on the size.
pub fn home(key: &[u64], multiplier: u64, mask: u64) -> u64 {
    let folded =
        key.iter().rfold(0, |sum: u64, &word| sum.wrapping_mul(KEY_FOLD).wrapping_add(word));
    folded.wrapping_mul(multiplier).swap_bytes() & mask
}

/// Where the callers and callees of one thread leave word for each other: a cache line.
#[repr(C)]
pub struct Mailbox {
    /// The thread pointer, or 0 while the mailbox is free.
    pub owner: AtomicU64,
    /// Only instrumented code knows what they mean.
    pub words: [AtomicU64; MAILBOX_WORDS],
}

pub const MAILBOX_WORDS: usize = 7;

/// How many mailboxes a table has. Instrumented code looks at the thread's [`mailbox_home`] in the
/// first table itself, and calls the runtime if that has another owner.
pub const MAILBOXES: usize = 1 << 12;

/// Thread pointers differ in their page numbers, which the product mixes best in bits 32 to 43.
pub const MAILBOX_SHIFT: u32 = 32 - size_of::<Mailbox>().ilog2();
pub const MAILBOX_MASK: u64 = ((MAILBOXES - 1) * size_of::<Mailbox>()) as u64;

/// The offset in bytes of the mailbox where the search for that of a `thread` begins.
pub fn mailbox_home(thread: u64) -> u64 {
    thread.wrapping_mul(KEY_FOLD) >> MAILBOX_SHIFT & MAILBOX_MASK
}

/// Where a path that came over a call or a return goes on: at a function's entry or after a call.
#[repr(C)]
pub struct Landing {
    pub table: *const Table,
    /// The function's forks, as [`first_of_prefix`] takes them.
    pub forks: *const u64,
    pub fork_words: usize,
    pub first_fork: usize,
    pub degree: u64,
    /// 1 if threads must lose no count, else 0.
    pub atomic: u64,
}

/// A path that came over a call or a return, and waits for the function's own path to end.
#[repr(C)]
pub struct Arrival {
    pub landing: *const Landing,
    /// The number of the first path that gets to the landing the way this one did.
    pub reached: u64,
    /// The words of the key after the first.
    pub key: [u64; 3],
}

/// The value of the edge by which `way` leaves `fork`, and the fork that it leads to.
///
/// A fork is a place in `forks`, which holds its number of edges and then those two words for each.
/// 0 stands for the end of the path. The word before a fork is twice its vertex, plus 1 at a cut.
#[inline]
fn leave_fork(forks: &[u64], fork: usize, way: u64) -> [u64; 2] {
    match forks[fork..] {
        // Nearly every fork has two edges, and needs no search.
        [2, _, first, value, second, ..] => {
            let choose = |a, b| core::hint::select_unpredictable(way < value, a, b);
            [choose(0, value), choose(first, second)]
        }
        _ => {
            let edges = &forks[fork + 1..].as_chunks().0[..forks[fork] as usize];
            edges[edges.partition_point(|&[value, _]| value <= way) - 1]
        }
    }
}

/// The first of the ways on from `fork` that take the same `degree` forks as `way` does.
pub fn first_of_prefix(forks: &[u64], mut fork: usize, degree: u64, way: u64) -> u64 {
    let mut rest = way;
    for _ in 0..degree {
        if fork == 0 {
            return way;
        }
        let [value, next] = leave_fork(forks, fork, rest);
        (rest, fork) = (rest - value, next as usize);
    }
    way - rest
}

/// How many rows a sampled site has in its function's record.
pub const SAMPLE_ROWS: usize = 4;

/// The words of zeros in which the runtime keeps the state of a value's site, and of a condition's.
/// Instrumented code counts down the first, and calls the runtime when that is below zero.
pub const SAMPLER_WORDS: [usize; 2] = [16, 144];

/// A function that an indirect call may reach, with the value that a profile knows it by.
#[repr(C)]
pub struct Callee {
    pub address: u64,
    pub name: u64,
}
