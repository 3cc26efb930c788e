//! What `pathqual` and the compiler wrappers share.

#![forbid(unsafe_code)]

pub mod installation;
pub mod toolchain;
pub mod wrapper;
