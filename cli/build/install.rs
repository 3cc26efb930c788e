//! Finds out where `cargo install` will put the commands. Cargo does not tell a build script, so
//! this reads Cargo's command line.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// The `bin` folder, if this build is part of an installation.
pub fn destination() -> Option<PathBuf> {
    let cargo = PathBuf::from(format!("/proc/{}", std::os::unix::process::parent_id()));
    let line = fs::read(cargo.join("cmdline")).ok()?;
    let words: Vec<&[u8]> = line.split(|&byte| byte == 0).collect();
    if !words.contains(&b"install".as_slice()) {
        return None;
    }
    // A file that never exists: the next installation may have another root, or another plugin.
    println!("cargo::rerun-if-changed=run-at-every-installation");
    let flag = words.windows(2).find_map(|pair| match pair[0].strip_prefix(b"--root")? {
        [] => Some(pair[1]),
        joined => joined.strip_prefix(b"="),
    });
    let root = flag.map(|root| OsStr::from_bytes(root).to_owned());
    let root = root.or_else(|| ["CARGO_INSTALL_ROOT", "CARGO_HOME"].iter().find_map(env::var_os));
    let root = root.or_else(|| Some(env::home_dir()?.join(".cargo").into()))?;
    Some(cargo.join("cwd").join(Path::new(&root)).join("bin"))
}
