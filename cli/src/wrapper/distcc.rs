//! Keeps on this machine each compile that needs the plugin.
//!
//! distcc sends neither the profile nor our variables. Its server may lack the wrapper, or have
//! another profile by the same name, and would then return a good object without a word. But distcc
//! runs a compile itself if preprocessing or the server fails, so the wrapper declines both.

use super::ancestors;
use super::command_line::CommandLine;
use anyhow::{Result, bail};
use std::env;

/// Set while distcc's pump mode is on, in which nothing is preprocessed here.
const PUMP_VARIABLE: &str = "INCLUDE_SERVER_PORT";

/// Fails if this command is a part of a compile on another machine.
pub fn decline_remote(line: &CommandLine) -> Result<()> {
    if !line.request.needs_plugin() {
        return Ok(());
    }
    for process in ancestors::nearest() {
        let is_users_own = || process.arguments().iter().any(|word| word == b"-E");
        let is_remote = match &process.name()[..] {
            b"distccd" => true,
            b"distcc" => line.job.only_preprocesses && !is_users_own(),
            _ => false,
        };
        if is_remote {
            bail!(
                "distcc cannot send pathqual's flags or profile, so this compile must run where \
                 the build does. distcc now runs it there, unless DISTCC_FALLBACK=0; with \
                 DISTCC_HOSTS=localhost it does so at once"
            );
        }
    }
    Ok(())
}

/// In pump mode a compile whose flags are not on its command line never meets a wrapper that knows
/// them. Its link does.
pub fn warn_of_pump(line: &CommandLine) {
    let has_unseen = line.is_taken_over
        || !super::request::ambient_options().is_empty()
        || super::request::Request::is_in(&line.hidden);
    let is_local = env::var("DISTCC_HOSTS").is_ok_and(|hosts| !hosts.contains(",cpp"));
    if env::var_os(PUMP_VARIABLE).is_some()
        && has_unseen
        && !is_local
        && line.request.needs_plugin()
        && line.job.links()
        && !line.job.is_probe()
    {
        eprintln!(
            "pathqual-clang: warning: distcc's pump mode does not send the variables that hold \
             pathqual's flags, so the files that it compiled are neither counted nor optimized; \
             set DISTCC_HOSTS=localhost and compile them again"
        );
    }
}
