//! The compiler wrappers. Stock clang rejects `-fprofile-path=`, and a plugin cannot add a driver
//! flag, so they translate pathqual's flags, pass the others through and become the compiler.
//!
//! They are one executable, which tells from its name what to be.

mod ancestors;
mod arguments;
mod caches;
mod clang;
mod command_line;
mod config_files;
mod distcc;
mod gold;
mod job;
mod lto;
mod mismatches;
mod outdated;
mod request;
mod response_files;
mod rustc;
mod scan_deps;

use crate::environment::RUSTC_WRAPPER;
use crate::toolchain;
use anyhow::{Context, Result};
use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, ExitCode};

pub fn run() -> Result<ExitCode> {
    let mut arguments = env::args_os();
    let invoked_as = arguments.next().unwrap_or_default();
    let name = Path::new(&invoked_as).file_name().unwrap_or_default().to_string_lossy();
    if env::var_os(toolchain::NESTED_VARIABLE).is_some() {
        return replace_process(real_command(name.as_ref().as_ref())?.args(arguments));
    }
    match name.as_ref() {
        "rustc" => rustc::run(real_command("rustc".as_ref())?, arguments.collect()),
        RUSTC_WRAPPER => {
            let compiler = arguments.next().context("expected rustc and its arguments")?;
            rustc::run(real_command(&compiler)?, arguments.collect())
        }
        _ if name.contains("clang-scan-deps") => scan_deps::run(arguments.collect()),
        _ => clang::run(&name, arguments.collect()),
    }
}

fn real_command(name: &OsStr) -> Result<Command> {
    let found = toolchain::real_programs(name).next();
    found.map(Command::new).with_context(|| format!("cannot find the real {}", name.display()))
}

fn cannot_run(command: &Command) -> String {
    format!("cannot run {}", command.get_program().display())
}

/// Returns only if that fails.
fn replace_process(command: &mut Command) -> Result<ExitCode> {
    Err(command.exec()).with_context(|| cannot_run(command))
}

/// Runs `command` as a child, and gives its status as a shell would.
fn wait_for(command: &mut Command) -> Result<ExitCode> {
    let status = command.status().with_context(|| cannot_run(command))?;
    let code = status.code().or(status.signal().map(|signal| 128 + signal));
    Ok(code.and_then(|code| u8::try_from(code).ok()).map_or(ExitCode::FAILURE, ExitCode::from))
}

fn joined(flag: &str, value: impl AsRef<OsStr>) -> OsString {
    [flag.as_ref(), value.as_ref()].into_iter().collect()
}
