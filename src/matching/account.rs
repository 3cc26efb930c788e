//! How much of a profile found its code.
//!
//! A compiler sees one file, and cannot tell a function that has moved from one that is gone. So
//! each object holds an [`Account`] as a line of JSON in the section [`SECTION`], the linker joins
//! them, and the [`Balance`] is drawn for the whole program.

use super::fingerprints::{Fingerprints, hash};
use super::functions::{Fit, Pairing};
use super::names::{crate_of, is_main, stable_name};
use super::units::{self, DISTINCTIVE_SIZE, Record};
use crate::note;
use crate::profile::{FunctionKey, FunctionProfile, Profile};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// It is not loaded when the program runs.
pub const SECTION: &str = ".pathqual.matches";

/// A warning is due when this share of the weight is lost or only loosely matched.
const MUCH: f64 = 0.1;

/// A program that has less of a profile's weight than this has no use for it.
const NEXT_TO_NOTHING: f64 = 0.01;

/// How many losses a warning names.
const NAMED: usize = 5;

/// What became of a function's counts, from the worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fate {
    Missing,
    Declined,
    Loose,
    Exact,
}

/// A function that ran in training: a hash of its key, its fate, the instructions that it executed,
/// and its symbol unless its match is exact.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Entry(u64, Fate, u64, String);

impl Entry {
    fn new(record: Record, fate: Fate) -> Self {
        let FunctionKey { name, hash: graph, unit } = record.key;
        let symbol = if fate == Fate::Exact { String::new() } else { name.clone() };
        Self(hash(hash(*graph, name), unit), fate, weight(record.counts), symbol)
    }
}

fn weight(counts: &FunctionProfile) -> u64 {
    let description = &counts.description;
    let Ok(numbering) = description.numbering() else { return 0 };
    let executed = counts.all_paths(&numbering).map(|(path, count)| {
        let sizes = path.vertices(&description.graph).map(|v| description.vertices[v].size);
        count.saturating_mul(sizes.map(u64::from).sum())
    });
    executed.fold(0, u64::saturating_add)
}

/// What one module found in the profile.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Account {
    /// How many of its functions the profile has, and how many not.
    known: usize,
    unknown: usize,
    /// Whether the profile has its `main`, if it defines one.
    main: Option<bool>,
    entries: Vec<Entry>,
}

impl Account {
    /// `fits` has one for each subject of the pairing.
    pub fn new(pairing: &Pairing, fits: &[Fit]) -> Self {
        let mut account = Self::default();
        for (index, (subject, fit)) in pairing.module.subjects.iter().zip(fits).enumerate() {
            let record = pairing.record(index);
            let fate = match fit {
                Fit::Same(_) | Fit::Cold => Fate::Exact,
                Fit::Changed(_) => Fate::Loose,
                Fit::Poor | Fit::Unknown => Fate::Declined,
            };
            let ran = record.filter(|record| record.counts.has_run());
            account.entries.extend(ran.map(|record| Entry::new(record, fate)));
            let mut is_known = record.is_some();
            if is_main(&stable_name(&subject.key.name)) {
                account.main = Some(is_known && account.main != Some(false));
                // Any two programs may have a short `main` with the same graph.
                let old = record.and_then(|record| Fingerprints::of(&record.counts.description));
                is_known &= old.is_some_and(|old| old.vertices == subject.prints.vertices)
                    || (fate > Fate::Declined
                        && units::size(&subject.description) >= DISTINCTIVE_SIZE);
            }
            account.known += usize::from(is_known);
            account.unknown += usize::from(record.is_none());
        }
        // Where nothing has changed these are not even read, and a crate's are in its other modules.
        let has_changed =
            account.unknown > 0 || fits.iter().any(|fit| !matches!(fit, Fit::Same(_)));
        if has_changed && crate_of(&pairing.module.unit).is_none() {
            let orphans = pairing.orphans().map(|at| pairing.records[at]);
            let ran = orphans.filter(|record| record.counts.has_run());
            account.entries.extend(ran.map(|record| Entry::new(record, Fate::Missing)));
        }
        account
    }

    /// What `pathqual check` is to know of it.
    pub fn for_note(&self) -> impl Iterator<Item = note::Entry> {
        self.entries.iter().map(|&Entry(function, fate, weight, _)| {
            let fit = match fate {
                Fate::Missing | Fate::Declined => note::Fit::Lost,
                Fate::Loose => note::Fit::Loose,
                Fate::Exact => note::Fit::Exact,
            };
            note::Entry { function: function as u32, fit, weight: weight as f32 }
        })
    }

    pub fn has_main(&self) -> bool {
        self.main.is_some()
    }

    pub fn to_line(&self) -> String {
        serde_json::to_string(self).expect("it holds only numbers and strings") + "\n"
    }

    /// The accounts in a program's [`SECTION`].
    pub fn all_in(section: &[u8]) -> Vec<Self> {
        let lines = section.split(|&byte| byte == b'\n' || byte == 0);
        lines.filter_map(|line| serde_json::from_slice(line).ok()).collect()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Loss {
    pub symbol: String,
    pub fate: Fate,
    pub share: f64,
}

/// Shares are of the instructions that training executed in the code of this program.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Balance {
    pub exact: f64,
    pub loose: f64,
    pub lost: f64,
    /// The functions without an exact match, the hottest first.
    pub losses: Vec<Loss>,
    /// Whether the profile seems to be another program's.
    pub is_foreign: bool,
}

impl Balance {
    /// `whole` gives the profile, if it is at hand, and is called only if there is new code, which
    /// may have replaced whole files. `imports` are the symbols that shared libraries must supply.
    pub fn new(
        accounts: &[Account],
        imports: &FxHashSet<&str>,
        whole: impl FnOnce() -> Option<Profile>,
    ) -> Self {
        let mut fates = FxHashMap::<u64, Entry>::default();
        for entry in accounts.iter().flat_map(|account| &account.entries) {
            let best = fates.entry(entry.0).or_insert_with(|| entry.clone());
            if entry.1 > best.1 {
                *best = entry.clone();
            }
        }
        let sum = |entries: &mut dyn Iterator<Item = &Entry>| {
            entries.fold(0, |sum, entry| entry.2.saturating_add(sum)) as f64
        };
        let has_new_code = accounts.iter().any(|account| account.unknown > 0);
        let familiar = accounts.iter().filter(|account| account.known > 0).count();
        let mains = || accounts.iter().filter_map(|account| account.main);
        let was_trained = mains().next().is_some() && mains().all(|is_known| is_known);
        let mut is_foreign = has_new_code && familiar == 0;
        if let Some(profile) = has_new_code.then(whole).flatten() {
            let ran = Record::all(&profile).filter(|record| record.counts.has_run());
            let mut absent: Vec<Entry> =
                ran.map(|record| Entry::new(record, Fate::Missing)).collect();
            absent.retain(|entry| !fates.contains_key(&entry.0));
            // A profile may also cover shared libraries, and other programs of the same build.
            let is_imported = absent.iter().any(|entry| imports.contains(entry.3.as_str()));
            let has_others = absent.iter().any(|entry| is_main(&stable_name(&entry.3)));
            let here = sum(&mut fates.values().filter(|entry| entry.1 > Fate::Missing));
            let is_useless = here < NEXT_TO_NOTHING * sum(&mut absent.iter());
            let (known, unknown) =
                accounts.iter().fold((0, 0), |n, a| (n.0 + a.known, n.1 + a.unknown));
            is_foreign |= is_useless && mains().any(|is_known| !is_known) && known < unknown;
            is_foreign &= !is_imported;
            if is_foreign || (was_trained && !is_imported && !has_others) {
                fates.extend(absent.into_iter().map(|entry| (entry.0, entry)));
            }
        }
        let total = sum(&mut fates.values()).max(1.0);
        let share =
            |wanted: &[Fate]| sum(&mut fates.values().filter(|e| wanted.contains(&e.1))) / total;
        let (exact, loose) = (share(&[Fate::Exact]), share(&[Fate::Loose]));
        let lost = share(&[Fate::Declined, Fate::Missing]);
        let mut losses = Vec::from_iter(fates.into_values().filter(|entry| entry.1 < Fate::Exact));
        losses.sort_by_key(|entry| (Reverse(entry.2), entry.0));
        let loss =
            |Entry(_, fate, weight, symbol)| Loss { symbol, fate, share: weight as f64 / total };
        Self { exact, loose, lost, losses: losses.into_iter().map(loss).collect(), is_foreign }
    }

    /// What to tell the user about `code`, a file or a program, if anything.
    pub fn warning(
        &self,
        profile: &str,
        code: &str,
        demangle: impl Fn(&str) -> String,
    ) -> Option<String> {
        let percent = |share: f64| format!("{:.0}%", 100.0 * share);
        let describe = |loss: &Loss| {
            let fate = match loss.fate {
                Fate::Missing => "not found",
                Fate::Declined => "changed and left alone",
                Fate::Loose | Fate::Exact => "matched loosely",
            };
            format!("{} ({}, {fate})", demangle(&loss.symbol), percent(loss.share))
        };
        let hottest =
            self.losses.iter().take(NAMED).filter(|loss| loss.share >= NEXT_TO_NOTHING / 2.0);
        let hottest = match Vec::from_iter(hottest.map(describe)).join(", ") {
            names if names.is_empty() => names,
            names => format!("; the hottest: {names}"),
        };
        if self.is_foreign {
            return Some(format!(
                "{profile} does not match {code} at all, and seems to be the profile of another \
                 program{hottest}"
            ));
        }
        (self.loose + self.lost >= MUCH).then(|| {
            format!(
                "{profile} does not match all of {code}: of what training executed, {} is lost and \
                 {} is in changed functions that were matched loosely{hottest}; train again for \
                 the full gain",
                percent(self.lost),
                percent(self.loose)
            )
        })
    }
}
