//! What `pathqual` and the compiler wrappers share.

#![forbid(unsafe_code)]

pub mod demangle;
pub mod environment;
pub mod installation;
pub mod journal;
pub mod portable;
pub mod recipe;
pub mod runtimes;
pub mod shell;
pub mod toolchain;
pub mod wrapper;
