//! Whose counts a function got, where that is not plain from its key. `decisions=DIR` saves a list
//! for each translation unit, so that the tools can tie what was decided to the profile.

use crate::profile::FunctionKey;
use serde::{Deserialize, Serialize};

/// How the names of the files end.
pub const FILE_SUFFIX: &str = ".followed.json";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Followed {
    /// Its key in the compile.
    #[serde(with = "Key")]
    pub now: FunctionKey,
    /// Its key in the profile.
    #[serde(with = "Key")]
    pub then: FunctionKey,
    /// Whether its vertices are no longer the profile's.
    pub has_changed: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "FunctionKey")]
struct Key {
    name: String,
    hash: u64,
    unit: String,
}
