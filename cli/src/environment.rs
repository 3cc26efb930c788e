//! The environment in which an unedited build uses the wrappers, with flags of our choice.

use crate::installation;
use crate::toolchain::LLVM;
use anyhow::{Context, Result};
use std::env::{self, consts::ARCH};
use std::ffi::OsString;
use std::path::PathBuf;

/// The variable whose flags the wrappers put before those of every command.
pub const FLAGS_VARIABLE: &str = "PATHQUAL_FLAGS";

/// The name under which the wrapper is Cargo's `RUSTC_WRAPPER`.
pub const RUSTC_WRAPPER: &str = "pathqual-rustc";

pub fn ambient_flags() -> Result<Vec<OsString>> {
    let text = env::var_os(FLAGS_VARIABLE).unwrap_or_default();
    let words = shell_words::split(&text.to_string_lossy()).context(FLAGS_VARIABLE)?;
    Ok(words.into_iter().map(OsString::from).collect())
}

pub struct BuildEnvironment {
    /// The folder for the front of PATH.
    pub links: PathBuf,
    pub variables: Vec<(&'static str, OsString)>,
}

impl BuildEnvironment {
    /// Only `clang` and `clang++` change their meaning.
    pub fn for_clang() -> Result<Self> {
        let names = ["clang", "clang++", "pathqual-clang", "pathqual-clang++"];
        Ok(Self { links: installation::wrapper_links(&names)?, variables: Vec::new() })
    }

    /// Every usual name of a compiler means a wrapper that adds `flags`.
    pub fn with_flags(flags: &str) -> Result<Self> {
        let names = format!(
            "cc c++ gcc g++ {ARCH}-linux-gnu-gcc {ARCH}-linux-gnu-g++ clang clang++ clang-{LLVM} \
             clang++-{LLVM} pathqual-clang pathqual-clang++ rustc {RUSTC_WRAPPER}"
        );
        let links = installation::wrapper_links(&names.split(' ').collect::<Vec<_>>())?;
        let variables = vec![
            (FLAGS_VARIABLE, flags.into()),
            ("CC", links.join("clang").into()),
            ("CXX", links.join("clang++").into()),
            ("RUSTC_WRAPPER", links.join(RUSTC_WRAPPER).into()),
            marked_rustflags(),
            // A cache in front of the wrapper would not see the flags.
            ("CCACHE_DISABLE", "1".into()),
            ("SCCACHE_RECACHE", "1".into()),
            // The cc crate compiles again when this changes, and otherwise only logs more.
            ("CC_ENABLE_DEBUG_OUTPUT", flags.into()),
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
