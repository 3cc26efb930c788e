//! The runtime that is linked into users' programs: `no_std` Rust that needs no C library.
//!
//! The workspace checks and tests it as an ordinary library. The archive that users link is
//! compiled by `cli/build/runtime.rs`, with `--cfg standalone`.

#![cfg_attr(not(test), no_std)]

mod deferred;
mod linux;
mod profile;

#[path = "../../src/profile/binary/layout/mod.rs"]
pub mod layout;

#[cfg(standalone)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    linux::trap()
}
