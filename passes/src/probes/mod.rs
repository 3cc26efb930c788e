//! What would pay to know about a function besides its paths: the usual values of sizes, strides,
//! divisors and modes, and whether the processor can predict a condition.
//!
//! The instrumented build and the optimized one both list these *probes*, in the same order, and
//! a profile names one by its place in that list. Listing changes no IR, and no count changes a
//! place.

mod conditions;
mod shape;
mod values;
mod watched;

pub use shape::{Counter, Shape};
pub use values::{Use, paying_operand};
pub use watched::Watched;

use crate::flow::Flow;
use crate::llvm::Host;
use pathqual_core::graph::Vertex;
use pathqual_core::profile::{Role, Site};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Probe {
    pub site: Site,
    pub watched: Watched,
}

/// No vertex has more probes of one role. Only generated code gets near it.
const MAX_PER_VERTEX: u16 = 16;

pub fn list(host: &Host, flow: &Flow, shape: &Shape) -> Vec<Probe> {
    let mut taken = FxHashMap::<(Vertex, Role), u16>::default();
    let number = |(vertex, watched): (Vertex, Watched)| {
        let next = taken.entry((vertex, watched.role())).or_default();
        let site = Site { vertex, role: watched.role(), index: *next };
        (*next < MAX_PER_VERTEX).then(|| *next += 1).map(|()| Probe { site, watched })
    };
    let all = values::find(host, flow, shape).into_iter().chain(conditions::find(flow, shape));
    all.filter_map(number).collect()
}
