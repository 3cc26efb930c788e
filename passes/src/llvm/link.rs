//! What a module carries to an LTO link.

use super::host::RawHost;
use super::{Function, Host, Text};
use llvm_sys::prelude::LLVMValueRef;

unsafe extern "C" {
    fn pq_set_note(host: *mut RawHost, name: Text, note: Option<&Text>);
    fn pq_add_reminder(host: *mut RawHost, name: Text, assembly: Text, needed: LLVMValueRef);
    fn pq_remove_reminder(host: *mut RawHost, name: Text) -> bool;
}

impl Host {
    /// Sets or removes named metadata with one string, which bitcode holds as plain bytes.
    pub fn set_note(&self, name: &str, note: Option<&str>) {
        // SAFETY: the host is alive, and both strings outlive the call.
        unsafe { pq_set_note(self.raw, name.into(), note.map(Text::from).as_ref()) }
    }

    /// Adds a function that never runs, of which a link keeps one. It holds `assembly`, and refers
    /// to `needed`, which takes one argument.
    pub fn add_reminder(&self, name: &str, assembly: &str, needed: Option<Function>) {
        assert!(needed.is_none_or(|needed| needed.typed().count_params() == 1));
        let needed = needed.map_or(std::ptr::null_mut(), |needed| needed.value().raw());
        // SAFETY: the handle rule; `needed` is null or a function with one parameter.
        unsafe { pq_add_reminder(self.raw, name.into(), assembly.into(), needed) }
    }

    /// Erases that function, and says whether it was there.
    pub fn remove_reminder(&self, name: &str) -> bool {
        // SAFETY: the host is alive.
        unsafe { pq_remove_reminder(self.raw, name.into()) }
    }
}
