//! Cuts a path's number into pieces.
//!
//! Following the number from fork to fork takes longer than the program took to run the path. So
//! each fork where pieces start gets an *index* of them, the first time that it is needed:
//!
//! ```text
//!   high bits of the way --> guide --> the piece, or one just before it --> the next cut
//! ```

use super::layout::interface::{Start, Table};
use super::memory;
use core::slice::{from_raw_parts, from_raw_parts_mut};
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::{Acquire, Release};

/// The first of the ways on from a fork that share a piece, and the fork at its end, or 0.
type Piece = [u64; 2];

/// The piece that `way` begins with at `fork`, and the first way of the next piece, or `u64::MAX`.
fn walk(forks: &[u64], mut fork: usize, way: u64) -> (Piece, u64) {
    let (mut first, mut next) = (0, u64::MAX);
    while fork != 0 {
        let edges: &[[u64; 2]] = &forks[fork + 1..].as_chunks().0[..forks[fork] as usize];
        let after = edges.partition_point(|&[value, _]| first + value <= way);
        next = edges.get(after).map_or(next, |[value, _]| first + value);
        (first, fork) = (first + edges[after - 1][0], edges[after - 1][1] as usize);
        if fork != 0 && forks[fork - 1] & 1 != 0 {
            break;
        }
    }
    ([first, fork as u64], next)
}

/// It never changes once it is made.
#[repr(C)]
struct Index {
    shift: u64,
    /// For each value of a way's high bits, the piece of the first such way.
    guide: &'static [u64],
    /// Ascending, and then one that no way reaches.
    pieces: &'static [Piece],
}

impl Index {
    #[cold]
    fn new(forks: &[u64], fork: usize) -> Option<&'static mut Self> {
        let after = |&(_, next): &(Piece, u64)| (next != u64::MAX).then(|| walk(forks, fork, next));
        let all = || core::iter::successors(Some(walk(forks, fork, 0)), after).map(|step| step.0);
        let (count, last) = all().fold((0usize, 0), |(count, _), [first, _]| (count + 1, first));
        let (own, guides) = (size_of::<Self>() / 8, (2 * count).next_power_of_two());
        let shift = u64::from((u64::BITS - last.leading_zeros()).saturating_sub(guides.ilog2()));
        let room = memory::allocate(None, own + guides + 2 * (count + 1))?.start;
        // SAFETY: these are the parts of memory that is zeroed, ours alone and never freed.
        let (guide, pieces) = unsafe {
            let pieces = from_raw_parts_mut(room.add(own + guides).cast::<Piece>(), count + 1);
            (from_raw_parts_mut(room.add(own), guides), pieces)
        };
        pieces.iter_mut().zip(all().chain([[u64::MAX, 0]])).for_each(|(to, piece)| *to = piece);
        for (to, high) in guide.iter_mut().zip(0u64..) {
            *to = pieces.partition_point(|piece| piece[0] <= high << shift) as u64 - 1;
        }
        let index = room.cast::<Self>();
        // SAFETY: it is the first part of that memory.
        unsafe {
            index.write(Self { shift, guide, pieces });
            index.as_mut()
        }
    }

    fn find(&self, way: u64) -> Piece {
        let near = self.guide[((way >> self.shift) as usize).min(self.guide.len() - 1)] as usize;
        let mut at = near + usize::from(self.pieces[near + 1][0] <= way);
        if self.pieces[at + 1][0] <= way {
            at = self.pieces.partition_point(|piece| piece[0] <= way) - 1;
        }
        self.pieces[at]
    }
}

impl Table {
    /// Where the index of each fork is noted. It serves a table of pieces as its directory.
    fn indexes(&self, forks: &[u64]) -> &[AtomicPtr<Index>] {
        if self.directory.load(Acquire) == self.empty.cast_mut() {
            let Some(room) = memory::allocate(None, forks.len()) else { return &[] };
            self.directory.store(room.start.cast(), Release);
        }
        // SAFETY: it is no longer the shared zeros, so it has that many words, for good.
        unsafe { from_raw_parts(self.directory.load(Acquire).cast(), forks.len()) }
    }

    /// Counts each piece of `path`, which is one of those from `start`.
    #[inline(never)]
    pub fn count_pieces(&self, forks: &[u64], start: Start, path: u64, times: u64) {
        let [first, mut vertex, fork] = start;
        let (mut way, mut fork, indexes) = (path - first, fork as usize, self.indexes(forks));
        loop {
            let index = indexes.get(fork).and_then(|link| {
                // SAFETY: it is null or was stored here. Of two that race, either will do.
                unsafe { link.load(Acquire).as_ref() }.or_else(|| {
                    let new = Index::new(forks, fork)?;
                    link.store(new, Release);
                    Some(new)
                })
            });
            let [first, cut] =
                index.map_or_else(|| walk(forks, fork, way).0, |index| index.find(way));
            let end = if cut == 0 { 0 } else { (forks[cut as usize - 1] >> 1) + 1 };
            self.count_quickly([first + 1, vertex << 32 | end], times);
            if cut == 0 {
                return;
            }
            (way, fork, vertex) = (way - first, cut as usize, end - 1);
        }
    }
}
