//! What `pathqual optimize` ends with: what changed, and how to keep it.

use crate::commands::integrate::System;
use crate::commands::project::folder::{self, Folder, shortened};
use crate::commands::project::steps::counted;
use crate::profile_tools::names::demangle;
use anyhow::{Context, Result};
use pathqual_core::decisions::{Decision, FILE_SUFFIX};
use pathqual_driver::recipe::{self, Recipe};
use pathqual_driver::shell;
use std::cmp::Reverse;
use std::fs;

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

pub fn print_changes(folder: &Folder, recipe: &Recipe) -> Result<()> {
    if recipe.tuned.without_paths {
        return Ok(());
    }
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
    let others = crate::profile_tools::decisions::other_changes(&folder.decisions(), LISTED)?;
    others.iter().for_each(|line| println!("{line}"));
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

pub fn print_next_step(recipe: &Recipe) -> Result<()> {
    let root = folder::here()?;
    let flags = shell::join(recipe.final_flags(&root)?);
    let system = System::of(&recipe.build.0, &root);
    // Cargo's users have no use for a line of clang's flags.
    if system == Some(System::Cargo) {
        println!("\nThe optimized build is in place. To repeat it by hand:");
    } else {
        println!("\nThe optimized build is in place. Its flags, for a build by hand:");
        shell::print_line(&[&"  ", &flags])?;
    }
    let flags = shell::quote(&flags);
    shell::print_line(&[
        &"  (eval \"$(pathqual env --flags ",
        &flags,
        &")\" && ",
        &recipe.build.0,
        &")",
    ])?;

    let saved = shell::join([recipe::FILE.as_ref(), &*recipe.profiles.0]);
    if let Some(system) = System::integrated(&root).first() {
        println!("\nYour ordinary {system} build uses these profiles. To keep them:");
        return Ok(shell::print_line(&[&"  git add ", &saved])?);
    }
    println!("\nThe next ordinary build would replace it with a plain one. To keep the gain:");
    shell::print_line(&[&"  git add ", &saved])?;
    println!("  pathqual build              # repeats the final build, in a fresh clone too");
    match system {
        Some(system) => println!(
            "  pathqual integrate {:9}# or has your ordinary release build do so",
            system.to_string()
        ),
        None => println!("  pathqual integrate --help   # or set your build system up to do so"),
    }
    Ok(())
}
