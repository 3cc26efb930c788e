//! The qualification automata. The papers differ in these; everything else is shared.

pub mod repeats;
pub mod trie;
pub mod uncontrolled;
pub mod values;
pub mod versions;
