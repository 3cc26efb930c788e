//! Path profiles: what they hold, and how they are read and written.

mod model;

pub use model::*;
