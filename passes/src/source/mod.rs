//! Ties IR to the source that it came from, for profiles and for remarks. Nothing here changes IR.

mod places;
mod words;

pub use places::add_places;
pub use words::{constant, describe, expression};
