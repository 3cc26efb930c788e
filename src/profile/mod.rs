//! Path profiles: what they hold, and how they are read and written.

pub mod binary;
mod error;
mod leaving;
mod load;
mod merge;
mod model;
mod outline;
pub mod places;
#[cfg(test)]
pub(crate) mod random;
mod recut;
mod replay;
mod samples;
#[cfg(test)]
mod tests;
pub mod text;
mod walk;

pub use binary::Heading;
pub use error::{Cause, ProfileError};
pub use load::{Merger, ProfileFiles, Wanted};
pub use merge::Conflict;
pub(crate) use merge::add_count;
pub use model::*;
pub use outline::Outline;
pub use recut::Coarsening;
pub use replay::{Replayed, replay};
pub use samples::*;
pub use walk::Walk;
