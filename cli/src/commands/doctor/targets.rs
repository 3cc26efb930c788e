//! Whether programs for other processors, and those with musl, can be counted.

use super::report::Report;
use super::trial::Trial;
use anyhow::{Context, Result, ensure};
use pathqual_driver::runtimes::{self, Target};
use pathqual_driver::{installation, toolchain};
use std::env::consts::ARCH;
use std::path::PathBuf;

pub fn check(trial: &Trial, report: &mut Report) {
    match ARCH {
        "aarch64" => report.mention("x86-64", cross(trial, "x86_64", "amd64")),
        _ => report.mention("AArch64", cross(trial, "aarch64", "arm64")),
    }
    report.mention("musl", musl(trial));
}

fn on_path(name: &str) -> Option<PathBuf> {
    toolchain::real_programs(name).next()
}

/// Whether a run has left anything in `folder`.
fn check_profile(trial: &Trial, folder: &str) -> Result<()> {
    let has_profile = trial.path(folder).read_dir().is_ok_and(|mut files| files.next().is_some());
    ensure!(has_profile, "a program ran, but wrote no profile");
    Ok(())
}

/// `debian` is what Debian calls the `processor`.
fn cross(trial: &Trial, processor: &str, debian: &str) -> Result<String> {
    let triple = format!("{processor}-linux-gnu");
    runtimes::require(&Target::named(&triple))?;
    let advice = format!(
        "only cross builds need lld and the target's libraries (`apt install lld \
         crossbuild-essential-{debian}`)."
    );
    let flags = format!("--target={triple} -fuse-ld=lld -static -fprofile-path-generate=cross");
    // What the linker says of each missing file would add nothing.
    trial.wrapper(&format!("{flags} trial.c -o foreign"), "").ok().context(advice)?;
    let Some(emulator) = on_path(&format!("qemu-{processor}")) else {
        return Ok(format!("--target={triple} instruments and links"));
    };
    trial.run(&emulator, "foreign", "an instrumented program fails in qemu-user")?;
    check_profile(trial, "cross")?;
    Ok(format!("--target={triple} instruments and links, and counts in qemu-user"))
}

fn musl(trial: &Trial) -> Result<String> {
    let advice = "only programs with musl need its compiler (`apt install musl-tools`).";
    let linker = on_path("musl-gcc").context(advice)?;
    trial.wrapper("-fprofile-path-generate=musl -c trial.c", "clang cannot instrument.")?;
    std::fs::copy(installation::runtime()?, trial.path("runtime.a"))?;
    trial.run(&linker, "-static trial.o runtime.a -o static", "musl-gcc cannot link.")?;
    trial.run(&trial.path("static"), "", "an instrumented program fails")?;
    check_profile(trial, "musl")?;
    Ok("a static program counts".to_owned())
}
