//! The text form of a profile, for people and tests. docs/internals/text-profiles.md is its reference.
//!
//! ```text
//! pathqual profile 1
//! function count_odd
//!   entry -> head
//!   head -> odd latch
//!   odd -> latch
//!   latch -> head exit
//!   exit ->
//!   path 1: entry head odd latch head
//!   path 98: head latch head
//!   path 1: head latch exit
//!   pair 97: head latch head | head latch
//! ```

mod encoding;
mod function;
mod read;
mod tokens;
mod write;

pub use encoding::decode;
pub use read::{has_header, read};
pub use write::{spell, write};

/// The newest version of the text form. A profile that needs nothing of it is written as version 1.
const VERSION: u64 = 2;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct TextError {
    pub line: usize,
    pub message: String,
}
