//! Takes the table of the driver's options from clang's library, so that the wrappers split a
//! command line as clang does without having to start it twice.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

fn output(command: &mut Command) -> io::Result<String> {
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(_) => Err(io::Error::other(format!("{command:?} failed"))),
        Err(error) => Err(io::Error::other(format!("cannot run {command:?}: {error}"))),
    }
}

fn llvm_config() -> io::Result<PathBuf> {
    println!("cargo::rerun-if-env-changed=LLVM_SYS_221_PREFIX");
    if let Some(prefix) = env::var_os("LLVM_SYS_221_PREFIX") {
        return Ok(Path::new(&prefix).join("bin/llvm-config"));
    }
    let is_22 = |name: &&str| {
        output(Command::new(name).arg("--version")).is_ok_and(|text| text.starts_with("22."))
    };
    let found = ["llvm-config-22", "llvm-config22", "llvm-config"].into_iter().find(is_22);
    let advice = "LLVM 22 was not found: install llvm-22-dev, or set LLVM_SYS_221_PREFIX";
    found.map(PathBuf::from).ok_or_else(|| io::Error::other(advice))
}

/// Without clang's development package the library has only its versioned name.
fn clang_library(folder: &Path) -> io::Result<PathBuf> {
    let mut files = fs::read_dir(folder)?.flatten();
    let found =
        files.find(|file| file.file_name().as_encoded_bytes().starts_with(b"libclang-cpp.so"));
    let advice = format!("{} holds no libclang-cpp.so: install clang-22", folder.display());
    found.map(|file| file.path()).ok_or_else(|| io::Error::other(advice))
}

/// Leaves `clang_options.rs` in `out`: `TABLE`, in the order of the spellings, and its `TEXTS`.
pub fn write(out: &Path) -> io::Result<()> {
    println!("cargo::rerun-if-changed=build/clang_options.cpp");
    let config = llvm_config()?;
    let ask = |question| output(Command::new(&config).arg(question));
    let libraries = PathBuf::from(ask("--libdir")?.trim());
    let printer = out.join("clang_options");
    let mut compiler = cc::Build::new().cpp(true).opt_level(0).get_compiler().to_command();
    output(
        compiler
            .args(["-w", "build/clang_options.cpp", "-o"])
            .arg(&printer)
            .args(ask("--cxxflags")?.split_whitespace())
            .arg(clang_library(&libraries)?)
            .args(["-Xlinker", "-rpath", "-Xlinker"])
            .args([&libraries, Path::new("-L"), &libraries])
            .args(ask("--libs")?.split_whitespace()),
    )?;

    let printed = output(&mut Command::new(printer))?;
    let mut rows: Vec<Vec<&str>> = printed.lines().map(|row| row.split('\t').collect()).collect();
    rows.sort_by_key(|row| row[0]);
    let (mut code, mut texts) = (String::new(), String::new());
    for row in rows {
        let [spelling, shape, name, implied, is_linker_input] = row[..] else {
            return Err(io::Error::other(format!("cannot read clang's option {row:?}")));
        };
        let [spelling, name, implied] = [spelling, name, implied].map(|text| {
            texts += text;
            format!("Text({}, {})", texts.len() - text.len(), texts.len())
        });
        let _ = writeln!(
            code,
            "Row {{ spelling: {spelling}, shape: Shape::{shape}, name: {name}, \
             implied: {implied}, is_linker_input: {is_linker_input} }},"
        );
    }
    let code = format!("static TEXTS: &str = {texts:?};\nstatic TABLE: &[Row] = &[\n{code}];\n");
    fs::write(out.join("clang_options.rs"), code)
}
