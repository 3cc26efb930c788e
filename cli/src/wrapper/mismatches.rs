//! Says once, when a program has been linked, that much of the profile has not matched it.
//!
//! The compiles leave their accounts in the objects, so these come through archives, LTO and caches.

use super::request::Request;
use crate::demangle::demangle;
use anyhow::Result;
use object::{Object, ObjectSection, ObjectSymbol, ReadCache};
use pathqual_core::matching::account::{Account, Balance, SECTION};
use pathqual_core::options::{self, Mismatches};
use pathqual_core::profile::Profile;
use std::fs::File;
use std::path::{Path, PathBuf};

const OPTION: &str = "mismatches";

/// Has the compile leave its mismatches to the link, unless the user has chosen.
pub(super) fn leave_to_link(request: &mut Request) -> Result<()> {
    let ambient = options::items(&super::request::ambient_options());
    let is_chosen = ambient.iter().chain(&request.options).any(|(name, _)| name == OPTION);
    if !is_chosen && request.needs_plugin() && request.checked_options()?.profile.is_some() {
        request.options.push((OPTION.into(), "link".into()));
    }
    Ok(())
}

/// How well the `profile` that it was compiled with has matched a program or a shared library.
/// `None` if it has no accounts. Without the profile, files that have disappeared are not noticed.
fn balance(program: &Path, profile: Option<&Path>) -> Option<Balance> {
    // Opening a pipe would wait for a writer.
    let file = ReadCache::new(File::open(Some(program).filter(|path| path.is_file())?).ok()?);
    let file = object::File::parse(&file).ok()?;
    let accounts = Account::all_in(file.section_by_name(SECTION)?.data().ok()?);
    let undefined = file.dynamic_symbols().filter(|symbol| symbol.is_undefined());
    let imports = undefined.filter_map(|symbol| symbol.name().ok()).collect();
    Some(Balance::new(&accounts, &imports, || Profile::load(profile?).ok()))
}

/// The check that follows a link.
pub(super) struct Check {
    programs: Vec<PathBuf>,
    profile: Option<PathBuf>,
}

impl Check {
    /// Every link is checked, since build files often keep their flags from it.
    pub fn new(request: &Request, programs: Vec<PathBuf>) -> Option<Self> {
        let options = request.checked_options().ok()?;
        (options.mismatches != Mismatches::Quiet)
            .then_some(Self { programs, profile: options.profile })
    }

    pub fn run(&self) {
        let profile = self.profile.as_deref();
        let name = profile.map_or("the path profile".into(), Path::to_string_lossy);
        for program in &self.programs {
            let Some(balance) = balance(program, profile) else { continue };
            if let Some(text) = balance.warning(&name, &program.to_string_lossy(), demangle) {
                eprintln!("pathqual: warning: {text}");
            }
        }
    }
}
