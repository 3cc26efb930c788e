//! The variables, folder and host that the program runs with.

use super::buffer::{Buffer, Text};
use super::file::File;
use super::system::{self, PATH_MAX};
use crate::linux::{Call, Imports};
use core::ffi::CStr;

/// Whether the program has gained privileges, and must not trust its variables.
pub fn is_privileged() -> bool {
    const AT_SECURE: usize = 23;
    const PR_GET_DUMPABLE: usize = 3;
    if let Some(getauxval) = Imports::get().getauxval {
        return getauxval(AT_SECURE) != 0;
    }
    let differ = |call| {
        let mut ids = [0u32, 1, 2];
        // SAFETY: the call writes the real, the effective and the saved number.
        let _ = unsafe { system::call(call, ids.each_mut().map(|id| (&raw mut *id) as usize)) };
        ids[0] != ids[1]
    };
    // SAFETY: it takes no pointer.
    let dumpable = unsafe { system::call(Call::ControlProcess, [PR_GET_DUMPABLE]) };
    differ(Call::UserIds) || differ(Call::GroupIds) || dumpable != Ok(1)
}

/// A copy of the variables: each is `NAME=value` and a NUL.
pub struct Variables(Buffer<u8>);

impl Variables {
    pub fn none() -> Self {
        Self(Buffer::new())
    }

    /// Those of the C library, or if it has none, those that the kernel passed.
    pub fn read() -> Self {
        let mut all = Buffer::new();
        // SAFETY: `environ` is null or a list of strings that ends with null.
        unsafe {
            let mut next = Imports::get().environ.as_ref().map_or(core::ptr::null(), |list| *list);
            if next.is_null() {
                let _ = File::read_whole(c"/proc/self/environ", &mut all);
            }
            while let Some(&entry) = next.as_ref().filter(|entry| !entry.is_null()) {
                all.extend(CStr::from_ptr(entry).to_bytes_with_nul());
                next = next.add(1);
            }
        }
        Self(all)
    }

    /// The value of a variable, which is empty if there is none.
    pub fn get(&mut self, name: &str) -> &[u8] {
        let mut entries = self.0.items().unwrap_or_default().split(|&byte| byte == 0);
        let value =
            entries.find_map(|entry| entry.strip_prefix(name.as_bytes())?.strip_prefix(b"="));
        value.unwrap_or_default()
    }

    pub fn number(&mut self, name: &str) -> Option<u64> {
        str::from_utf8(self.get(name)).ok()?.trim().parse().ok()
    }
}

/// Empty if it has no name from the root.
pub fn working_folder() -> Text {
    // SAFETY: the call is told the size of the buffer.
    let folder = Text::filled_by(|to| unsafe { system::call(Call::WorkingFolder, [to, PATH_MAX]) });
    folder.ok().filter(|folder| folder.bytes().starts_with(b"/")).unwrap_or(Text::EMPTY)
}

pub fn host_name() -> Text {
    let mut names = [[0u8; 65]; 6];
    // SAFETY: that is a `struct utsname`, whose second name is the host's.
    let _ = unsafe { system::call(Call::SystemName, [names.as_mut_ptr() as usize]) };
    Text::of(&[CStr::from_bytes_until_nul(&names[1]).unwrap_or_default().to_bytes()])
}
