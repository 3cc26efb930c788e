//! Makes the shim for one LLVM into an object that can lie idle beside the others, in any host.

use pathqual_llvm_finder::Llvm;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

pub struct Shim {
    pub major: u32,
    pub object: PathBuf,
    /// The functions for Rust. In the object, every name that it defines ends in `_MAJOR`.
    pub exports: Vec<String>,
    /// What it needs of LLVM. In the object these are weak, so another LLVM can load it.
    pub imports: Vec<String>,
}

pub fn compiler() -> cc::Build {
    let mut build = cc::Build::new();
    build.cpp(true).std("c++17").flags(["-fno-exceptions", "-fno-rtti", "-fvisibility=hidden"]);
    // The shim only forwards calls, so optimizing harder buys nothing but build time.
    build.define("NDEBUG", None).opt_level(1).debug(false);
    build
}

/// What `command` prints. Cargo shows its complaints as warnings.
fn output(command: &mut Command) -> io::Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output();
    let output = output.map_err(|e| io::Error::other(format!("cannot run {program}: {e}")))?;
    for line in String::from_utf8_lossy(&output.stderr).lines() {
        println!("cargo::warning={line}");
    }
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => Err(io::Error::other(format!("{program} failed"))),
    }
}

/// The program of binutils that `variable` names, or else the usual one.
fn tool(variable: &str) -> Command {
    Command::new(env::var_os(variable).unwrap_or_else(|| variable.to_lowercase().into()))
}

/// Nearly all the time goes into LLVM's headers, so the files are compiled as one.
fn compile(llvm: &Llvm, object: &Path) -> io::Result<()> {
    let mut sources: Vec<PathBuf> = fs::read_dir("shim")?.flatten().map(|e| e.path()).collect();
    sources.retain(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    sources.sort();
    let last = sources.pop().expect("the shim has files");

    let mut command = compiler().try_get_compiler().map_err(io::Error::other)?.to_command();
    command.arg(concat!("-DPQ_VERSION=\"", env!("CARGO_PKG_VERSION"), "\""));
    // Intermediate code would hide the symbols from objcopy.
    command.args(["-fno-lto", "-isystem"]).arg(&llvm.headers);
    for source in sources {
        command.arg("-include").arg(source);
    }
    output(command.arg("-c").arg(last).arg("-o").arg(object)).map(drop).map_err(|error| {
        io::Error::other(format!(
            "the shim does not compile for LLVM {}: {error}. To build for others alone, list their \
             llvm-config programs in PATHQUAL_LLVM_CONFIG.",
            llvm.major
        ))
    })
}

impl Shim {
    pub fn build(llvm: &Llvm, out: &Path) -> io::Result<Self> {
        let major = llvm.major;
        let object = out.join(format!("shim-{major}.o"));
        compile(llvm, &object)?;

        let (mut exports, mut imports, mut edits) = (Vec::new(), Vec::new(), String::new());
        for line in output(tool("NM").args(["-P", "-g"]).arg(&object))?.lines() {
            let mut words = line.split(' ');
            let (Some(name), Some(kind)) = (words.next(), words.next()) else { continue };
            match kind {
                "U" if name.contains("4llvm") || name.starts_with("LLVM") => {
                    edits += &format!("--weaken-symbol={name}\n");
                    imports.push(name.to_owned());
                }
                "U" | "w" | "v" => {}
                _ => {
                    edits += &format!("--redefine-sym={name}={name}_{major}\n");
                    exports.extend(name.starts_with("pq_").then(|| name.to_owned()));
                }
            }
        }
        // The linker would keep one of each inline function for all LLVMs, and the host would run
        // the constructors of all.
        edits += "--remove-section=.group\n";
        edits += &format!("--rename-section=.init_array=pq_constructors_{major}\n");
        let file = object.with_extension("edits");
        fs::write(&file, edits)?;
        output(tool("OBJCOPY").arg(format!("@{}", file.display())).arg(&object))?;
        Ok(Self { major, object, exports, imports })
    }
}
