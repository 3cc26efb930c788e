//! The arguments that the wrappers add.

use super::request::Request;
use crate::installation;
use anyhow::Result;
use pathqual_core::options::ENVIRONMENT_VARIABLE;
use std::ffi::{OsStr, OsString};

/// Makes clang track source lines, as it does for a record of remarks, although none is written.
/// Unlike `-gline-tables-only` this adds no section to the object.
const TRACK_LOCATIONS: [&str; 4] = ["-Xclang", "-opt-record-format", "-Xclang", "yaml"];

fn joined(flag: &str, value: impl AsRef<OsStr>) -> OsString {
    [flag.as_ref(), value.as_ref()].into_iter().collect()
}

/// These go first, so that the user's own flags override them. Clang does not warn when a command
/// has no use for them.
pub fn for_compiling(request: &Request) -> Result<Vec<OsString>> {
    let mut added = vec!["--start-no-unused-arguments".into()];
    added.push(joined("-idirafter", installation::include_dir()?));
    let ambient = std::env::var_os(ENVIRONMENT_VARIABLE).is_some_and(|list| !list.is_empty());
    if request.loads_plugin || ambient || !request.options.is_empty() {
        let plugin = request.plugin.clone().map_or_else(installation::plugin, Ok)?;
        added.push(joined("-fpass-plugin=", plugin));
        added.extend(TRACK_LOCATIONS.map(OsString::from));
    }
    for (name, value) in &request.options {
        // A plain -mllvm would also reach the assembler, which loads no plugin and rejects it.
        added.extend(["-Xclang", "-mllvm", "-Xclang"].map(OsString::from));
        added.push(joined(&format!("-pp-{name}="), value));
    }
    added.push("--end-no-unused-arguments".into());
    Ok(added)
}

/// Build files often keep CFLAGS from the link, so every link is offered the runtime. It is an
/// archive: a program that does not call it gets none of it.
pub fn for_linking() -> Result<[OsString; 2]> {
    Ok(["-Xlinker".into(), installation::runtime()?.into()])
}
