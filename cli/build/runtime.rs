//! Compiles `runtime/` into an archive for this machine, and for each other processor that it can.
//!
//! Cargo cannot do it: the runtime must abort on a panic while the plugin must unwind, and a
//! workspace has one setting. Link-time optimization leaves one object that exports only the
//! runtime's own symbols, so it also links into Rust programs. It needs no C library, so one archive
//! serves both glibc and musl.

mod retarget;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Each processor that the runtime knows, and a target of rustc's that has it.
const TARGETS: [(&str, &str); 2] =
    [("x86_64", "x86_64-unknown-linux-gnu"), ("aarch64", "aarch64-unknown-linux-gnu")];

/// Outlined atomics are calls of the compiler's library, which a program may be linked without.
/// A program that has a shadow call stack keeps it in x18.
const AARCH64_FLAGS: [&str; 2] =
    ["-Ctarget-feature=-outline-atomics", "-Cllvm-args=-reserve-regs-for-regalloc=X18"];

/// What `command` prints.
fn run(command: &mut Command) -> io::Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output();
    let output = output.map_err(|error| io::Error::other(format!("{program}: {error}")))?;
    if !output.status.success() {
        let said = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("{program} failed: {said}")));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn rustc() -> Command {
    Command::new(env::var_os("RUSTC").expect("Cargo sets RUSTC"))
}

/// Leaves the whole runtime in `folder`, as the `kind` of output that rustc calls so.
fn compile(target: &str, kind: &str, flags: &[&str], folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    // Only a link takes in the parts of `core` that are used.
    run(rustc()
        .args(["--target", target, &format!("--emit={kind},link")])
        .args(flags)
        .args(["../runtime/src/lib.rs", "--crate-name=pathqual_rt", "--crate-type=staticlib"])
        .args(["--edition=2024", "--cfg=standalone", "-Copt-level=3", "-Clto", "-Cpanic=abort"])
        .args(["-Ccodegen-units=1", "-Crelocation-model=pic", "--out-dir"])
        .arg(folder))?;
    fs::remove_file(folder.join("libpathqual_rt.a"))
}

fn compile_object(target: &str, folder: &Path) -> io::Result<PathBuf> {
    let flags: &[&str] = if target.starts_with("aarch64") { &AARCH64_FLAGS } else { &[] };
    compile(target, "obj", flags, folder).map(|()| folder.join("pathqual_rt.o"))
}

fn archive(object: &Path, to: &Path) -> io::Result<()> {
    let _ = fs::remove_file(to);
    run(Command::new("ar").arg("rcsD").arg(to).arg(object)).map(drop)
}

/// Whether rustc has its libraries for `target`.
fn has_core(target: &str) -> bool {
    let folder = run(rustc().args(["--print=target-libdir", "--target", target]));
    let mut files = folder.and_then(fs::read_dir).into_iter().flatten().flatten();
    files.any(|file| file.file_name().as_encoded_bytes().starts_with(b"libcore-"))
}

/// The object for another processor than that of `own`, if this machine can make it.
fn cross_compile(own: &str, target: &str, folder: &Path) -> io::Result<Option<PathBuf>> {
    if has_core(target) {
        compile_object(target, folder).map(Some)
    } else if own.starts_with("x86_64") && target.starts_with("aarch64") {
        retarget::compile_for_aarch64(own, folder)
    } else {
        Ok(None)
    }
}

/// Leaves `libpathqual_rt.a` in `out`. Returns the names and paths of the archives for other
/// processors, none of which is worth failing the build for.
pub fn build(out: &Path) -> Vec<(String, PathBuf)> {
    println!("cargo::rerun-if-changed=../src/profile/binary/layout");
    println!("cargo::rerun-if-changed=../runtime/src");
    let own = env::var("TARGET").expect("Cargo sets TARGET");
    compile_object(&own, &out.join("runtime"))
        .and_then(|object| archive(&object, &out.join("libpathqual_rt.a")))
        .unwrap_or_else(|error| panic!("cannot build the runtime: {error}"));

    let mut archives = Vec::new();
    for (processor, target) in TARGETS.iter().filter(|(processor, _)| !own.starts_with(processor)) {
        let name = format!("libpathqual_rt-{processor}.a");
        let path = out.join(&name);
        let object = cross_compile(&own, target, &out.join(format!("runtime-{processor}")));
        match object.and_then(|made| made.map(|object| archive(&object, &path)).transpose()) {
            Ok(made) => archives.extend(made.map(|()| (name, path))),
            Err(error) => {
                let cause = error.to_string().lines().take(2).collect::<Vec<_>>().join(" ");
                println!("cargo::warning=there will be no runtime for {processor}: {cause}");
            }
        }
    }
    archives
}
