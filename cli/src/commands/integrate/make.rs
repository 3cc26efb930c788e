//! make: a file that the Makefile includes first.

use super::edits::{self, Edits};
use anyhow::{Result, bail};
use std::path::Path;

/// Ours, and then the names that make looks for, in its order.
pub const FILES: &[&str] = &["pathqual.mk", "GNUmakefile", "makefile", "Makefile"];

const INCLUDE: &str = "include $(dir $(lastword $(MAKEFILE_LIST)))pathqual.mk";

/// GNU make reads this first, and configure does not overwrite it.
const BEFORE_GENERATED: &str = "\
# Written by `pathqual integrate make`, since the Makefile itself is generated.
include pathqual.mk
include Makefile
$(pathqual_check)
";

pub fn plan(edits: &mut Edits) -> Result<&'static str> {
    edits.create(FILES[0], include_str!("templates/pathqual.mk"))?;
    let is_generated = ["Makefile.in", "Makefile.am"].iter().any(|name| Path::new(name).exists());
    for &name in &FILES[1..] {
        let text = edits::read(name.as_ref())?.filter(|text| !edits::is_ours(text));
        if let Some(text) = text.filter(|_| !(is_generated && name == "Makefile")) {
            let text = edits::with_block(&edits::without_blocks(&text), 0, INCLUDE);
            edits.change(name, edits::with_block(&text, text.len(), "$(pathqual_check)"));
            return Ok(
                "`make` now uses the profiles. What it has built without them stays until `make clean`.",
            );
        }
    }
    if !is_generated {
        bail!("there is no Makefile here");
    }
    edits.create(FILES[1], BEFORE_GENERATED)?;
    Ok("`make` now uses the profiles in this folder. Configure with CC=pathqual-clang \
        CXX=pathqual-clang++, so that configure tests the compiler that will be used.")
}
