//! `pathqual doctor`: tries each part of the toolchain on a small program.

mod compiler;
mod distributed;
mod linkers;
mod llvms;
mod report;
mod targets;
mod trial;

use anyhow::{Context, Result, anyhow, ensure};
use pathqual_driver::installation::{self, WRAPPER};
use pathqual_driver::toolchain;
use report::Report;
use std::env;
use std::path::{Path, PathBuf};
use trial::Trial;

const EXAMPLES: &str = "\
Examples:
  pathqual doctor
  PATHQUAL_CLANG=clang-19 pathqual doctor";

/// Each adds its lines to the report, and has a trial of its own with the clang in use.
const CHECKS: &[fn(&Trial, &mut Report)] =
    &[compiler::check, linkers::check, distributed::check, targets::check];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Doctor {}

impl Doctor {
    pub fn run(self) -> Result<()> {
        let mut report = Report::default();
        let clang = toolchain::clang();
        report
            .require("clang", clang.as_deref().map(describe).map_err(|error| anyhow!("{error:#}")));
        report.require("plugin", installation::plugin().map(shown));
        report.require("runtime", installation::runtime().map(shown));
        report.require("headers", installation::include_dir().map(shown));
        report.require("wrappers", installation::cxx_wrapper().map(shown));
        if let Ok(clang) = clang {
            for check in CHECKS {
                if report.is_clean() {
                    check(&Trial::new(&clang)?, &mut report);
                }
            }
        }
        llvms::check(&report);
        report.mention("Rust", rust());
        report.mention("PATH", on_path());
        ensure!(report.is_clean(), "pathqual is not ready: see the lines marked FAILED");
        println!("pathqual is ready.");
        Ok(())
    }
}

fn shown(path: PathBuf) -> String {
    path.display().to_string()
}

fn describe(clang: &Path) -> String {
    format!("{}, version {}", clang.display(), toolchain::clang_version(clang).unwrap_or_default())
}

fn rust() -> Result<String> {
    let rustc = toolchain::real_programs("rustc").next();
    let rustc = rustc.context("rustc is not on PATH; only Rust projects need it")?;
    Ok(format!("{}, LLVM {}", rustc.display(), toolchain::check_rustc(&rustc)?))
}

fn on_path() -> Result<String> {
    let folder = installation::executables()?;
    let mut folders =
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect::<Vec<_>>();
    folders.retain(|on_path| on_path.join(WRAPPER).exists());
    let first = folders.first().and_then(|first| first.join(WRAPPER).canonicalize().ok());
    ensure!(
        first == Some(folder.join(WRAPPER)),
        "put {} first on PATH to run this installation's {WRAPPER} by name",
        folder.display()
    );
    Ok(format!("finds {WRAPPER}"))
}
