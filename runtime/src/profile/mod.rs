//! Counts paths and writes profiles.
//!
//! The program may define and instrument any function of the C library, so the runtime makes its
//! own system calls. Counting takes under 1 KiB of stack, and may happen before this copy of the
//! runtime is relocated: it reads no address from a static. Whatever touches a file goes through
//! `process::locked`, which blocks signals and moves to a stack of its own.
//!
//! Each file uses only those before it:
//!
//! ```text
//!   system, stack, lock, buffer, file   the kernel
//!   image                               what the plugin made
//!   environment, settings, process      what holds for the whole process
//!   store, live                         the profile on disk
//!   memory, record                      room for counts
//!   table, pieces, coarser, rows        counting paths
//!   waiting, trace, samples             counting all else
//!   mailboxes, crossing                 counting across calls
//!   counts, registry                    an image's counts, and all images
//!   peers, entry                        other copies of the runtime, and the program
//! ```

mod buffer;
mod coarser;
mod counts;
mod crossing;
mod entry;
mod environment;
mod file;
mod image;
mod live;
mod lock;
mod mailboxes;
mod memory;
mod peers;
mod pieces;
mod process;
mod record;
mod registry;
mod rows;
mod samples;
mod settings;
mod stack;
mod store;
mod system;
mod table;
mod trace;
mod waiting;

use crate::layout;
