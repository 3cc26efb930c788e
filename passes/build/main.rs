//! Compiles the C++ shim once for each LLVM, and the loader that picks among them. The plugin links
//! no LLVM: its host has one.

mod shim;

use shim::Shim;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io, thread};

fn main() {
    println!("cargo::rerun-if-changed=shim");
    // Clippy links nothing.
    println!("cargo::rerun-if-env-changed=CLIPPY_ARGS");
    if env::var_os("CLIPPY_ARGS").is_some() {
        return;
    }
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    if let Err(error) = build(&out) {
        println!("cargo::error={error}");
    }
}

fn build(out: &Path) -> io::Result<()> {
    let llvms = pathqual_llvm_finder::find(out)?;
    let shims: Vec<Shim> = thread::scope(|scope| {
        let jobs = Vec::from_iter(llvms.iter().map(|llvm| scope.spawn(|| Shim::build(llvm, out))));
        jobs.into_iter().map(|job| job.join().expect("it reports errors")).collect::<Result<_, _>>()
    })?;
    fs::write(out.join("shims.h"), lists(&shims))?;
    shim::compiler()
        .include(out)
        .file("shim/loader/loader.cpp")
        .objects(shims.iter().map(|shim| &shim.object))
        .try_compile("pathqual_shim")
        .map_err(io::Error::other)
}

/// The macros that `loader.cpp` describes.
fn lists(shims: &[Shim]) -> String {
    let mut text = String::new();
    let mut define = |head: &str, rows: Vec<String>| {
        let _ = writeln!(text, "#define {head} {}", rows.join(" "));
    };
    let rows = |names: &[String]| names.iter().map(|name| format!("Do(Major, {name})")).collect();
    define("PQ_SHIMS(Do)", shims.iter().map(|shim| format!("Do({})", shim.major)).collect());
    define("PQ_EXPORTS(Do, Major)", rows(&shims[0].exports));
    for shim in shims {
        define(&format!("PQ_IMPORTS_{}(Do, Major)", shim.major), rows(&shim.imports));
    }
    text
}
