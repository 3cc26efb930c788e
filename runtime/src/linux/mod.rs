//! Linux without a C library, which the program may have replaced, not set up yet, or left out.
//!
//! Only this file asks which processor the runtime is for. With `--cfg retargeted` that is AArch64,
//! although rustc believes it to be x86-64: see `cli/build/runtime/retarget.rs`.

mod imports;
#[cfg(any(standalone, test))]
mod strings;

#[cfg_attr(all(target_arch = "x86_64", not(retargeted)), path = "x86_64.rs")]
#[cfg_attr(any(target_arch = "aarch64", retargeted), path = "aarch64.rs")]
mod processor;

#[cfg(any(not(target_arch = "x86_64"), retargeted))]
mod generic;

#[cfg(not(all(
    target_os = "linux",
    target_pointer_width = "64",
    any(target_arch = "x86_64", target_arch = "aarch64")
)))]
compile_error!("pathqual's runtime needs 64-bit Linux on x86-64 or AArch64");

pub use imports::Imports;
pub use processor::*;
