//! What the passes read of a module and its profile. Each is read once, whichever passes run.

use crate::flow::{Flow, Unit};
use crate::llvm::{Function, Host};
use anyhow::Result;
use pathqual_core::matching::Sought;
use pathqual_core::profile::{Heading, Profile, ProfileFiles};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// The functions that get code in this module, as they are now. Passes that only look share it,
/// and the first that changes IR consumes it.
pub struct Functions<'a> {
    host: &'a Host,
    unit: OnceCell<Unit>,
    flows: OnceCell<Vec<Flow>>,
}

impl<'a> Functions<'a> {
    pub fn of(host: &'a Host) -> Self {
        Self { host, unit: OnceCell::new(), flows: OnceCell::new() }
    }

    fn read(host: &Host, admit: impl Fn(Function) -> bool) -> Vec<Flow> {
        let own = host.functions().into_iter().filter(|f| !f.is_available_externally());
        own.filter(|&function| admit(function)).map(Flow::read).collect()
    }

    pub fn unit(&self) -> &Unit {
        self.unit.get_or_init(|| Unit::of(self.host))
    }

    pub fn flows(&self) -> &[Flow] {
        self.flows.get_or_init(|| Self::read(self.host, |_| true))
    }

    /// The unit, and the graphs of the functions that `admit` takes.
    pub fn take(self, admit: impl Fn(Function) -> bool) -> (Unit, Vec<Flow>) {
        let flows = match self.flows.into_inner() {
            Some(all) => all.into_iter().filter(|flow| admit(flow.function)).collect(),
            None => Self::read(self.host, admit),
        };
        (self.unit.into_inner().unwrap_or_else(|| Unit::of(self.host)), flows)
    }
}

/// Which functions of a profile a pass needs.
pub enum Needed {
    All,
    /// By the names of their symbols.
    Only(FxHashSet<String>),
    /// Also by what they were called, or what they contain.
    Related(Sought),
}

impl Needed {
    fn has(&self, function: &Heading) -> bool {
        match self {
            Self::All => true,
            Self::Only(names) => names.contains(function.name),
            Self::Related(sought) => sought.has(function),
        }
    }

    fn covers(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::All, _) => true,
            (Self::Only(own), Self::Only(names)) => names.is_subset(own),
            _ => false,
        }
    }
}

struct Loaded {
    path: PathBuf,
    needed: Needed,
    profile: Rc<Profile>,
}

/// The profile at `path` with at least what is `needed`: that of an earlier pass, if it will do.
pub fn profile(host: &Host, path: &Path, needed: Needed) -> Result<Rc<Profile>> {
    let mut kept = host.kept().borrow_mut();
    let earlier = kept.as_ref().and_then(|kept| kept.downcast_ref::<Loaded>());
    if let Some(loaded) = earlier.filter(|l| l.path == path && l.needed.covers(&needed)) {
        return Ok(Rc::clone(&loaded.profile));
    }
    if earlier.is_none_or(|loaded| loaded.path != path) {
        for doubtful in ProfileFiles::doubtful_in(path) {
            host.warning(None, &doubtful.to_string());
        }
    }
    log::debug!("loading {}", path.display());
    let profile = Rc::new(Profile::load_some(path, &|function| needed.has(function))?);
    *kept = Some(Box::new(Loaded { path: path.to_owned(), needed, profile: Rc::clone(&profile) }));
    Ok(profile)
}
