//! The boundary to LLVM. All of the plugin's unsafe code is in this module.
//!
//! Its handles are plain pointers, like those of LLVM's C API. One rule makes them sound, and
//! the `SAFETY` comments call it *the handle rule*: a handle comes from the module that the pass
//! is running on, and is not used after the pass returns or the thing it names is erased.

#![allow(unsafe_code)]

mod builder;
mod computed_goto;
mod copying;
mod data;
mod edge_profile;
mod editing;
mod emitter;
mod entry;
mod expressions;
mod folding;
mod frequency;
mod host;
mod inlining;
mod insertion;
mod ir;
mod link;
mod locations;
mod machine;
mod predication;
mod schedule;
mod speculation;
mod speculator;
mod stubs;
mod symbols;
mod tags;
mod trips;
mod typed;
mod unwinding;
mod uses;
mod weights;

pub use builder::Builder;
pub use copying::{BlockCopy, CopyKind, copy_blocks, drop_scopes};
pub use data::Placement;
pub use edge_profile::EdgeProfile;
pub use emitter::{Access, Comparison, Emitter, Variable};
pub use entry::{Place, flags};
pub use expressions::Clobbers;
pub use host::{Host, RemarkKind};
pub use inlining::{Inlinable, Wishes};
pub use ir::{Block, Function, Opcode, Type, Value};
pub use locations::Location;
pub use speculator::Speculator;
pub use stubs::Scalar;
pub use uses::Use;

use std::borrow::Cow;
use std::ffi::OsStr;
use std::marker::PhantomData;
use std::os::unix::ffi::OsStrExt;

/// A borrowed string: the shim's `PqText`.
#[repr(C)]
#[derive(Clone, Copy)]
struct Text<'a> {
    data: *const u8,
    size: usize,
    owner: PhantomData<&'a str>,
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Self { data: text.as_ptr(), size: text.len(), owner: PhantomData }
    }
}

impl<'a> Text<'a> {
    /// # Safety
    /// `data` is null, or points to `size` bytes that live for `'a`.
    unsafe fn from_raw(data: *const std::ffi::c_char, size: usize) -> Self {
        Self { data: data.cast(), size, owner: PhantomData }
    }

    fn decode(self) -> Cow<'a, str> {
        self.bytes().to_string_lossy()
    }

    fn bytes(self) -> &'a OsStr {
        if self.data.is_null() {
            return OsStr::new("");
        }
        // SAFETY: whoever made the `Text` lent it `size` bytes for `'a`.
        OsStr::from_bytes(unsafe { std::slice::from_raw_parts(self.data, self.size) })
    }
}
