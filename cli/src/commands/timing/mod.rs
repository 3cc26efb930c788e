//! Times several builds on the user's command, until the result is sharp or the time is up.
//!
//! On a shared machine a core's speed drifts by more within a second than the gains we look for.
//! Builds that are alive at once, and take short turns on one core, all see the same drift:
//!
//! ```text
//! one by one   AAAAAAAAAAAA BBBBBBBBBBBB CCCCCCCCCCCC
//! in turns     ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC
//! ```
//!
//! Not every command can run beside itself, or be judged by its CPU time. A first run of each build
//! is watched, and decides the [`records::Method`].

mod race;
mod records;
pub mod report;
mod run;
pub mod stage;
pub mod statistics;

pub use race::{Bench, Contender, Limit, race};
pub use records::Timing;
