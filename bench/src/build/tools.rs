//! Finds the compilers, the product and the packages that bundle the libraries' sources.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Mutex;
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::artifact::Artifact;
use super::step::Tool;
use crate::bench_folder;
use crate::process::output_of;
use crate::programs::earlier;

pub const CLANG: &str = "clang";
pub const CLANG_CXX: &str = "clang++";
pub const PROFDATA: &str = "llvm-profdata";

/// The program for the tool `name`. LLVM's are named like the clang that the wrappers run.
fn program(name: &str) -> PathBuf {
    if ![CLANG, CLANG_CXX, PROFDATA].contains(&name) {
        return name.into();
    }
    let named = std::env::var_os("PATHQUAL_CLANG").filter(|clang| !clang.is_empty());
    let clang = PathBuf::from(named.unwrap_or_else(|| "clang-22".into()));
    let file = clang.file_name().unwrap_or_default().to_string_lossy();
    clang.with_file_name(file.replacen(CLANG, name, 1))
}

/// Tools on the PATH. Each is looked for when first needed, so an unused one may be missing.
#[derive(Default)]
pub struct Tools {
    answers: Mutex<HashMap<(&'static str, &'static str), String>>,
}

impl Tools {
    pub fn get(&self, name: &'static str) -> Result<Tool> {
        let version = self.ask(name, "--version")?.lines().next().unwrap_or(name).to_owned();
        Ok(Tool { path: program(name), version })
    }

    /// What a Rust object needs at link time: the shared standard library and compiler intrinsics.
    pub fn rust_libraries(&self) -> Result<Vec<String>> {
        let folder = self.ask("rustc", "--print=target-libdir")?;
        let mut arguments = vec![format!("-Wl,-rpath,{folder}")];
        for (prefix, suffix) in [("libstd-", ".so"), ("libcompiler_builtins-", ".rlib")] {
            let name = std::fs::read_dir(&folder)?
                .filter_map(|entry| entry.ok()?.file_name().into_string().ok())
                .find(|name| name.starts_with(prefix) && name.ends_with(suffix))
                .with_context(|| format!("{folder} has no {prefix}*{suffix}"))?;
            arguments.push(format!("{folder}/{name}"));
        }
        Ok(arguments)
    }

    fn ask(&self, name: &'static str, question: &'static str) -> Result<String> {
        let mut answers = self.answers.lock().unwrap();
        if let Some(answer) = answers.get(&(name, question)) {
            return Ok(answer.clone());
        }
        let answer = output_of(Command::new(program(name)).arg(question))?;
        answers.insert((name, question), answer.clone());
        Ok(answer)
    }
}

/// A build of pathqual.
pub struct Product {
    folder: PathBuf,
    /// Covers all of its files, because the wrappers load the plugin.
    pub version: String,
    pub plugin: Artifact,
    /// The archive that instrumented programs link.
    pub runtime: Artifact,
    modified: Vec<SystemTime>,
}

impl Product {
    const FILES: [&str; 4] = ["libpathqual.so", "pathqual", "pathqual-clang", "pathqual-clang++"];

    /// Builds the checkout that holds this benchmark.
    pub fn build() -> Result<Self> {
        let checkout = bench_folder().join("..");
        let target = checkout.join("target");
        let mut cargo = Command::new("cargo");
        cargo.args(["build", "--release", "--target-dir"]).arg(&target).current_dir(checkout);
        ensure!(cargo.status()?.success(), "cannot build pathqual");
        Self::open(&target.join("release"))
    }

    pub fn open(folder: &Path) -> Result<Self> {
        let complaint = || format!("{} does not hold {}", folder.display(), Self::FILES.join(", "));
        let modified = Self::modification_times(folder).with_context(complaint)?;
        let folder = folder.canonicalize()?;
        let files = Self::FILES.iter().map(|name| Artifact::read(&folder.join(name)));
        let files = files.collect::<Result<Vec<_>>>()?;
        let version = files.iter().map(|file| file.digest.as_str()).collect();
        let runtime =
            output_of(Command::new(folder.join("pathqual")).args(["config", "--runtime"]))?;
        let runtime = Artifact::read(Path::new(&runtime))?;
        Ok(Self { folder, version, plugin: files[0].clone(), runtime, modified })
    }

    pub fn tool(&self, name: &str) -> Tool {
        Tool { path: self.folder.join(name), version: self.version.clone() }
    }

    /// Guards the cache against filing a new build's work under the old one's version.
    pub fn ensure_unchanged(&self) -> Result<()> {
        let unchanged = Self::modification_times(&self.folder)? == self.modified;
        ensure!(unchanged, "{} was rebuilt during the run", self.folder.display());
        Ok(())
    }

    fn modification_times(folder: &Path) -> std::io::Result<Vec<SystemTime>> {
        Self::FILES.iter().map(|name| folder.join(name).metadata()?.modified()).collect()
    }
}

/// The packages in the lock file, fetched and unpacked by Cargo.
#[derive(Deserialize)]
pub struct Packages {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    edition: String,
    manifest_path: PathBuf,
}

impl Packages {
    pub fn fetch(with_earlier: bool) -> Result<Self> {
        let mut all = Self::of_workspace(bench_folder())?;
        if with_earlier {
            let found = Self::of_workspace(&bench_folder().join("earlier-sources"))?.packages;
            let rename =
                |package: Package| Package { name: package.name + earlier::SUFFIX, ..package };
            all.packages.extend(found.into_iter().map(rename));
        }
        Ok(all)
    }

    fn of_workspace(folder: &Path) -> Result<Self> {
        let mut cargo = Command::new("cargo");
        cargo.args(["metadata", "--format-version=1", "--all-features", "--locked"]);
        Ok(serde_json::from_str(&output_of(cargo.current_dir(folder))?)?)
    }

    /// The folder's name holds the version, so its path stands for its content.
    pub fn folder(&self, name: &str) -> Result<&Path> {
        self.find(name)?.manifest_path.parent().context("a manifest lies in no folder")
    }

    pub fn edition(&self, name: &str) -> Result<&str> {
        Ok(&self.find(name)?.edition)
    }

    fn find(&self, name: &str) -> Result<&Package> {
        let package = self.packages.iter().find(|package| package.name == name);
        package.with_context(|| format!("{name} is not a dependency of the benchmark"))
    }
}
