//! The commands that set up and drive builds.

pub mod config;
pub mod env;
