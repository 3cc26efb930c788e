//! The environment in which an unedited build uses the wrappers, with flags of our choice.

use crate::recipe::Recipe;
use crate::toolchain::LLVM;
use crate::{installation, shell, toolchain};
use anyhow::{Context, Result};
use std::env::{self, consts::ARCH};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// The variable whose flags the wrappers put before those of every command.
pub const FLAGS_VARIABLE: &str = "PATHQUAL_FLAGS";

/// The name under which the wrapper is Cargo's `RUSTC_WRAPPER`.
pub const RUSTC_WRAPPER: &str = "pathqual-rustc";

/// The variable that names a recipe, whose flags apply in place of those of [`FLAGS_VARIABLE`] if
/// that is not set. A macro of this name on a compiler's command line does the same.
pub const RECIPE_VARIABLE: &str = "PATHQUAL_RECIPE";

/// The recipe that applies: the `given` one, or else the variable's. None does while `pathqual
/// optimize` or `pathqual env` says what the flags are.
pub fn recipe(given: Option<PathBuf>) -> Option<PathBuf> {
    let named = given.or_else(|| env::var_os(RECIPE_VARIABLE).map(PathBuf::from));
    named.filter(|path| !path.as_os_str().is_empty() && env::var_os(FLAGS_VARIABLE).is_none())
}

/// The flags for every command: those of the `recipe`, or else of the variable.
pub fn ambient_flags(recipe: Option<&Path>) -> Result<Vec<OsString>> {
    if let Some(file) = recipe {
        let file = std::path::absolute(file)?;
        return Recipe::load(&file)?.final_flags(file.parent().unwrap_or(&file));
    }
    let text = env::var_os(FLAGS_VARIABLE).unwrap_or_default();
    shell::split(&text).with_context(|| format!("{FLAGS_VARIABLE}: missing closing quote"))
}

/// The cc crate compiles again when this changes, and otherwise only logs more. It holds the flags
/// in ASCII.
const ESCAPED_FLAGS: &str = "CC_ENABLE_DEBUG_OUTPUT";

fn escaped(text: &OsStr) -> String {
    text.as_bytes().escape_ascii().to_string()
}

/// A variable and its value, by which Cargo notices a change of the variable `name`. Cargo takes a
/// value that is not Unicode for none, so that one which has no stand-in always counts as changed.
pub fn for_cargo(name: &'static str) -> (&'static str, Option<String>) {
    match env::var(name) {
        Err(env::VarError::NotUnicode(value)) => {
            let value = escaped(&value);
            let has_stand_in = env::var(ESCAPED_FLAGS).is_ok_and(|flags| flags == value);
            (if has_stand_in { ESCAPED_FLAGS } else { name }, Some(value))
        }
        value => (name, value.ok()),
    }
}

pub struct BuildEnvironment {
    /// The folder for the front of PATH.
    pub links: PathBuf,
    pub variables: Vec<(&'static str, OsString)>,
}

impl BuildEnvironment {
    /// Only `clang` and `clang++` change their meaning.
    pub fn for_clang() -> Result<Self> {
        Ok(Self { links: links("")?, variables: Vec::new() })
    }

    /// Every usual name of a compiler means a wrapper that adds `flags`.
    pub fn with_flags(flags: &OsStr) -> Result<Self> {
        let links = compilers()?;
        link_archivers(&links);
        let variables = vec![
            (FLAGS_VARIABLE, flags.into()),
            ("CC", links.join("clang").into()),
            ("CXX", links.join("clang++").into()),
            ("RUSTC_WRAPPER", links.join(RUSTC_WRAPPER).into()),
            marked_rustflags(),
            // A cache in front of the wrapper would not see the flags.
            ("CCACHE_DISABLE", "1".into()),
            ("SCCACHE_RECACHE", "1".into()),
            // Nor would the servers of distcc.
            ("DISTCC_HOSTS", "localhost".into()),
            (ESCAPED_FLAGS, escaped(flags).into()),
        ];
        Ok(Self { links, variables })
    }

    /// The variables, with PATH.
    pub fn into_variables(mut self) -> Result<Vec<(&'static str, OsString)>> {
        let old = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths([self.links].into_iter().chain(env::split_paths(&old)))?;
        self.variables.push(("PATH", path));
        Ok(self.variables)
    }
}

/// A folder in which every usual name of a compiler means the wrapper.
pub fn compilers() -> Result<PathBuf> {
    links(&format!(
        "cc c++ gcc g++ {ARCH}-linux-gnu-gcc {ARCH}-linux-gnu-g++ clang-{LLVM} clang++-{LLVM} \
         rustc {RUSTC_WRAPPER}"
    ))
}

/// CMake and Meson take any `llvm-ar` for a clang, and an older one refuses its objects for LTO.
fn link_archivers(links: &Path) {
    for name in ["llvm-ar", "llvm-ranlib", "llvm-nm"] {
        let link = links.join(name);
        if !link.exists()
            && let Ok(clang) = toolchain::clang()
            && let Some(tool) = toolchain::llvm_tool(&clang, name)
        {
            // Without it only such a build fails, and says why.
            let _ = std::fs::remove_file(&link);
            let _ = std::os::unix::fs::symlink(tool, &link);
        }
    }
}

/// A folder in which clang's names and `more` mean the wrapper. CMake looks for the scanner beside
/// the compiler, first with its version.
fn links(more: &str) -> Result<PathBuf> {
    let names = format!(
        "clang clang++ clang-scan-deps clang-scan-deps-{LLVM} pathqual-clang {} {more}",
        installation::LINKS.join(" ")
    );
    installation::wrapper_links(&names.split_whitespace().collect::<Vec<_>>())
}

/// Cargo does not know what a wrapper adds, and would reuse the crates of an ordinary build. An
/// idle flag sets ours apart. It joins the variable that is in force, or else the one that Cargo
/// adds to its configuration's flags, since the others would replace them.
fn marked_rustflags() -> (&'static str, OsString) {
    const MARK: &str = "--cfg=pathqual";
    let replacing = [("CARGO_ENCODED_RUSTFLAGS", "\x1f"), ("RUSTFLAGS", " ")];
    let in_force = replacing.into_iter().find(|(name, _)| env::var_os(name).is_some());
    let (name, separator) = in_force.unwrap_or(("CARGO_BUILD_RUSTFLAGS", " "));
    let old = env::var(name).unwrap_or_default();
    let others = old.split(separator).filter(|&flag| !flag.is_empty() && flag != MARK);
    (name, others.chain([MARK]).collect::<Vec<_>>().join(separator).into())
}
