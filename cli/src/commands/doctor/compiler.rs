//! Checks what every build needs of clang.

use super::{Report, Trial};
use anyhow::Result;
use pathqual_driver::toolchain;

pub fn check(trial: &Trial, report: &mut Report) {
    report.require("path profiles", path_profiles(trial));
    report.require("clang's PGO", clang_pgo(trial, toolchain::llvm()));
    report.mention("C++", cxx(trial));
}

pub fn path_profiles(trial: &Trial) -> Result<String> {
    trial.build_and_run("", "clang cannot link. Install a linker and libc (`apt install gcc`).")?;
    let advice = "the plugin does not work in this clang. Install pathqual again, with \
                  PATHQUAL_LLVM_CONFIG set to the llvm-config of this clang.";
    trial.build_and_run("-fprofile-path-generate=paths", advice)?;
    trial.build_and_run("-fprofile-path=paths", advice)?;
    Ok("a program was instrumented, run and rebuilt".to_owned())
}

pub fn clang_pgo(trial: &Trial, llvm: u32) -> Result<String> {
    let profdata = toolchain::llvm_profdata(&trial.clang)?;
    let advice = format!("install its runtime (`apt install libclang-rt-{llvm}-dev`).");
    trial.build_and_run("-fprofile-generate=edges", &advice)?;
    trial.run(&profdata, "merge -o edges.profdata edges", "llvm-profdata does not match clang.")?;
    Ok(profdata.display().to_string())
}

fn cxx(trial: &Trial) -> Result<String> {
    let advice = "install a standard library (`apt install g++`).";
    trial.build_and_run("--driver-mode=g++ -x c++ -include new", advice)?;
    Ok("compiles and links".to_owned())
}
