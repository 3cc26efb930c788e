//! Finds a module's functions in the profile, and tells of what is lost.

use crate::flow::{Flow, Unit};
use crate::inputs::{self, Needed};
use crate::llvm::{Function, Host};
use crate::note;
use anyhow::Result;
use cranelift_entity::EntitySet;
use indexmap::IndexMap;
use pathqual_core::decisions;
use pathqual_core::graph::Vertex;
use pathqual_core::matching::account::{Account, Balance, SECTION};
use pathqual_core::matching::followed::{self, Followed};
use pathqual_core::matching::{Fit, Index, Module, Pairing, Sought};
use pathqual_core::options::{Mismatches, Options};
use pathqual_core::profile::{FunctionKey, FunctionProfile, Profile};
use rustc_hash::FxHashMap;
use std::path::Path;
use std::rc::Rc;

/// Marks a function that has been accounted for, since `pp-split` and `pp-qualify` may each run.
const ACCOUNTED: &str = "pathqual-accounted";

/// [`Fit`], for as long as the profile is kept.
pub enum Match {
    Same(FunctionKey),
    Changed { counts: Box<FunctionProfile>, kept: f64, guessed: EntitySet<Vertex> },
    Cold,
    Poor,
    Unknown,
}

pub struct Matches {
    pub profile: Rc<Profile>,
    found: FxHashMap<Function, Match>,
}

/// `flows` by translation unit, of which a link may have merged many.
fn modules<'a>(host: &Host, unit: &Unit, flows: &[&'a Flow]) -> Vec<(Module, Vec<&'a Flow>)> {
    let mut groups = IndexMap::<String, Vec<&Flow>>::new();
    flows.iter().for_each(|flow| groups.entry(unit.home(flow.function)).or_default().push(flow));
    let declared = host.declared_functions();
    let module = |(name, flows): (String, Vec<&'a Flow>)| {
        let subjects = flows.iter().map(|flow| unit.subject(flow)).collect();
        (Module { unit: name, subjects, declared: declared.clone() }, flows)
    };
    groups.into_iter().map(module).collect()
}

impl Matches {
    /// Reads no more of the profile at `path` than `flows` need, unless it is wanted `whole`.
    pub fn find(
        host: &Host,
        options: &Options,
        unit: &Unit,
        flows: &[&Flow],
        path: &Path,
        whole: bool,
    ) -> Result<Self> {
        let modules = modules(host, unit, flows);
        let names = || Needed::Only(flows.iter().map(|flow| flow.function.name()).collect());
        let is_whole = whole || modules.len() > 1;
        let mut profile =
            inputs::profile(host, path, if is_whole { Needed::All } else { names() })?;
        if let ([(module, _)], false) = (&modules[..], is_whole)
            && let Some(sought) = Sought::beyond(module, &profile)
        {
            profile = inputs::profile(host, path, Needed::Related(sought))?;
        }
        let (mut found, mut accounts) = (FxHashMap::default(), Vec::new());
        let (index, mut followed) = (Index::new(&profile), Vec::new());
        for (module, flows) in &modules {
            let pairing = Pairing::new(module, &index, options.matching);
            let fit =
                |(index, flow): (usize, &&Flow)| pairing.fit(index, || flow.edge_frequencies(host));
            let fits = Vec::from_iter(flows.iter().enumerate().map(fit));
            accounts.push(Account::new(&pairing, &fits));
            for (index, fit) in fits.into_iter().enumerate() {
                let (now, record) = (&module.subjects[index].key, pairing.record(index));
                let has_changed = !matches!(fit, Fit::Same(_));
                if let Some(then) = record.map(|r| r.key).filter(|&key| has_changed || key != now) {
                    followed.push(Followed { now: now.clone(), then: then.clone(), has_changed });
                }
                let found_match = match (fit, record) {
                    (Fit::Same(_), Some(record)) => Match::Same(record.key.clone()),
                    (Fit::Changed(new), _) => Match::Changed {
                        counts: new.profile.into(),
                        kept: new.kept,
                        guessed: new.guessed,
                    },
                    (Fit::Cold, _) => Match::Cold,
                    (Fit::Poor, _) => Match::Poor,
                    _ => Match::Unknown,
                };
                found.insert(flows[index].function, found_match);
            }
        }
        drop(index);
        if let Some(first) = flows.first()
            && !flows.iter().any(|flow| flow.function.has_attribute(ACCOUNTED))
        {
            first.function.mark(ACCOUNTED);
            note::leave(host, &Vec::from_iter(accounts.iter().flat_map(Account::for_note)));
            report(host, options, path, &accounts);
            if let Some(folder) = &options.optimize.decisions
                && !followed.is_empty()
            {
                decisions::save(folder, unit.origin(), followed::FILE_SUFFIX, &followed)?;
            }
        }
        Ok(Self { profile, found })
    }

    pub fn of(&self, function: Function) -> &Match {
        self.found.get(&function).unwrap_or(&Match::Unknown)
    }

    /// The counts for the function's present graph.
    pub fn counts(&self, function: Function) -> Option<&FunctionProfile> {
        match self.of(function) {
            Match::Same(key) => self.profile.functions.get(key),
            Match::Changed { counts, .. } => Some(counts),
            Match::Cold | Match::Poor | Match::Unknown => None,
        }
    }

    /// Whether a changed or new function calls this one. That call may have been inlined in
    /// training, and then the profile has too few entries here.
    pub fn may_lack_calls(&self, function: Function) -> bool {
        let mut callers = function.value().users().filter_map(|user| user.enclosing_function());
        callers.any(|caller| {
            matches!(
                self.found.get(&caller),
                Some(Match::Changed { .. } | Match::Poor | Match::Unknown)
            )
        })
    }
}

fn report(host: &Host, options: &Options, path: &Path, accounts: &[Account]) {
    match options.mismatches {
        Mismatches::Quiet => {}
        Mismatches::Link if host.targets_64_bit_elf() => {
            accounts.iter().for_each(|account| host.add_to_section(SECTION, &account.to_line()));
        }
        Mismatches::Link | Mismatches::File => {
            let mut balance = Balance::new(accounts, &Default::default(), || None);
            // A file that the profile lacks is normal, unless it is the program's first.
            balance.is_foreign &= accounts.iter().any(Account::has_main);
            let (profile, file) = (path.display().to_string(), host.source_file_name());
            let functions = host.functions();
            let demangle = |symbol: &str| match functions.iter().find(|f| f.name() == symbol) {
                Some(function) => function.value().demangled_name(),
                None => pathqual_core::matching::stable_name(symbol).into_owned(),
            };
            balance.warning(&profile, &file, demangle).inspect(|text| host.warning(None, text));
        }
    }
}
