//! Finds the calls at which paths may have been lost.
//!
//! ```text
//!   a.c   waits: ... fail(n) ...        nothing shows that `fail` leaves, so nothing watches it
//!   b.c   fail:  ... longjmp(...)       its counts show that it did
//! ```
//!
//! Neither compile knows both halves, but the profile has them.

use super::{Description, Field, FunctionKey, FunctionProfile, Profile};
use crate::graph::Vertex;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// The part that lists the vertices with a call which leads to `exit` or `longjmp`.
const LEAVES: &str = "leaves";

/// The part that lists the callees in other files which may do so, and are not watched.
const UNWATCHED: &str = "unwatched";

fn short_hash(name: &str) -> u64 {
    xxhash_rust::xxh3::xxh3_64(name.as_bytes()) >> u32::BITS
}

impl Description {
    fn set_numbers(&mut self, part: &str, numbers: BTreeSet<u64>) {
        if !numbers.is_empty() {
            let row = numbers.into_iter().map(Field::Number).collect();
            self.parts.insert(part.to_owned(), vec![row]);
        }
    }

    fn numbers(&self, part: &str) -> impl Iterator<Item = u64> {
        self.parts.get(part).into_iter().flatten().flatten().filter_map(|field| match field {
            Field::Number(number) => Some(*number),
            Field::Text(_) => None,
        })
    }

    /// Notes where the function `leaves` by `exit` or `longjmp`, and its `unwatched` callees.
    pub fn note_exits(&mut self, leaves: &[Vertex], unwatched: &[String]) {
        self.set_numbers(LEAVES, leaves.iter().map(|vertex| vertex.as_u32().into()).collect());
        self.set_numbers(UNWATCHED, unwatched.iter().map(|name| short_hash(name)).collect());
    }
}

impl FunctionProfile {
    /// Whether a path has ended at a call that leads to `exit` or `longjmp`.
    fn has_left(&self) -> bool {
        let leaves: BTreeSet<u64> = self.description.numbers(LEAVES).collect();
        let numbering = (!leaves.is_empty()).then(|| self.description.numbering().ok());
        numbering.flatten().is_some_and(|numbering| {
            let ended = self.all_paths(&numbering).filter(|(path, _)| path.exits);
            let mut ends =
                ended.flat_map(|(path, _)| path.vertices(&self.description.graph).last());
            ends.any(|vertex| leaves.contains(&vertex.as_u32().into()))
        })
    }
}

impl Profile {
    /// Each caller that did not watch a callee which called `exit` or `longjmp`, with that callee.
    pub fn unwatched_exits(&self) -> Vec<(&FunctionKey, &FunctionKey)> {
        let left = self.functions.iter().filter(|(key, f)| key.unit.is_empty() && f.has_left());
        let left: FxHashMap<_, _> = left.map(|(key, _)| (short_hash(&key.name), key)).collect();
        let calls = self.functions.iter().flat_map(|(caller, function)| {
            function.description.numbers(UNWATCHED).map(move |callee| (caller, callee))
        });
        calls.filter_map(|(caller, callee)| Some((caller, *left.get(&callee)?))).collect()
    }
}
