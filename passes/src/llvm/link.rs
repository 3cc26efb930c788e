//! What a module carries to an LTO link.

use super::host::RawHost;
use super::{Function, Host, Text};
use llvm_sys::prelude::LLVMValueRef;

unsafe extern "C" {
    fn pq_set_notes(host: *mut RawHost, name: Text, notes: *const Text, count: usize);
    fn pq_note(host: *mut RawHost, name: Text, index: u32, note: &mut Text) -> bool;
    fn pq_add_reminder(host: *mut RawHost, name: Text, assembly: Text, needed: LLVMValueRef);
    fn pq_remove_reminder(host: *mut RawHost, name: Text) -> bool;
}

impl Host {
    /// Sets named metadata to some strings, which bitcode holds as plain bytes, or removes it.
    pub fn set_notes(&self, name: &str, notes: &[String]) {
        let notes = Vec::from_iter(notes.iter().map(|note| Text::from(note.as_str())));
        // SAFETY: the host is alive, and all the strings outlive the call.
        unsafe { pq_set_notes(self.raw, name.into(), notes.as_ptr(), notes.len()) }
    }

    /// Those strings. A link has put together those of all the modules that it merged.
    pub fn notes(&self, name: &str) -> Vec<String> {
        let note = |index| {
            let mut note = Text::from("");
            // SAFETY: the host is alive, and its context owns the string.
            unsafe { pq_note(self.raw, name.into(), index, &mut note) }
                .then(|| note.decode().into_owned())
        };
        (0..).map_while(note).collect()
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
