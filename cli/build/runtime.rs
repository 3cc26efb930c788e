//! Compiles `runtime/` into `libpathqual_rt.a`.
//!
//! Cargo cannot do it: the runtime must abort on a panic while the plugin must unwind, and a
//! workspace has one setting. Link-time optimization leaves one object that exports only the
//! runtime's own symbols, so it also links into Rust programs.

use std::env;
use std::path::Path;
use std::process::Command;

fn run(command: &mut Command) {
    let status = command.status().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    assert!(status.success(), "{command:?} failed");
}

/// Leaves `libpathqual_rt.a` in `out`.
pub fn build(out: &Path) {
    println!("cargo::rerun-if-changed=../src/profile/binary/layout");
    println!("cargo::rerun-if-changed=../runtime/src");
    let object = out.join("pathqual_rt.o");
    let target = env::var("TARGET").expect("Cargo sets TARGET");
    // Such atomics are calls of the compiler's library, which a program may be linked without.
    let features = target.starts_with("aarch64").then_some("-Ctarget-feature=-outline-atomics");
    run(Command::new(env::var_os("RUSTC").expect("Cargo sets RUSTC"))
        .args(["--target", &target])
        .args(features)
        .args(["../runtime/src/lib.rs", "--crate-name=pathqual_rt", "--crate-type=staticlib"])
        .args(["--edition=2024", "--cfg=standalone", "--emit=obj,link", "-Copt-level=3", "-Clto"])
        .args(["-Cpanic=abort", "-Ccodegen-units=1", "-Crelocation-model=pic", "--out-dir"])
        .arg(out));
    std::fs::remove_file(out.join("libpathqual_rt.a")).expect("rustc also made an archive");
    run(Command::new("ar").arg("rcsD").arg(out.join("libpathqual_rt.a")).arg(&object));
}
