//! What `pathqual optimize` ends with: what changed, and how to build the same again.

use super::folder::{Folder, shortened};
use super::steps::counted;
use crate::profile_tools::names::demangle;
use anyhow::{Context, Result};
use pathqual_core::decisions::{Decision, FILE_SUFFIX};
use pathqual_driver::shell;
use std::cmp::Reverse;
use std::ffi::{OsStr, OsString};
use std::{fs, io};

/// The functions listed; the report has them all.
const LISTED: usize = 5;

fn read_decisions(folder: &Folder) -> Result<Vec<Decision>> {
    let mut decisions = Vec::new();
    for entry in fs::read_dir(folder.decisions())? {
        let path = entry?.path();
        if path.to_string_lossy().ends_with(FILE_SUFFIX) {
            let read = serde_json::from_slice::<Vec<Decision>>(&fs::read(&path)?);
            decisions.extend(read.with_context(|| path.display().to_string())?);
        }
    }
    Ok(decisions)
}

pub fn print_changes(folder: &Folder) -> Result<()> {
    let mut decisions = read_decisions(folder)?;
    decisions.sort_by_cached_key(|decision| {
        let weight = decision.after.iter().map(|vertex| u128::from(vertex.count)).sum::<u128>();
        (Reverse(weight), decision.name.clone(), decision.hash, decision.unit.clone())
    });
    // An inline function is decided once in every file that uses it.
    decisions.dedup_by(|a, b| (&a.name, a.hash, &a.unit) == (&b.name, b.hash, &b.unit));
    let ran = counted(decisions.len(), "function");
    decisions.retain(|decision| !decision.after.is_empty());
    match decisions.len() {
        0 => println!("\nNo path was worth copying in the {ran} that ran in training."),
        copied => println!("\nCopied hot paths in {copied} of the {ran} that ran in training:"),
    }
    for decision in decisions.iter().take(LISTED) {
        println!("  {}", demangle(&decision.name));
        let copies = decision.remarks.iter().filter(|remark| remark.contains("copied "));
        copies.for_each(|remark| println!("    {remark}"));
    }
    if decisions.len() > LISTED {
        println!("  and {} more", decisions.len() - LISTED);
    }
    let [profile, decisions] =
        [folder.path_profile(), folder.decisions()].map(|path| shell::quote(shortened(&path)));
    shell::print_line(&[
        &"To see why:\n  pathqual report ",
        &profile,
        &" --decisions ",
        &decisions,
    ])?;
    Ok(())
}

pub fn print_repetition(flags: &[OsString], build: &OsStr) -> io::Result<()> {
    let flags = shell::join(flags);
    shell::print_line(&[
        &"\nThe optimized build is in place. To repeat it from the saved profiles, give \
          pathqual-clang these flags:\n  ",
        &flags,
        &"\nor, with no change to the build files, clean and then run:\n  ",
        &"(eval \"$(pathqual env --flags ",
        &shell::quote(&flags),
        &")\" && ",
        &build,
        &")",
    ])
}
