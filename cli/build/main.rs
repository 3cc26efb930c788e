//! Builds what the commands carry inside them.

mod bundle;
mod clang_options;
mod install;
mod plugin;
mod runtime;

use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets OUT_DIR"));
    if let Err(error) =
        pathqual_llvm_finder::find(&out).and_then(|llvms| clang_options::write(&llvms, &out))
    {
        println!("cargo::error={error}");
        return Ok(());
    }
    let mut files = bundle::headers()?;
    files.extend(runtime::build(&out));
    files.push(("libpathqual_rt.a".to_owned(), out.join("libpathqual_rt.a")));

    // A build of the workspace leaves the plugin next to the commands, and needs no second one.
    let destination = install::destination();
    let is_release = env::var_os("PROFILE").is_some_and(|profile| profile == "release");
    if !pathqual_plugin_marker::PLUGIN_IS_BUILT && (is_release || destination.is_some()) {
        files.push(("libpathqual.so".to_owned(), plugin::build(&out, is_release)?));
    }
    bundle::write(&files, &out)?;

    if let Some(folder) = destination
        && let Err(error) = link_wrappers(&folder)
    {
        println!("cargo::warning=run `pathqual doctor` to make pathqual-clang++: {error}");
    }
    // OUT_DIR is target/PROFILE/build/PACKAGE/out.
    link_wrappers(out.ancestors().nth(3).expect("OUT_DIR is inside the target folder"))
}

/// Cargo can neither build nor install an executable with `+` in its name, so the wrapper's other
/// names are links, which wait for Cargo to put `pathqual-clang` beside them.
fn link_wrappers(folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    ["pathqual-clang++", "pathqual-clang-scan-deps"].iter().try_for_each(|name| {
        match std::os::unix::fs::symlink("pathqual-clang", folder.join(name)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
            result => result,
        }
    })
}
