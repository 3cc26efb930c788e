//! The automaton that gives a repeating path a loop of its own (Poletto, section 2.2).
//!
//! ```text
//!   .-> H                 .------> H
//!   |  / \                |       / \
//!   | |  call     =>      |      T'  call <--.     An iteration that keeps to the region
//!   |  \ /                |      |     |     |     goes on into the region's own loop.
//!   `-- T                 | .--> H" ---+-----'     One that leaves it finishes in the
//!                         | |    |     |           general loop and starts over at H.
//!                         | `--- T"    |
//!                         `----------- T
//! ```
//!
//! The specialized loop has one entry and code of its own in its header, so it is a natural loop
//! and SimplifyCFG has no empty block through which to merge the two back edges. The iteration
//! before it has executed every load and division in it, which makes them safe to hoist.

use crate::graph::{Edge, Vertex};
use crate::optimize::body::Body;
use crate::optimize::product::{Automaton, Product};
use rustc_hash::FxHashSet;

/// The most specialized loops that one loop gets.
pub const MAX_REGIONS: usize = 4;

/// The edges of one or more paths from a loop's header round to it again.
pub type Region = FxHashSet<Edge>;

/// A loop and the regions in it that get their own loops.
pub struct Specialization {
    pub header: Vertex,
    pub regions: Vec<Region>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Phase {
    /// Outside every region, or at the header of a general loop.
    #[default]
    General,
    /// In a general iteration that has so far kept to each of these regions, a bit for each.
    Matching {
        of: usize,
        regions: u8,
    },
    Specialized {
        of: usize,
        region: usize,
    },
}

pub struct Repeats<'a> {
    pub body: &'a Body,
    pub base: &'a Product,
    /// No two of these overlap.
    pub loops: &'a [Specialization],
}

impl Repeats<'_> {
    fn step(&self, phase: Phase, edge: Edge) -> Phase {
        match phase {
            Phase::General => Phase::General,
            Phase::Specialized { of, region } if self.loops[of].regions[region].contains(&edge) => {
                phase
            }
            Phase::Specialized { .. } => Phase::General,
            Phase::Matching { of, regions } => {
                let inside =
                    self.loops[of].regions.iter().enumerate().filter(|(_, r)| r.contains(&edge));
                let regions = regions & inside.map(|(index, _)| 1 << index).sum::<u8>();
                match regions {
                    0 => Phase::General,
                    _ if self.body.graph.target(edge) == self.loops[of].header => {
                        Phase::Specialized { of, region: regions.trailing_zeros() as usize }
                    }
                    _ => Phase::Matching { of, regions },
                }
            }
        }
    }
}

impl Automaton for Repeats<'_> {
    type State = Phase;

    fn next(&mut self, vertex: Vertex, phase: Phase) -> Vec<Phase> {
        let origin = self.base.origin[vertex];
        let phase = match (phase, self.loops.iter().position(|found| found.header == origin)) {
            (Phase::General, Some(of)) => Phase::Matching { of, regions: u8::MAX },
            _ => phase,
        };
        self.body.graph.outgoing(origin).map(|edge| self.step(phase, edge)).collect()
    }
}
