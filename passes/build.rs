//! Compiles the C++ shim against LLVM 22's headers. The plugin links no LLVM: its host has one.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

fn ask(llvm_config: &PathBuf, question: &str) -> Option<String> {
    let output = Command::new(llvm_config).arg(question).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

/// The first `llvm-config` that belongs to LLVM 22; the unversioned one often does not.
fn find_llvm_config() -> Option<PathBuf> {
    let prefix = env::var_os("LLVM_SYS_221_PREFIX");
    let chosen = prefix.map(|prefix| PathBuf::from(prefix).join("bin/llvm-config"));
    let usual =
        ["llvm-config-22", "llvm-config22", "/usr/lib/llvm-22/bin/llvm-config", "llvm-config"];
    let mut candidates = chosen.into_iter().chain(usual.map(PathBuf::from));
    candidates.find(|found| ask(found, "--version").is_some_and(|v| v.starts_with("22.")))
}

fn main() {
    println!("cargo::rerun-if-changed=shim");
    println!("cargo::rerun-if-env-changed=LLVM_SYS_221_PREFIX");
    let headers = find_llvm_config().and_then(|found| ask(&found, "--includedir"));
    let Some(headers) = headers.filter(|dir| PathBuf::from(dir).join("llvm/Pass.h").exists())
    else {
        println!(
            "cargo::error=LLVM 22's headers were not found. Install llvm-22-dev, or set \
             LLVM_SYS_221_PREFIX to the folder that holds its bin/llvm-config."
        );
        return;
    };
    let entries = fs::read_dir("shim").expect("the shim's folder is readable");
    let mut sources: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).collect();
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    sources.sort();
    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .flags(["-isystem", &headers, "-fno-exceptions", "-fno-rtti", "-fvisibility=hidden"])
        .define("NDEBUG", None)
        // The shim only forwards calls, so optimizing harder buys nothing but build time.
        .opt_level(1)
        .debug(false)
        .files(sources)
        .compile("pathqual_shim");
}
