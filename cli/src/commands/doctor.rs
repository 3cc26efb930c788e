//! `pathqual doctor`: tries each part of the toolchain on a small program.

use anyhow::{Context, Result, anyhow, ensure};
use pathqual_driver::installation::{self, WRAPPER};
use pathqual_driver::toolchain::{self, LLVM};
use pathqual_driver::{environment, journal};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const EXAMPLES: &str = "\
Examples:
  pathqual doctor
  PATHQUAL_CLANG=/opt/llvm/bin/clang pathqual doctor";

const PROGRAM: &str = "int main(int count, char **words) { return count > 1 && !words[1]; }\n";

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
        if let (Ok(clang), 0) = (clang, report.problems) {
            let trial = Trial::new()?;
            report.require("path profiles", trial.path_profiles());
            report.require("clang's PGO", trial.clang_pgo(&clang));
            report.mention("C++", trial.cxx());
            report.mention("LTO", trial.link_time_optimization());
        }
        report.mention("Rust", rust());
        report.mention("PATH", on_path());
        ensure!(report.problems == 0, "pathqual is not ready: see the lines marked FAILED");
        println!("pathqual is ready.");
        Ok(())
    }
}

#[derive(Default)]
struct Report {
    problems: usize,
}

impl Report {
    fn require(&mut self, part: &str, outcome: Result<String>) {
        self.problems += usize::from(outcome.is_err());
        Self::print(part, outcome, "FAILED");
    }

    /// For a part that only some users need.
    fn mention(&self, part: &str, outcome: Result<String>) {
        Self::print(part, outcome, "note");
    }

    fn print(part: &str, outcome: Result<String>, failure: &str) {
        let (verdict, text) = outcome.map_or_else(|e| (failure, format!("{e:#}")), |t| ("ok", t));
        println!("{verdict:<7}{part:<15}{}", text.replace('\n', &format!("\n{:22}", "")));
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

/// A folder that holds the small program.
struct Trial(tempfile::TempDir);

impl Trial {
    fn new() -> Result<Self> {
        let folder = tempfile::tempdir().context("cannot make a temporary folder")?;
        fs::write(folder.path().join("trial.c"), PROGRAM)?;
        Ok(Self(folder))
    }

    /// Runs `program`. If it fails, the error is `advice` and what it printed.
    fn run(&self, program: &Path, arguments: &str, advice: &str) -> Result<()> {
        let mut command = Command::new(program);
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        let ours = [environment::FLAGS_VARIABLE, journal::VARIABLE];
        for name in ours.into_iter().chain(super::PROFILE_FILE_VARIABLES) {
            command.env_remove(name);
        }
        let output = command.output().context(format!("cannot run {}", program.display()))?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{advice}\n{}", said.trim_end());
        Ok(())
    }

    fn build_and_run(&self, flags: &str, advice: &str) -> Result<()> {
        let wrapper = installation::executables()?.join(WRAPPER);
        self.run(&wrapper, &format!("-O2 {flags} trial.c -o trial"), advice)?;
        self.run(&self.0.path().join("trial"), "", &format!("a program built with {flags} fails"))
    }

    fn path_profiles(&self) -> Result<String> {
        self.build_and_run(
            "",
            "clang cannot link. Install a linker and libc (`apt install gcc`).",
        )?;
        let advice = "the plugin does not work in this clang. Install pathqual again, with \
                      LLVM_SYS_221_PREFIX set to the folder that holds this clang's bin/.";
        self.build_and_run("-fprofile-path-generate=paths", advice)?;
        self.build_and_run("-fprofile-path=paths", advice)?;
        Ok("a program was instrumented, run and rebuilt".to_owned())
    }

    fn clang_pgo(&self, clang: &Path) -> Result<String> {
        let profdata = toolchain::llvm_profdata(clang)?;
        let advice = format!("install its runtime (`apt install libclang-rt-{LLVM}-dev`).");
        self.build_and_run("-fprofile-generate=edges", &advice)?;
        self.run(
            &profdata,
            "merge -o edges.profdata edges",
            "llvm-profdata does not match clang.",
        )?;
        Ok(shown(profdata))
    }

    fn cxx(&self) -> Result<String> {
        let advice = "install a standard library (`apt install g++`).";
        self.build_and_run("--driver-mode=g++ -x c++ -include new", advice)?;
        Ok("compiles and links".to_owned())
    }

    fn link_time_optimization(&self) -> Result<String> {
        let advice = format!("only -flto needs lld (`apt install lld-{LLVM}`).");
        self.build_and_run("-flto=thin -fuse-ld=lld", &advice)?;
        Ok("links with lld".to_owned())
    }
}
