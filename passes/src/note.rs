//! Leaves the note by which `pathqual check` knows a program.
//!
//! It is assembly and not a global. A global would need a place in `llvm.used`, and a local one there
//! keeps ThinLTO from importing any of the module's functions that contain inline assembly.

use crate::flow::{Flow, Unit};
use crate::llvm::Host;
use pathqual_core::note::{self, Entry, Fit, SECTION};
use pathqual_core::profile::{FunctionKey, Lookup, Profile};

/// Notes how `profile` fits `flows`, if there are any.
pub fn leave_for<'a>(
    host: &Host,
    profile: &Profile,
    unit: &Unit,
    flows: impl Iterator<Item = &'a Flow>,
) {
    let entry = |flow: &Flow| {
        let key = unit.key(flow);
        match profile.lookup(&key, &flow.graph) {
            Lookup::Found(counts) => Entry::new(&key, counts, Fit::Exact),
            Lookup::Stale => {
                let lowest = FunctionKey { name: key.name.clone(), hash: 0, unit: String::new() };
                let named =
                    profile.functions.range(lowest..).take_while(|(old, _)| old.name == key.name);
                let (old, counts) = named.max_by_key(|(old, _)| old.unit == key.unit)?;
                Entry::new(old, counts, Fit::Lost)
            }
            Lookup::Unknown => None,
        }
    };
    let entries: Vec<Option<Entry>> = flows.map(entry).collect();
    if !entries.is_empty() {
        leave(host, &Vec::from_iter(entries.into_iter().flatten()));
    }
}

fn leave(host: &Host, entries: &[Entry]) {
    if host.targets_64_bit_elf() {
        let words: Vec<String> = note::encode(entries).iter().map(u32::to_string).collect();
        host.append_assembly(&format!(
            ".pushsection {SECTION},\"a\",%note\n.balign 4\n.4byte {}\n.popsection",
            words.join(",")
        ));
    }
}
