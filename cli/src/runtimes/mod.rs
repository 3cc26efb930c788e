//! Which runtime a program is linked with.
//!
//! There is one for each processor, whatever the C library. All are made when pathqual is built, by
//! `cli/build/runtime.rs`, so using one takes neither Rust nor the checkout.

mod target;

pub use target::{CLANG_OPTIONS, Target};

use crate::installation;
use anyhow::{Context, Result};
use pathqual_core::options::Options;
use std::env::consts::ARCH;
use std::path::PathBuf;

/// The archive for `target`, if this installation has one.
pub fn find(target: &Target) -> Result<Option<PathBuf>> {
    match target.processor() {
        None => Ok(None),
        Some(ARCH) => installation::runtime().map(Some),
        Some(processor) => installation::optional(&format!("libpathqual_rt-{processor}.a")),
    }
}

/// The archive for `target`, or an error of one line that says what to do.
pub fn require(target: &Target) -> Result<PathBuf> {
    find(target)?.with_context(|| absence(target))
}

/// The archive to offer to a link for `target`. It is an error if there is none and the `options` of
/// the passes count paths. Whether deferred analysis calls the runtime depends on the source.
pub fn for_build(target: &Target, options: &Options) -> Result<Option<PathBuf>> {
    if options.instrument.generate.is_some() {
        return require(target).map(Some);
    }
    let found = find(target)?;
    if found.is_none() && options.deferred.enabled {
        eprintln!("pathqual: warning: deferred analysis may not link: {}", absence(target));
    }
    Ok(found)
}

fn absence(target: &Target) -> String {
    match target.processor() {
        Some(processor) => format!(
            "this installation has no runtime for {processor}. Run {}, then install pathqual again.",
            remedy(processor)
        ),
        None => format!(
            "pathqual's runtime cannot run on {target}. It needs 64-bit little-endian Linux, on \
             x86-64 or AArch64."
        ),
    }
}

/// What lets the next build of pathqual make the runtime for `processor`.
fn remedy(processor: &str) -> String {
    let with_rustup = format!("`rustup target add {processor}-unknown-linux-gnu`");
    match option_env!("PATHQUAL_CLANG_FOR_AARCH64").filter(|_| processor == "aarch64") {
        Some(clang) => format!("`apt install {clang}` or {with_rustup}"),
        None => with_rustup,
    }
}

/// What a link for `target` needs if the runtime comes after the C library, as it does with rustc.
/// A static musl then has to be asked for the function through which the runtime hears of a `fork`.
pub fn late_link_flag(target: &Target) -> Option<&'static str> {
    target.has_musl().then_some("-Wl,-u,pthread_atfork")
}
