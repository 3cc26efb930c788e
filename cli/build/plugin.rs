//! Builds `libpathqual.so` for embedding. Stable Cargo has no dependency on a `cdylib`, so this
//! runs a second Cargo, in a target folder that the first has not locked.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, io};

pub fn build(out: &Path, is_release: bool) -> io::Result<PathBuf> {
    for input in ["passes", "src", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed=../{input}");
    }
    let (profile, folder) = if is_release { ("plugin", "plugin") } else { ("dev", "debug") };
    let target = out.join("plugin");
    let status = Command::new(env::var_os("CARGO").expect("Cargo sets CARGO"))
        .args(["build", "--locked", "--package=pathqual-passes", "--manifest-path=../Cargo.toml"])
        .args(["--profile", profile])
        .env("CARGO_TARGET_DIR", &target)
        .env("CARGO_BUILD_BUILD_DIR", &target)
        .env_remove("CARGO_BUILD_TARGET")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()?;
    if !status.success() {
        return Err(io::Error::other("the plugin did not build; the reason is above"));
    }
    Ok(target.join(folder).join("libpathqual.so"))
}
