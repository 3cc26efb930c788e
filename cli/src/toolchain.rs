//! Finds the real compilers. A plugin loads only into the LLVM release that it was built for.

use crate::installation::{self, WRAPPER};
use anyhow::{Context, Result, bail, ensure};
use std::env;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// The major version of LLVM.
pub const LLVM: &str = "22";

/// The variable that names the clang to run.
pub const CLANG_VARIABLE: &str = "PATHQUAL_CLANG";

/// Set for clang and whatever it starts, so that a wrapper which they reach on PATH stands aside.
pub const NESTED_VARIABLE: &str = "PATHQUAL_NESTED";

/// The programs that `name` could mean, in the order of PATH, leaving out our own wrapper.
fn programs(name: impl AsRef<OsStr>) -> impl Iterator<Item = PathBuf> {
    let name = Path::new(&name);
    let places: Vec<PathBuf> = if name.components().count() > 1 {
        vec![name.to_owned()]
    } else {
        let folders = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&folders).map(|folder| folder.join(name)).collect()
    };
    places.into_iter().filter(|place| is_executable(place) && !resolves_to(place, WRAPPER))
}

/// The same without ccache's links, which would search PATH and find the wrapper again.
pub fn real_programs(name: impl AsRef<OsStr>) -> impl Iterator<Item = PathBuf> {
    programs(name).filter(|found| !resolves_to(found, "ccache"))
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.permissions().mode() & 0o111 != 0)
}

fn resolves_to(path: &Path, name: &str) -> bool {
    path.canonicalize().is_ok_and(|real| real.ends_with(name))
}

/// A clang of the right version, or an error that says how to get one.
pub fn clang() -> Result<PathBuf> {
    if let Some(name) = env::var_os(CLANG_VARIABLE).filter(|name| !name.is_empty()) {
        let found = programs(&name).next().with_context(|| {
            format!("{CLANG_VARIABLE} names {}, which is not a clang", name.display())
        })?;
        return checked(found);
    }
    let usual = [format!("clang-{LLVM}"), format!("/usr/lib/llvm-{LLVM}/bin/clang")];
    let names = usual.iter().map(String::as_str).chain(["clang"]);
    let mut first_refusal = None;
    for found in names.flat_map(real_programs) {
        match checked(found) {
            Ok(clang) => return Ok(clang),
            Err(refusal) => _ = first_refusal.get_or_insert(refusal),
        }
    }
    bail!(first_refusal.map_or_else(|| needs_clang("none was found"), |error| error.to_string()))
}

/// The tool `name` in the folder of `clang`, where clang itself looks first.
pub fn tool_beside(clang: &Path, name: &str) -> Option<PathBuf> {
    programs(clang.canonicalize().ok()?.with_file_name(name)).next()
}

/// The LLVM tool `name` that belongs with `clang`.
pub fn llvm_tool(clang: &Path, name: &str) -> Option<PathBuf> {
    let usual = [format!("{name}-{LLVM}"), format!("/usr/lib/llvm-{LLVM}/bin/{name}")];
    tool_beside(clang, name).or_else(|| usual.iter().flat_map(programs).next())
}

pub fn llvm_profdata(clang: &Path) -> Result<PathBuf> {
    llvm_tool(clang, "llvm-profdata").with_context(|| {
        format!("clang's PGO needs llvm-profdata. Install it (`apt install llvm-{LLVM}`).")
    })
}

/// The LLVM version of `rustc`, if the plugin can be loaded into it.
pub fn check_rustc(rustc: &Path) -> Result<String> {
    let found = answer(Command::new(rustc).arg("-vV"));
    let version = found.and_then(|text| word_after("LLVM version: ", &text));
    let version = version.with_context(|| format!("{} does not run", rustc.display()))?;
    ensure!(
        is_supported(&version),
        "pathqual needs a rustc built on LLVM {LLVM}, but {} uses LLVM {version}. Rust 1.95 is \
         one: `rustup toolchain install 1.95`, then set RUSTUP_TOOLCHAIN=1.95.",
        rustc.display()
    );
    Ok(version)
}

fn needs_clang(but: &str) -> String {
    format!(
        "pathqual needs clang {LLVM}, but {but}. Install it (`apt install clang-{LLVM}`), or set \
         {CLANG_VARIABLE} to its path."
    )
}

/// Asking clang costs as much as a small compile, so its real path is believed if that tells.
fn checked(clang: PathBuf) -> Result<PathBuf> {
    if resolves_to(&clang, &format!("llvm-{LLVM}/bin/clang")) {
        return Ok(clang);
    }
    let version = clang_version(&clang);
    let is = version.as_ref().map_or("is not clang".to_owned(), |v| format!("is version {v}"));
    ensure!(
        version.is_some_and(|version| is_supported(&version)),
        needs_clang(&format!("{} {is}", clang.display()))
    );
    Ok(clang)
}

fn is_supported(llvm_version: &str) -> bool {
    llvm_version.split('.').next() == Some(LLVM)
}

pub fn clang_version(clang: &Path) -> Option<String> {
    word_after(
        "clang version ",
        &answer(Command::new(clang).arg("--version").env(NESTED_VARIABLE, "1"))?,
    )
}

/// Where `clang` looks for configuration files: the user's folder, the system's and its own. One
/// that it was built without is empty.
pub fn configuration_folders(clang: &Path) -> [PathBuf; 3] {
    let changed = clang.metadata().and_then(|found| found.modified()).ok();
    let key = format!("{:?} {changed:?} {:?}", std::path::absolute(clang).ok(), env::home_dir());
    let said = installation::remembered(key.as_bytes(), || {
        let mut clang = Command::new(clang);
        let output = clang.args(["--no-default-config", "-v"]).env(NESTED_VARIABLE, "1").output();
        output.map(|output| output.stderr).unwrap_or_default()
    });
    [
        "User configuration file directory: ",
        "System configuration file directory: ",
        "InstalledDir: ",
    ]
    .map(|label| {
        let mut lines = said.split(|&byte| byte == b'\n');
        let folder = lines.find_map(|line| line.strip_prefix(label.as_bytes()));
        OsStr::from_bytes(folder.unwrap_or_default()).into()
    })
}

/// The machine for which `clang` compiles with `flags`.
pub fn target_triple(clang: &Path, flags: impl IntoIterator<Item = OsString>) -> String {
    let mut clang = Command::new(clang);
    clang.args(flags).args(["--no-default-config", "-print-target-triple"]);
    answer(clang.env(NESTED_VARIABLE, "1")).unwrap_or_default()
}

/// What a command prints, if it succeeds.
fn answer(command: &mut Command) -> Option<String> {
    let output = command.output().ok().filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}

fn word_after(label: &str, text: &str) -> Option<String> {
    text.split_once(label)?.1.split_whitespace().next().map(str::to_owned)
}
