//! The runtime that is linked into users' programs: `no_std` Rust over libc.
//!
//! The workspace checks and tests it as an ordinary library. The archive that users link is
//! compiled by `cli/build/runtime.rs`, with `--cfg standalone`.

#![cfg_attr(not(test), no_std)]

mod deferred;
#[cfg(standalone)]
mod start_files;

pub mod profile;

#[cfg(standalone)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
