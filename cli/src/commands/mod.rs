//! The commands that set up and drive builds.

pub mod completions;
pub mod config;
pub mod doctor;
pub mod env;
pub mod optimize;

/// The variables that would send a run's profile somewhere else than its build said.
const PROFILE_FILE_VARIABLES: [&str; 2] = ["LLVM_PROFILE_FILE", "PATHQUAL_PROFILE_FILE"];
