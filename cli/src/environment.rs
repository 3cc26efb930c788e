//! The environment in which an unedited build uses the wrappers, with flags of our choice.

use crate::toolchain::LLVM;
use crate::{installation, shell};
use anyhow::{Context, Result};
use std::env::{self, consts::ARCH};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// The variable whose flags the wrappers put before those of every command.
pub const FLAGS_VARIABLE: &str = "PATHQUAL_FLAGS";

/// The name under which the wrapper is Cargo's `RUSTC_WRAPPER`.
pub const RUSTC_WRAPPER: &str = "pathqual-rustc";

pub fn ambient_flags() -> Result<Vec<OsString>> {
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
        let links = links(&format!(
            "cc c++ gcc g++ {ARCH}-linux-gnu-gcc {ARCH}-linux-gnu-g++ clang-{LLVM} clang++-{LLVM} \
             rustc {RUSTC_WRAPPER}"
        ))?;
        let variables = vec![
            (FLAGS_VARIABLE, flags.into()),
            ("CC", links.join("clang").into()),
            ("CXX", links.join("clang++").into()),
            ("RUSTC_WRAPPER", links.join(RUSTC_WRAPPER).into()),
            marked_rustflags(),
            // A cache in front of the wrapper would not see the flags.
            ("CCACHE_DISABLE", "1".into()),
            ("SCCACHE_RECACHE", "1".into()),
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
