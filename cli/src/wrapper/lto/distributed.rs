//! Distributed ThinLTO runs its back ends in clang, which loads no plugin there. So a back end whose
//! bitcode waits becomes two commands: one imports and inlines, and an ordinary compile does the rest.

use super::catch_up::{rename, run};
use super::inputs;
use crate::toolchain;
use crate::wrapper::arguments;
use crate::wrapper::command_line::CommandLine;
use anyhow::Result;
use std::path::Path;
use std::process::Command;
use tempfile::TempDir;

const INDEX: &str = "-fthinlto-index=";

/// Leaves out what should come after our passes. Without its assembler clang adds no call graph
/// profile, of which a module may have only one.
const FIRST_HALF: &str = "-emit-llvm -fno-vectorize -fno-slp-vectorize -fno-unroll-loops \
    -fno-integrated-as -Qunused-arguments -o";

/// If `line` is such a back end, runs its first half and makes it the second. The folder must last
/// until that has run.
pub fn import_first(line: &mut CommandLine, clang: &Path) -> Result<Option<TempDir>> {
    let [source] = &line.job.sources[..] else { return Ok(None) };
    if arguments::last(&line.own, &[INDEX]).is_none()
        || inputs::requests_in(&line.job.working_folder.join(source)).is_empty()
    {
        return Ok(None);
    }
    let scratch = tempfile::tempdir()?;
    let inlined = scratch.path().join(source.file_name().unwrap_or_default());
    let mut first = Command::new(clang);
    first.env(toolchain::NESTED_VARIABLE, "1");
    first.args(arguments::words([&line.head[..], &line.own].concat()));
    run(first.args(FIRST_HALF.split(' ')).arg(&inlined))?;

    // The bitcode has clang's profile, or its counters, already.
    let is_done = |name: &str| {
        name == INDEX || name.starts_with("-fprofile-") || name.starts_with("-fcs-profile-")
    };
    line.head.retain(|argument| !is_done(argument.name));
    line.own.retain(|argument| !is_done(argument.name));
    rename(&mut Vec::from_iter(&mut line.own), source.as_os_str(), &inlined);
    line.request.loads_plugin = true;
    Ok(Some(scratch))
}
