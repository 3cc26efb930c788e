//! The binary form of a profile, which instrumented programs write. docs/internals/profile-format.md
//! describes it.

mod description;
mod function;
pub mod layout;
mod read;
mod sum;
#[cfg(test)]
mod tests;
mod write;

pub use description::{FunctionRecord, Heading};
pub use layout::{MAGIC, MAX_BYTES, VERSION};
pub use read::{read, read_some};
pub(super) use sum::Sum;
pub use write::write;

pub(super) use function::check_graph;

use layout::Damage;

/// Why bytes are not a usable binary profile.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BinaryError {
    #[error("not a binary path profile")]
    Foreign,
    #[error(
        "the profile has format version {0}, and this pathqual reads up to version {VERSION}; \
         it is damaged or from a newer pathqual"
    )]
    Version(u32),
    #[error("the profile is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
    #[error("the profile is truncated: it was cut short")]
    Cut,
    #[error("the profile is damaged: a checksum does not match")]
    Checksum,
    #[error("the profile is damaged: {0}")]
    Malformed(&'static str),
    #[error("the profile is damaged: function '{function}': {fault}")]
    Invalid { function: String, fault: &'static str },
    #[error(transparent)]
    Conflict(#[from] super::Conflict),
}

impl From<Damage> for BinaryError {
    fn from(damage: Damage) -> Self {
        match damage {
            Damage::Foreign => Self::Foreign,
            Damage::Version(version) => Self::Version(version),
            Damage::TooLarge => Self::TooLarge,
            Damage::Cut => Self::Cut,
            Damage::Checksum => Self::Checksum,
            Damage::Malformed(fault) => Self::Malformed(fault),
        }
    }
}
