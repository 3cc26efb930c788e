//! Linux without a C library, which the program may have replaced, not set up yet, or left out.

mod imports;
#[cfg(any(standalone, test))]
mod strings;

#[cfg_attr(target_arch = "x86_64", path = "x86_64.rs")]
#[cfg_attr(target_arch = "aarch64", path = "aarch64.rs")]
#[cfg_attr(target_arch = "riscv64", path = "riscv64.rs")]
mod processor;

#[cfg(not(target_arch = "x86_64"))]
mod generic;

pub use imports::Imports;
pub use processor::*;
