//! The compiler wrappers. Stock clang rejects `-fprofile-path=`, and a plugin cannot add a driver
//! flag, so they translate pathqual's flags, pass the others through and become clang.

mod additions;
mod job;
mod request;

use crate::toolchain;
use anyhow::{Context, Result};
use std::convert::Infallible;
use std::env;
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Runs clang in place of this process, so it returns only an error.
pub fn run() -> Result<Infallible> {
    let mut arguments = env::args_os();
    let name = arguments.next().unwrap_or_default();
    let arguments: Vec<OsString> = arguments.collect();
    let clang = toolchain::clang()?;
    let mut command = Command::new(&clang);
    if arguments.first().is_some_and(|first| first.as_bytes().starts_with(b"-cc1")) {
        command.args(arguments);
    } else {
        if name.as_bytes().ends_with(b"++") {
            command.arg("--driver-mode=g++");
        }
        command.args(translate(arguments)?);
    }
    Err(command.exec()).with_context(|| format!("cannot run {}", clang.display()))
}

fn translate(arguments: Vec<OsString>) -> Result<Vec<OsString>> {
    let (request, mut arguments) = request::Request::extract(arguments)?;
    let job = job::Job::of(&arguments);
    let mut translated = additions::for_compiling(&request)?;
    if job.links_a_program() {
        arguments.extend(additions::for_linking()?);
    }
    translated.append(&mut arguments);
    Ok(translated)
}
