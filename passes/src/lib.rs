//! `libpathqual.so`: reads IR into `pathqual_core`'s types and applies the plans that come back.

#![deny(unsafe_code)]

mod arms;
mod deferred;
mod edge_names;
mod finish;
mod flow;
mod heat;
mod inputs;
mod instrument;
mod labels;
mod link;
mod llvm;
mod note;
mod optimize;
mod outlines;
mod pipeline;
mod probability;
mod probes;
mod source;
