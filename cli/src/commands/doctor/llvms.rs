//! Says for each LLVM whether this installation can work with it.

use super::{Report, Trial, compiler};
use anyhow::{Context, Result, bail};
use pathqual_driver::toolchain::{self, CLANG_VARIABLE, SERVED, SUPPORTED};
use std::collections::BTreeSet;

pub fn check(report: &Report) {
    for &llvm in BTreeSet::from_iter(SUPPORTED.iter().chain(SERVED)).into_iter().rev() {
        let untested =
            if SUPPORTED.contains(&llvm) { "" } else { "; pathqual is not tested on it" };
        report.mention(&format!("LLVM {llvm}"), state(llvm).map(|text| text + untested));
    }
}

fn state(llvm: u32) -> Result<String> {
    if let Some(remedy) = toolchain::how_to_serve(llvm) {
        bail!(remedy);
    }
    if toolchain::clang().is_ok() && toolchain::llvm() == llvm {
        return Ok("in use".to_owned());
    }
    let clang = toolchain::clang_of(llvm);
    let clang =
        clang.with_context(|| format!("it needs its clang (`apt install clang-{llvm}`)."))?;
    let trial = Trial::new(&clang)?;
    compiler::path_profiles(&trial)?;
    compiler::clang_pgo(&trial, llvm)?;
    Ok(format!("works with {CLANG_VARIABLE}={}", clang.display()))
}
