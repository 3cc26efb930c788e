//! Which translation units of a profile the one being compiled descends from.
//!
//! That decides which `static` functions it may claim. A file's name is not enough, since two
//! folders may each have a `util.c`. The functions that only one file may define are.

use super::fingerprints::{Fingerprints, Identity};
use super::names::{crate_of, is_main, stable_name};
use crate::profile::{Description, Field, FunctionKey, FunctionProfile, Profile};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::collections::BTreeSet;

/// Functions with fewer instructions are alike by chance.
pub const DISTINCTIVE_SIZE: u64 = 20;

/// A function that is being compiled.
pub struct Subject {
    pub key: FunctionKey,
    /// Whether no other file of the program may define it too.
    pub is_strong: bool,
    pub description: Description,
    pub prints: Fingerprints,
}

pub struct Module {
    pub unit: String,
    pub subjects: Vec<Subject>,
    /// The symbols of the functions that it uses and does not define.
    pub declared: Vec<String>,
}

/// A function of a profile.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    pub key: &'a FunctionKey,
    pub counts: &'a FunctionProfile,
    /// What a description lacks of it is 0.
    pub identity: Identity,
}

impl<'a> Record<'a> {
    pub fn all(profile: &'a Profile) -> impl Iterator<Item = Self> {
        profile.functions.iter().map(|(key, counts)| {
            let row = counts.description.parts.get(Identity::PART).and_then(|rows| rows.first());
            Self { key, counts, identity: identity(&key.unit, row.map(Vec::as_slice)) }
        })
    }
}

/// A profile's functions by what a module may know of them. A link may have merged many modules,
/// and each should cost only what it holds.
pub struct Index<'a> {
    records: Vec<Record<'a>>,
    places: FxHashMap<Clue<'a>, Vec<usize>>,
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Clue<'a> {
    StableName(Cow<'a, str>),
    Unit(u64),
    Digest(u64),
}

impl<'a> Clue<'a> {
    pub fn all_of(symbol: &'a str, identity: Identity) -> [Self; 3] {
        [
            Self::Unit(identity.unit),
            Self::Digest(identity.digest),
            Self::StableName(stable_name(symbol)),
        ]
    }
}

impl<'a> Index<'a> {
    pub fn new(profile: &'a Profile) -> Self {
        let records = Vec::from_iter(Record::all(profile));
        let mut places = FxHashMap::<Clue, Vec<usize>>::default();
        for (at, record) in records.iter().enumerate() {
            for clue in Clue::all_of(&record.key.name, record.identity) {
                places.entry(clue).or_default().push(at);
            }
        }
        Self { records, places }
    }

    /// The records that have any of the `clues`, in the profile's order.
    pub(super) fn find(&self, clues: &FxHashSet<Clue<'a>>) -> Vec<Record<'a>> {
        let places = clues.iter().filter_map(|clue| self.places.get(clue)).flatten();
        BTreeSet::from_iter(places).into_iter().map(|&at| self.records[at]).collect()
    }
}

/// From a function's unit, and the row of its part if it has one.
pub fn identity(unit: &str, row: Option<&[Field]>) -> Identity {
    row.and_then(Identity::from_row).unwrap_or_else(|| match unit {
        "" => Identity::default(),
        _ => Identity {
            unit: Identity::unit_of(unit),
            file: Identity::file_of(unit),
            ..Identity::default()
        },
    })
}

pub fn size(description: &Description) -> u64 {
    description.vertices.values().map(|info| u64::from(info.size)).sum()
}

/// The units of `records` that are `unit`, or that defined one of its `strong` functions.
pub fn related_units(unit: &str, strong: &FxHashSet<&str>, records: &[Record]) -> FxHashSet<u64> {
    let (own, file) = (Identity::unit_of(unit), Identity::file_of(unit));
    let is_related = |record: &&Record| {
        let is_same_file = record.identity.file == file;
        // Every program has a `main`.
        let is_ours = |name: &str| strong.contains(name) && (is_same_file || !is_main(name));
        let first_strong = record.key.unit.split_once(':').map(|(_, symbol)| symbol);
        record.identity.unit == own
            || (is_ours(&record.key.name) && (record.key.unit.is_empty() || is_same_file))
            || first_strong.is_some_and(is_ours)
    };
    let units = records.iter().filter(is_related).map(|record| record.identity.unit);
    units.filter(|&unit| unit != 0).collect()
}

impl Module {
    pub(super) fn names(&self) -> FxHashSet<Clue<'static>> {
        let name = |s: &Subject| Clue::StableName(stable_name(&s.key.name).into_owned().into());
        self.subjects.iter().map(name).collect()
    }

    /// What leads to all the records that this module may claim, given some of its `namesakes`.
    pub(super) fn clues(&self, namesakes: &[Record]) -> FxHashSet<Clue<'static>> {
        let (mut clues, related) = (self.names(), self.related_units(namesakes));
        if related.is_empty() {
            clues.extend(self.subjects.iter().map(|s| Clue::Digest(s.prints.identity.digest)));
        }
        clues.extend(related.into_iter().chain([Identity::unit_of(&self.unit)]).map(Clue::Unit));
        clues
    }

    pub(super) fn related_units(&self, records: &[Record]) -> FxHashSet<u64> {
        let strong = self.subjects.iter().filter(|subject| subject.is_strong);
        let strong: FxHashSet<&str> = strong.map(|subject| subject.key.name.as_str()).collect();
        let related = related_units(&self.unit, &strong, records);
        if !related.is_empty() || crate_of(&self.unit).is_some() {
            return related;
        }
        // Of two equally likely units, neither is taken.
        let likely = match strong.is_empty() {
            true => self.units_with_namesakes(records),
            false => self.units_under_other_names(records),
        };
        if likely.len() == 1 { likely } else { FxHashSet::default() }
    }

    fn units_with_namesakes(&self, records: &[Record]) -> FxHashSet<u64> {
        let names: FxHashSet<_> = self.subjects.iter().map(|s| stable_name(&s.key.name)).collect();
        let in_file = records.iter().filter(|r| r.identity.file == Identity::file_of(&self.unit));
        let namesakes = in_file.filter(|record| names.contains(&stable_name(&record.key.name)));
        namesakes.map(|record| record.identity.unit).collect()
    }

    /// The units that had the same functions, names aside.
    fn units_under_other_names(&self, records: &[Record]) -> FxHashSet<u64> {
        let own = || self.subjects.iter().filter(|subject| subject.prints.identity.unit != 0);
        let digests: FxHashSet<u64> = own().map(|s| s.prints.identity.digest).collect();
        let is_distinctive = own().map(|s| size(&s.description)).sum::<u64>() >= DISTINCTIVE_SIZE;
        let mut found = FxHashMap::<u64, FxHashSet<u64>>::default();
        for Record { identity, key, .. } in records.iter().filter(|r| r.identity.unit != 0) {
            let is_likely = is_distinctive || identity.file == Identity::file_of(&self.unit);
            if is_likely && digests.contains(&identity.digest) && !self.declared.contains(&key.name)
            {
                found.entry(identity.unit).or_default().insert(identity.digest);
            }
        }
        found.into_iter().filter(|(_, has)| *has == digests).map(|(unit, _)| unit).collect()
    }
}
