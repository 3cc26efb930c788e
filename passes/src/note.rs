//! Leaves the note by which `pathqual check` knows a program.
//!
//! It is assembly and not a global. A global would need a place in `llvm.used`, and a local one there
//! keeps ThinLTO from importing any of the module's functions that contain inline assembly.

use crate::llvm::Host;
use pathqual_core::note::{self, Entry, SECTION};

pub fn leave(host: &Host, entries: &[Entry]) {
    if host.targets_64_bit_elf() {
        let words: Vec<String> = note::encode(entries).iter().map(u32::to_string).collect();
        host.append_assembly(&format!(
            ".pushsection {SECTION},\"a\",%note\n.balign 4\n.4byte {}\n.popsection",
            words.join(",")
        ));
    }
}
