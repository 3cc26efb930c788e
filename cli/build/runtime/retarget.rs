//! Makes the runtime for AArch64 on x86-64, with a rustc that has no `core` for AArch64.
//!
//! ```text
//!   runtime + core --rustc--> IR --check--> IR without a processor --clang--> AArch64
//!                                                    + aarch64.s
//! ```
//!
//! IR is not portable in general. This IR is, for these reasons:
//!
//! - Both targets are little-endian and give every type that it has the same size and alignment.
//! - The runtime picks its system calls and its page size by `--cfg retargeted`, and leaves what
//!   takes instructions of its own to `aarch64.s`.
//! - It is one module, so a Rust function and its callers agree on the arguments. Only integers and
//!   pointers pass to and from other code, and rustc declares those alike for both targets, but for
//!   the promise to widen small integers, which is dropped.
//! - Atomics keep the orderings of the source until the code generator runs.
//!
//! [`check`] refuses IR that has anything of x86's, which a later `core` might bring.

use super::{compile, run, rustc};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

/// The signs of IR that holds for x86 alone: intrinsics, types, conventions and instructions.
const PARTICULAR: [&str; 8] = [
    "@llvm.x86.",
    " x86_",
    " asm ",
    " byval(",
    " va_arg ",
    "@llvm.va_",
    "addrspace(",
    "\"target-features\"",
];

/// `core::hint::black_box`, which has no instruction and is the same on any processor.
const BLACK_BOX: &str = r#"call void asm sideeffect "", "r,~{memory}"("#;

/// Attributes, and what they become. With `nonlazybind` a call would need a relocated address.
const REPLACED: [(&str, &str); 4] = [
    (" zeroext", ""),
    (" signext", ""),
    (" nonlazybind ", " "),
    (r#""target-cpu"="x86-64""#, r#""target-cpu"="generic""#),
];

/// Lines that are dropped. The module's flags are x86's too, and clang is told what they said.
const DROPPED_LINES: [&str; 4] =
    ["target ", "!llvm.module.flags", "module asm \".intel_syntax\"", "module asm \".att_syntax\""];

/// Whether a line is about code, and so cannot hold a program's text that only looks like IR.
fn is_code(line: &str) -> bool {
    ["define ", "declare ", "attributes ", "  "].iter().any(|start| line.starts_with(start))
}

fn check(ir: &str) -> io::Result<()> {
    let is_particular = |line: &&str| {
        PARTICULAR.iter().any(|sign| line.contains(sign)) && !line.contains(BLACK_BOX)
    };
    match ir.lines().filter(|line| is_code(line)).find(is_particular) {
        Some(line) => Err(io::Error::other(format!("its IR is for x86 alone: {}", line.trim()))),
        None => Ok(()),
    }
}

fn for_aarch64(ir: &str, assembly: &str) -> String {
    let is_kept = |line: &&str| !DROPPED_LINES.iter().any(|start| line.starts_with(start));
    let neutral = ir.lines().filter(is_kept).map(|line| match is_code(line) {
        true => REPLACED.iter().fold(line.to_owned(), |line, (old, new)| line.replace(old, new)),
        false => line.to_owned(),
    });
    let escaped = assembly.replace('\\', "\\5C").replace('"', "\\22");
    let added = escaped.lines().map(|line| format!("module asm \"{line}\""));
    neutral.chain(added).map(|line| line + "\n").collect()
}

/// The major version of the LLVM that has made `description`, which follows `label` there.
fn major_version(description: &str, label: &str) -> Option<u32> {
    description.split_once(label)?.1.split('.').next()?.parse().ok()
}

/// A clang that reads the IR of LLVM `version`.
fn find_clang(version: u32) -> Option<String> {
    let names = [format!("clang-{version}"), format!("/usr/lib/llvm-{version}/bin/clang")];
    names.into_iter().chain(["clang".to_owned()]).find(|name| {
        let said = run(Command::new(name).arg("--version")).unwrap_or_default();
        major_version(&said, "clang version ") == Some(version)
    })
}

/// The object, or `None` if there is no clang for the job. `own` is this machine's target.
pub fn compile_for_aarch64(own: &str, folder: &Path) -> io::Result<Option<PathBuf>> {
    let Some(version) = major_version(&run(rustc().arg("-vV"))?, "LLVM version: ") else {
        return Ok(None);
    };
    let Some(clang) = find_clang(version) else {
        println!("cargo::rustc-env=PATHQUAL_CLANG_FOR_AARCH64=clang-{version}");
        return Ok(None);
    };
    let flags = ["--cfg=retargeted", "-Cno-vectorize-loops", "-Cno-vectorize-slp"];
    compile(own, "llvm-ir", &flags, folder)?;
    let ir = fs::read_to_string(folder.join("pathqual_rt.ll"))?;
    check(&ir)?;
    let assembly = fs::read_to_string("../runtime/src/linux/aarch64.s")?;
    let (source, object) = (folder.join("aarch64.ll"), folder.join("pathqual_rt.o"));
    fs::write(&source, for_aarch64(&ir, &assembly))?;
    run(Command::new(clang)
        // Should the name lead to our own wrapper, that stands aside.
        .env("PATHQUAL_NESTED", "1")
        .args(["--no-default-config", "--target=aarch64-linux-gnu", "-Wno-override-module"])
        .args(["-O2", "-Xclang", "-disable-llvm-passes", "-fPIC", "-ffunction-sections"])
        .args(["-mno-outline-atomics", "-ffixed-x18", "-c"])
        .args([&source, Path::new("-o"), &object]))?;
    Ok(Some(object))
}
