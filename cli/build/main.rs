//! Builds what the commands carry inside them.

mod bundle;
mod runtime;

use std::path::{Path, PathBuf};

fn main() -> std::io::Result<()> {
    let out = PathBuf::from(std::env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    runtime::build(&out);
    let mut files = bundle::headers()?;
    files.push(("libpathqual_rt.a".to_owned(), out.join("libpathqual_rt.a")));
    bundle::write(&files, &out)?;
    // OUT_DIR is target/PROFILE/build/PACKAGE/out.
    link_cxx_wrapper(out.ancestors().nth(3).expect("OUT_DIR is inside the target folder"))
}

/// Cargo cannot build an executable with `+` in its name, so the C++ wrapper is a link.
fn link_cxx_wrapper(folder: &Path) -> std::io::Result<()> {
    match std::os::unix::fs::symlink("pathqual-clang", folder.join("pathqual-clang++")) {
        Err(error) if error.kind() == std::io::ErrorKind::AlreadyExists => Ok(()),
        result => result,
    }
}
