//! Path profiles and the algorithms that use them. Nothing here knows LLVM.

#![forbid(unsafe_code)]

pub mod bounds;
pub mod decisions;
pub mod deferred;
pub mod finish;
pub mod graph;
pub mod instrument;
pub mod link;
pub mod matching;
pub mod note;
pub mod numbering;
pub mod optimize;
pub mod options;
pub mod probability;
pub mod profile;
pub mod source;
