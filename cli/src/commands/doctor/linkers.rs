//! Checks each linker, without LTO and with it.

use super::{Report, Trial};
use anyhow::{Context, Result, ensure};
use pathqual_driver::toolchain::{self, LLVM};
use std::fs;

pub fn check(trial: &Trial, report: &mut Report) {
    let lld = format!("lld-{LLVM}");
    for (part, flavor, package) in [
        ("lld", "lld", &*lld),
        ("GNU ld", "bfd", "binutils"),
        ("gold", "gold", "binutils"),
        ("mold", "mold", "mold"),
    ] {
        report.mention(part, linker(trial, flavor, package));
    }
}

/// Builds with `flags`, and checks that the program leaves a profile.
fn counts(trial: &Trial, flags: &str, advice: &str) -> Result<()> {
    let _ = fs::remove_dir_all(trial.path("counts"));
    trial.build_and_run(&format!("{flags} -fprofile-path-generate=counts"), advice)?;
    ensure!(trial.path("counts").exists(), "a program built with {flags} leaves no profile");
    Ok(())
}

fn linker(trial: &Trial, flavor: &str, package: &str) -> Result<String> {
    let name = format!("ld.{flavor}");
    let beside = toolchain::tool_beside(&trial.clang, &name);
    let runs_plugin = flavor == "lld" && beside.is_some();
    beside.or_else(|| toolchain::real_programs(&name).next()).with_context(|| {
        let need = if flavor == "lld" { "paths across files need it" } else { "nothing needs it" };
        format!("not installed (`apt install {package}`); {need}")
    })?;
    let choice = format!("-fuse-ld={flavor}");
    if counts(trial, &format!("{choice} -flto=thin"), "").is_err() {
        counts(trial, &choice, "it cannot link an instrumented program.")?;
        anyhow::bail!(
            "links, but not with -flto (`apt install llvm-{LLVM}-linker-tools lld-{LLVM}`)"
        );
    }
    Ok(match runs_plugin {
        true => "links; under LTO paths cross files and hot functions are finished".to_owned(),
        false => "links; under LTO no path crosses files and no function is finished".to_owned(),
    })
}
