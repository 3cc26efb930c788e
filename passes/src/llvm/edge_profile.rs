//! The profile of LLVM's own PGO, as far as it takes to find functions in it.

use super::host::RawHost;
use super::{Function, Host, Text, Value};
use llvm_sys::prelude::LLVMValueRef;
use pathqual_core::matching::edge_names::Counted;
use std::ffi::{OsStr, c_void};
use std::os::unix::ffi::OsStrExt;
use std::ptr::NonNull;

type Receiver = extern "C" fn(&mut Vec<Counted>, Text, u64, usize);

#[expect(improper_ctypes, reason = "the shim hands the Vec back without looking inside")]
unsafe extern "C" {
    fn pq_edges_open(path: Text) -> *mut c_void;
    fn pq_edges_close(reader: *mut c_void);
    fn pq_edges_have(reader: *mut c_void, function: LLVMValueRef) -> bool;
    fn pq_edges_list(reader: *mut c_void, receive: Receiver, into: &mut Vec<Counted>);
    fn pq_copy_with_edges_joined(function: LLVMValueRef) -> LLVMValueRef;
    fn pq_erase_copy(host: *mut RawHost, copy: LLVMValueRef);
    fn pq_edge_hashes(
        host: *mut RawHost,
        functions: *const LLVMValueRef,
        count: usize,
        hashes: *mut u64,
    );
}

/// The attribute that `edge_profile.cpp` takes for a function's name in the profile.
const ALIAS: &str = "pathqual-edge-name";

pub struct EdgeProfile(NonNull<c_void>);

impl EdgeProfile {
    /// `None` if it cannot be read, which LLVM is about to report.
    pub fn open(path: &OsStr) -> Option<Self> {
        // SAFETY: the text is borrowed from `path`, which outlives the call.
        let reader =
            unsafe { pq_edges_open(Text::from_raw(path.as_bytes().as_ptr().cast(), path.len())) };
        NonNull::new(reader).map(Self)
    }

    /// Whether it has a function of the name that LLVM will ask for.
    pub fn has(&self, function: Function) -> bool {
        // SAFETY: the handle rule; the reader is alive.
        unsafe { pq_edges_have(self.0.as_ptr(), function.value().raw()) }
    }

    pub fn into_functions(self) -> Vec<Counted> {
        extern "C" fn receive(into: &mut Vec<Counted>, name: Text, hash: u64, counters: usize) {
            into.push(Counted { name: name.decode().into_owned(), hash, counters });
        }
        let mut all = Vec::new();
        // SAFETY: the reader is alive.
        unsafe { pq_edges_list(self.0.as_ptr(), receive, &mut all) };
        all
    }
}

impl Drop for EdgeProfile {
    fn drop(&mut self) {
        // SAFETY: the reader came from `pq_edges_open`, and is closed once.
        unsafe { pq_edges_close(self.0.as_ptr()) }
    }
}

impl Function {
    /// Has LLVM's PGO look for this function under `name`.
    pub fn set_edge_name(self, name: &str) {
        self.set_text(ALIAS, name);
    }
}

impl Host {
    /// Lets `look` see a copy of `function` without the blocks that PGO has put on its edges. No
    /// handle to the copy or its parts may outlive the call.
    pub fn with_edges_joined(&self, function: Function, look: impl FnOnce(Function)) {
        // SAFETY: the handle rule.
        let copy = Value::present(unsafe { pq_copy_with_edges_joined(function.value().raw()) });
        look(copy.as_function().expect("it is a function"));
        // SAFETY: nothing refers to the copy.
        unsafe { pq_erase_copy(self.raw, copy.raw()) }
    }

    /// The hash by which LLVM's PGO knows the graph of each function, if it would count it.
    pub fn edge_hashes(&self, functions: &[Function]) -> Vec<Option<u64>> {
        let raw = Vec::from_iter(functions.iter().map(|function| function.value().raw()));
        let mut hashes = vec![0; raw.len()];
        if !raw.is_empty() {
            // SAFETY: the handle rule; both arrays have that length.
            unsafe { pq_edge_hashes(self.raw, raw.as_ptr(), raw.len(), hashes.as_mut_ptr()) }
        }
        hashes.into_iter().map(|hash| (hash != 0).then_some(hash)).collect()
    }
}
