//! Finds the real compilers. The plugin loads only into the LLVMs that it was built for.

use crate::installation::{self, WRAPPER};
use anyhow::{Context, Result, anyhow, bail, ensure};
use std::env;
use std::ffi::{OsStr, OsString};
use std::fmt::{self, Display};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

// Major versions of LLVM, newest first: those that pathqual is tested on, and those that this
// installation was built for.
include!(concat!(env!("OUT_DIR"), "/llvms.rs"));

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

/// The same without the links of ccache and distcc, which would search PATH and find the wrapper again.
pub fn real_programs(name: impl AsRef<OsStr>) -> impl Iterator<Item = PathBuf> {
    let is_link_to = |found: &Path, tool: &str| resolves_to(found, tool) && !found.ends_with(tool);
    programs(name).filter(move |found| !is_link_to(found, "ccache") && !is_link_to(found, "distcc"))
}

fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.permissions().mode() & 0o111 != 0)
}

fn resolves_to(path: &Path, name: &str) -> bool {
    path.canonicalize().is_ok_and(|real| real.ends_with(name))
}

/// The clang in use, with its major version.
static CLANG: LazyLock<Result<(PathBuf, u32)>> = LazyLock::new(|| {
    if let Some(name) = env::var_os(CLANG_VARIABLE).filter(|name| !name.is_empty()) {
        let found = programs(&name).next().with_context(|| {
            format!("{CLANG_VARIABLE} names {}, which is not a clang", name.display())
        })?;
        return checked(found);
    }
    let mut first_refusal = None;
    for &llvm in SERVED {
        for found in usual_clangs(llvm) {
            match checked(found) {
                Ok(clang) if clang.1 == llvm => return Ok(clang),
                Ok(_) => {}
                Err(refusal) => _ = first_refusal.get_or_insert(refusal),
            }
        }
    }
    Err(first_refusal.unwrap_or_else(|| anyhow!(needs_clang("none was found"))))
});

fn usual_clangs(llvm: u32) -> impl Iterator<Item = PathBuf> {
    let names =
        [format!("clang-{llvm}"), format!("/usr/lib/llvm-{llvm}/bin/clang"), "clang".into()];
    names.into_iter().flat_map(real_programs)
}

/// The clang that the user has named, or else the newest that is served. The error says how to get
/// one.
pub fn clang() -> Result<PathBuf> {
    CLANG.as_ref().map(|(clang, _)| clang.clone()).map_err(|error| anyhow!("{error:#}"))
}

/// The major version of [`clang`], or of the one to install.
pub fn llvm() -> u32 {
    CLANG.as_ref().map_or(SERVED[0], |&(_, llvm)| llvm)
}

/// Shows as [`llvm`] does, for the names of programs and packages.
pub const LLVM: InUse = InUse;

pub struct InUse;

impl Display for InUse {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        llvm().fmt(out)
    }
}

/// A clang of this major version, whether or not it is served.
pub fn clang_of(llvm: u32) -> Option<PathBuf> {
    usual_clangs(llvm).find(|clang| llvm_of(clang) == Some(llvm))
}

/// The tool `name` in the folder of `clang`, where clang itself looks first.
pub fn tool_beside(clang: &Path, name: &str) -> Option<PathBuf> {
    programs(clang.canonicalize().ok()?.with_file_name(name)).next()
}

/// The LLVM tool `name` that belongs with `clang`.
pub fn llvm_tool(clang: &Path, name: &str) -> Option<PathBuf> {
    tool_beside(clang, name).or_else(|| {
        let llvm = llvm_of(clang)?;
        let usual = [format!("{name}-{llvm}"), format!("/usr/lib/llvm-{llvm}/bin/{name}")];
        usual.iter().flat_map(programs).next()
    })
}

pub fn llvm_profdata(clang: &Path) -> Result<PathBuf> {
    llvm_tool(clang, "llvm-profdata").with_context(|| {
        let llvm = llvm_of(clang).unwrap_or_else(llvm);
        format!("clang's PGO needs llvm-profdata. Install it (`apt install llvm-{llvm}`).")
    })
}

/// The LLVM version of `rustc`, if the plugin can be loaded into it.
pub fn check_rustc(rustc: &Path) -> Result<String> {
    let found = answer(Command::new(rustc).arg("-vV"));
    let version = found.and_then(|text| word_after("LLVM version: ", &text));
    let version = version.with_context(|| format!("{} does not run", rustc.display()))?;
    let llvm = major(&version).unwrap_or_default();
    ensure!(
        SERVED.contains(&llvm),
        "pathqual needs a rustc built on LLVM {}, but {} uses LLVM {version}. {}",
        served(),
        rustc.display(),
        how_to_serve(llvm).unwrap_or_else(|| {
            let rust = RUST_RELEASES.iter().find(|(llvm, _)| SERVED.contains(llvm));
            rust.map_or_else(String::new, |(_, rust)| {
                format!(
                    "Rust {rust} is one: `rustup toolchain install {rust}`, then set \
                 RUSTUP_TOOLCHAIN={rust}."
                )
            })
        })
    );
    Ok(version)
}

/// A release of Rust for each LLVM.
const RUST_RELEASES: [(u32, &str); 2] = [(22, "1.95"), (19, "1.86")];

fn served() -> String {
    Vec::from_iter(SERVED.iter().map(u32::to_string)).join(" or ")
}

/// The remedy for an LLVM that is supported, but that this installation was built without.
pub fn how_to_serve(llvm: u32) -> Option<String> {
    (SUPPORTED.contains(&llvm) && !SERVED.contains(&llvm)).then(|| {
        format!(
            "This installation was built without LLVM {llvm}: install its headers (`apt install \
             llvm-{llvm}-dev`), then install pathqual again."
        )
    })
}

fn needs_clang(but: &str) -> String {
    format!(
        "pathqual needs clang {}, but {but}. Install it (`apt install clang-{}`), or set \
         {CLANG_VARIABLE} to its path.",
        served(),
        SERVED[0]
    )
}

fn checked(clang: PathBuf) -> Result<(PathBuf, u32)> {
    let llvm = llvm_of(&clang);
    if let Some(llvm) = llvm.filter(|llvm| SERVED.contains(llvm)) {
        return Ok((clang, llvm));
    }
    let is = clang_version(&clang).map_or("is not clang".to_owned(), |v| format!("is version {v}"));
    let is = format!("{} {is}", clang.display());
    match llvm.and_then(how_to_serve) {
        Some(remedy) => bail!("{is}. {remedy}"),
        None => bail!(needs_clang(&is)),
    }
}

/// Asking clang costs as much as a small compile, so its real path is believed if that tells.
fn llvm_of(clang: &Path) -> Option<u32> {
    let by_path = || {
        let real = clang.canonicalize().ok()?;
        real.to_str()?.strip_suffix("/bin/clang")?.rsplit_once("/llvm-")?.1.parse().ok()
    };
    by_path().or_else(|| major(&clang_version(clang)?))
}

fn major(version: &str) -> Option<u32> {
    version.split('.').next()?.parse().ok()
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
