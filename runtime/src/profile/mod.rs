//! Counts paths and writes profiles.
//!
//! Nothing here calls `malloc` or stdio. Counting takes no lock, and whatever does take one blocks
//! signals first, so a signal handler and a program's own allocator may be instrumented.

mod buffer;
mod crossing;
mod file;
mod image;
mod live;
mod memory;
mod peers;
mod record;
mod registry;
mod rows;
mod settings;
mod store;
mod system;
mod table;
mod trace;

#[path = "../../../src/profile/binary/layout/mod.rs"]
pub mod layout;
