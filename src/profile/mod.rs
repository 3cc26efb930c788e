//! Path profiles: what they hold, and how they are read and written.

pub mod binary;
mod error;
mod load;
mod merge;
mod model;
pub mod text;
mod walk;

pub use error::{Cause, ProfileError};
pub use load::{MAX_FILE_SIZE, ProfileFiles};
pub use merge::Conflict;
pub use model::*;
pub use walk::Walk;
