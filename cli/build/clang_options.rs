//! Takes the table of the driver's options from clang's library, so that the wrappers split a
//! command line as clang does without having to start it twice.

use pathqual_llvm_finder::{Llvm, SUPPORTED};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, io};
use xxhash_rust::xxh3::xxh3_64;

fn output(command: &mut Command) -> io::Result<String> {
    match command.stderr(Stdio::inherit()).output() {
        Ok(output) if output.status.success() => Ok(String::from_utf8_lossy(&output.stdout).into()),
        Ok(_) => Err(io::Error::other(format!("{command:?} failed"))),
        Err(error) => Err(io::Error::other(format!("cannot run {command:?}: {error}"))),
    }
}

/// Without clang's development package the library has only its versioned name.
fn clang_library(folder: &Path, major: u32) -> io::Result<PathBuf> {
    let mut files = fs::read_dir(folder)?.flatten();
    let found =
        files.find(|file| file.file_name().as_encoded_bytes().starts_with(b"libclang-cpp.so"));
    let advice = format!("{} holds no libclang-cpp.so: install clang-{major}", folder.display());
    found.map(|file| file.path()).ok_or_else(|| io::Error::other(advice))
}

/// Leaves two files in `out`. `clang_options.rs` has `TABLES`, each in the order of the spellings,
/// and their `TEXTS`. `llvms.rs` has the versions that are `SUPPORTED`, and those that are `SERVED`.
pub fn write(llvms: &[Llvm], out: &Path) -> io::Result<()> {
    println!("cargo::rerun-if-changed=build/clang_options.cpp");
    let (mut tables, mut texts, mut served) = (String::new(), String::new(), Vec::new());
    for llvm in llvms {
        match print(llvm, out) {
            Ok(printed) => {
                tables += &format!("({}, &[\n{}]),", llvm.major, rows(&printed, &mut texts)?);
                served.push(llvm.major);
            }
            Err(error) => println!("cargo::warning=LLVM {} is left out: {error}", llvm.major),
        }
    }
    if served.is_empty() {
        return Err(io::Error::other("clang's table of options could not be read"));
    }
    let code = format!(
        "static TEXTS: &str = {texts:?};\nstatic TABLES: &[(u32, &[Row])] = &[{tables}];\n"
    );
    fs::write(out.join("clang_options.rs"), code)?;
    let code = format!(
        "pub const SUPPORTED: &[u32] = &{SUPPORTED:?};\npub const SERVED: &[u32] = &{served:?};\n"
    );
    fs::write(out.join("llvms.rs"), code)
}

/// What `clang_options.cpp` prints. It takes seconds to compile, so that is done once.
fn print(llvm: &Llvm, out: &Path) -> io::Result<String> {
    let libraries = PathBuf::from(llvm.ask("--libdir")?);
    let library = clang_library(&libraries, llvm.major)?;
    let source = fs::read("build/clang_options.cpp")?;
    let key =
        xxh3_64(format!("{library:?} {:?} {source:?}", library.metadata()?.modified()?).as_bytes());
    let printer = out.join(format!("clang_options-{key:016x}"));
    if let Ok(printed) = output(&mut Command::new(&printer)) {
        return Ok(printed);
    }
    let mut compiler = cc::Build::new().cpp(true).opt_level(0).get_compiler().to_command();
    output(
        compiler
            .args(["-w", "build/clang_options.cpp", "-o"])
            .arg(&printer)
            .args(llvm.ask("--cxxflags")?.split_whitespace())
            .arg("-Wl,--no-as-needed")
            .arg(library)
            .args(["-Xlinker", "-rpath", "-Xlinker"])
            .args([&libraries, Path::new("-L"), &libraries])
            .args(llvm.ask("--libs")?.split_whitespace()),
    )?;
    output(&mut Command::new(printer))
}

/// The code of the rows that were `printed`, whose words are added to `texts`.
fn rows(printed: &str, texts: &mut String) -> io::Result<String> {
    let mut rows: Vec<Vec<&str>> = printed.lines().map(|row| row.split('\t').collect()).collect();
    rows.sort_by_key(|row| row[0]);
    let mut code = String::new();
    for row in rows {
        let [spelling, shape, name, implied, is_linker_input] = row[..] else {
            return Err(io::Error::other(format!("cannot read clang's option {row:?}")));
        };
        let [spelling, name, implied] = [spelling, name, implied].map(|text| {
            *texts += text;
            format!("Text({}, {})", texts.len() - text.len(), texts.len())
        });
        let _ = writeln!(
            code,
            "Row {{ spelling: {spelling}, shape: Shape::{shape}, name: {name}, \
             implied: {implied}, is_linker_input: {is_linker_input} }},"
        );
    }
    Ok(code)
}
