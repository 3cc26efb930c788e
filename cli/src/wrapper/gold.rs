//! Keeps from gold the one kind of link that it cannot do.
//!
//! Code with a profile has a call graph, whose relocations have no addends. On x86-64 gold dies of
//! those in a partial link, with an internal error. GNU ld comes in the same package.

use super::arguments::{self, Argument};
use super::job::Job;
use super::lto::inputs;
use super::request::Request;
use memchr::memmem;
use std::fs;

const CALL_GRAPH: &[u8] = b".rel.llvm.call-graph-profile";

/// What to add to a link with these `arguments`.
pub fn replacement(arguments: &[&mut Argument], job: &Job, request: &Request) -> Vec<Argument> {
    let is_gold = job.linker().is_some_and(|linker| linker.as_os_str() == "ld.gold");
    if !is_gold || !job.links() || job.links_a_program() {
        return Vec::new();
    }
    let has_profile = request.checked_options().is_ok_and(|options| options.profile.is_some());
    let mut files = inputs::all(arguments, job).into_iter().filter(|(path, _)| path.is_file());
    let has_graph = |contents: Vec<u8>| memmem::find(&contents, CALL_GRAPH).is_some();
    let would_die = has_profile || files.any(|(path, _)| fs::read(path).is_ok_and(has_graph));
    arguments::parse(would_die.then(|| "-fuse-ld=bfd".into()))
}
