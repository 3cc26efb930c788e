//! Finds the LLVMs to build for. It is for build scripts, and tells Cargo when to look again.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;
use std::{env, fs, io};

/// The major versions that the tests pass on, newest first.
pub const SUPPORTED: [u32; 2] = [22, 19];

/// A list like PATH of `llvm-config` programs, which takes the place of the search. It may name a
/// version that is not [`SUPPORTED`].
const VARIABLE: &str = "PATHQUAL_LLVM_CONFIG";

/// The folder of the first LLVM to consider, as the crate `llvm-sys` names it.
const PREFIX_VARIABLE: &str = "LLVM_SYS_221_PREFIX";

/// An installed LLVM that has its headers.
pub struct Llvm {
    pub major: u32,
    pub headers: PathBuf,
    config: PathBuf,
}

impl Llvm {
    fn of(config: PathBuf) -> io::Result<Self> {
        let version = ask(&config, "--version")?;
        let major = version.split('.').next().and_then(|major| major.parse().ok());
        let headers = PathBuf::from(ask(&config, "--includedir")?);
        let lack = match major {
            Some(major) if headers.join("llvm/Pass.h").exists() => {
                return Ok(Self { major, headers, config });
            }
            Some(major) => format!("has no headers; install llvm-{major}-dev"),
            None => "is no llvm-config".to_owned(),
        };
        Err(io::Error::other(format!("{} {lack}", config.display())))
    }

    /// What its `llvm-config` answers.
    pub fn ask(&self, question: &str) -> io::Result<String> {
        ask(&self.config, question)
    }
}

fn ask(config: &Path, question: &str) -> io::Result<String> {
    let cause = match Command::new(config).arg(question).output() {
        Ok(output) if output.status.success() => {
            return Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned());
        }
        Ok(output) => output.status.to_string(),
        Err(error) => error.to_string(),
    };
    Err(io::Error::other(format!("cannot run {} {question}: {cause}", config.display())))
}

/// At least one LLVM, each of another major version, newest first. `out` is the caller's `OUT_DIR`.
pub fn find(out: &Path) -> io::Result<Vec<Llvm>> {
    println!("cargo::rerun-if-env-changed={VARIABLE}");
    println!("cargo::rerun-if-env-changed={PREFIX_VARIABLE}");
    let mut found: Vec<Llvm> = match env::var_os(VARIABLE).filter(|list| !list.is_empty()) {
        Some(list) => env::split_paths(&list)
            .map(Llvm::of)
            .collect::<io::Result<_>>()
            .map_err(|error| io::Error::other(format!("{VARIABLE}: {error}")))?,
        None => {
            let found: Vec<Llvm> = SUPPORTED.into_iter().filter_map(search).collect();
            await_others(&found, &out.join("awaited"))?;
            found
        }
    };
    found.sort_by_key(|llvm| std::cmp::Reverse(llvm.major));
    found.dedup_by_key(|llvm| llvm.major);
    if found.is_empty() {
        let packages = SUPPORTED.map(|major| format!("llvm-{major}-dev")).join(" or ");
        return Err(io::Error::other(format!(
            "LLVM's headers were not found. Install {packages}, or set {VARIABLE} to the path of \
             its llvm-config."
        )));
    }
    Ok(found)
}

fn debian_folder(major: u32) -> PathBuf {
    format!("/usr/lib/llvm-{major}").into()
}

fn search(major: u32) -> Option<Llvm> {
    let below = |prefix: PathBuf| prefix.join("bin/llvm-config");
    let chosen = env::var_os(PREFIX_VARIABLE).map(|prefix| below(prefix.into()));
    let usual = [
        format!("llvm-config-{major}").into(),
        format!("llvm-config{major}").into(),
        below(debian_folder(major)),
        "llvm-config".into(),
    ];
    chosen.into_iter().chain(usual).flat_map(Llvm::of).find(|llvm| llvm.major == major)
}

/// Has Cargo build again once the headers of another LLVM are installed. It would do so every time
/// for a file that is missing, but passes over a broken link in a folder.
fn await_others(found: &[Llvm], folder: &Path) -> io::Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir(folder)?;
    for major in SUPPORTED.into_iter().filter(|&major| found.iter().all(|f| f.major != major)) {
        let headers = debian_folder(major).join("include/llvm");
        if !headers.exists() {
            std::os::unix::fs::symlink(headers, folder.join(major.to_string()))?;
        }
    }
    println!("cargo::rerun-if-changed={}", folder.display());
    fs::File::open(folder)?.set_modified(SystemTime::UNIX_EPOCH)
}
