//! Fits a profile to code that has been moved, renamed or changed since training.
//!
//! ```text
//! names, fingerprints, callees what survives a rebuild
//! units, functions             which function of the profile is this one?
//! vertices                     which of its vertices are which of ours?
//! strands, routes, transfer    its counts, on our graph
//! edge_names                   the same question for the compiler's own profile
//! followed                     which functions were found under other keys
//! account                      what was lost, in one file and in a whole program
//! ```
//!
//! A wrong match can cost speed and nothing else, since a profile only decides what is copied.

pub mod account;
mod callees;
pub mod edge_names;
mod fingerprints;
pub mod followed;
mod functions;
mod names;
mod routes;
mod strands;
#[cfg(test)]
mod tests;
mod transfer;
mod units;
mod vertices;

pub use callees::{callee_value, find_callee};
pub use fingerprints::{Fingerprint, Fingerprints, Identity, hash, sketch};
pub use functions::{Fit, Pairing, Sought};
pub use names::stable_name;
pub use transfer::Transferred;
pub use units::{Index, Module, Record, Subject, related_units};
