//! The commands that set up and drive builds.

pub mod build;
pub mod check;
pub mod completions;
pub mod config;
pub mod doctor;
pub mod env;
pub mod integrate;
pub mod internal;
pub mod optimize;
pub mod project;
mod timing;

/// The variables that would send a run's profile somewhere else than its build said.
const PROFILE_FILE_VARIABLES: [&str; 2] = ["LLVM_PROFILE_FILE", "PATHQUAL_PROFILE_FILE"];
