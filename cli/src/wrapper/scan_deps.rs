//! The wrapper as `clang-scan-deps`, to which CMake gives the compile command of every C++20 file.
//! The real one reads the command itself, and so must get it without pathqual's flags.

use super::command_line::CommandLine;
use super::{arguments, clang};
use crate::toolchain::{self, LLVM};
use anyhow::{Context, Result};
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

pub fn run(mut words: Vec<OsString>) -> Result<ExitCode> {
    let clang = toolchain::clang()?;
    let scanner = toolchain::llvm_tool(&clang, "clang-scan-deps").with_context(|| {
        format!("clang-scan-deps was not found. Install it (`apt install clang-tools-{LLVM}`).")
    })?;
    if let Some(dashes) = words.iter().position(|word| word == "--")
        && let Some(compiler) = words.get(dashes + 1)
    {
        let name = Path::new(compiler).file_name().unwrap_or_default();
        let is_cxx = name.to_string_lossy().contains("++");
        let line = CommandLine::read(words.split_off(dashes + 2), &clang, is_cxx)?;
        // The scanner finds the compiler's own headers from its path.
        words[dashes + 1] = scanner.canonicalize()?.with_file_name("clang").into();
        words.extend(is_cxx.then(|| "--driver-mode=g++".into()));
        words.extend(clang::quietly(arguments::words(line.head).chain([clang::headers()?])));
        words.extend(arguments::words(line.own));
    }
    super::replace_process(Command::new(scanner).args(words))
}
