//! Counts paths and writes profiles.
//!
//! Nothing here calls `malloc` or stdio. Counting takes no lock, and whatever does take one blocks
//! signals first, so a signal handler and a program's own allocator may be instrumented.
//!
//! Each file uses only those before it:
//!
//! ```text
//!   system, buffer, file, image     the kernel, and what the plugin made
//!   settings, process               what the environment said
//!   store, live                     the profile on disk
//!   memory, record                  room for counts
//!   table, rows, crossing, trace    counting
//!   counts, registry, peers, entry  an image's counts, all images, all runtimes, the program
//! ```

mod buffer;
mod counts;
mod crossing;
mod entry;
mod file;
mod image;
mod live;
mod memory;
mod peers;
mod process;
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
