//! Runs a project's own commands, and leaves its tree sound however they end.
//!
//! Each file uses only those before it:
//!
//! ```text
//!   folder, products, processes   where things are kept, what builds leave, and what still runs
//!   reuse                         which of the files that are there a build might keep
//!   ledger, guard                 what a run has changed, and who undoes that
//!   steps, input                  commands with logs, and their standard input
//!   builder                       one build through the wrappers
//! ```

pub mod builder;
pub mod folder;
pub mod guard;
pub mod input;
pub mod ledger;
pub mod processes;
pub mod products;
mod reuse;
pub mod steps;
