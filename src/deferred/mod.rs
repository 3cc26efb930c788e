//! Deferred data-flow analysis (Sharma, Acharya and Saltz): the part that needs no LLVM.
//!
//! ```text
//! Program -> Domain of an op -> lossy forks -> Regions -> tables -> stitcher
//!                               and, from the IR, predictable ones
//! ```

mod builder;
mod domain;
mod lossy;
mod priming;
mod program;
#[path = "../../runtime/src/deferred/stitcher.rs"]
pub mod stitcher;
mod tables;
#[cfg(test)]
mod tests;
mod transfer;

pub use builder::{Region, Regions};
pub use domain::{Context, Domain, MAX_VERTICES};
pub use lossy::lossy_forks;
pub use priming::Likelihood;
pub use program::{Action, Node, Program, Summaries};
pub use tables::{DomainTable, RegionTables};
pub use transfer::{Form, Transfer};
