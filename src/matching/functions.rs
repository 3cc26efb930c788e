//! Finds each function of a module in a profile, and fits the counts to it.
//!
//! A function is sought by its stable name, and then by its contents among those that its unit no
//! longer has. No record serves two functions, and of two equally likely ones neither is taken.

use super::fingerprints::{Fingerprints, Identity, Version};
use super::names::{ANY_CRATE, is_main, is_rust, names_its_instance, stable_name};
use super::transfer::{Transferred, transfer};
use super::units::{self, Clue, DISTINCTIVE_SIZE, Index, Module, Record, Subject};
use super::vertices::Correspondence;
use crate::graph::Edge;
use crate::options::Matching;
use crate::profile::{FunctionProfile, Heading, Profile};
use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

/// The percentage of their instructions that a renamed function and its old self have in common.
const MIN_SHARED: u64 = 70;

/// Beyond this many pairs of functions, only equal contents count, not similar ones.
const MAX_COMPARISONS: usize = 4096;

/// What a module may need of a profile besides the functions that have its symbols.
pub struct Sought(FxHashSet<Clue<'static>>);

impl Sought {
    /// `None` if `namesakes`, the functions that have the module's symbols, are all that it needs.
    pub fn beyond(module: &Module, namesakes: &Profile) -> Option<Self> {
        let is_there = |subject: &Subject| {
            let found = namesakes.functions.get(&subject.key);
            found.is_some_and(|found| !has_changed(subject, Fingerprints::of(&found.description)))
        };
        let clues = || module.clues(&Vec::from_iter(Record::all(namesakes)));
        (!module.subjects.iter().all(is_there)).then(|| Self(clues()))
    }

    pub fn has(&self, heading: &Heading) -> bool {
        let identity = units::identity(heading.unit, heading.first_row(Identity::PART).as_deref());
        let clues: &FxHashSet<Clue> = &self.0;
        Clue::all_of(heading.name, identity).iter().any(|clue| clues.contains(clue))
    }
}

/// Without fingerprints there is no telling.
fn has_changed(subject: &Subject, old: Option<Fingerprints>) -> bool {
    old.is_some_and(|old| old.vertices != subject.prints.vertices)
}

/// The percentage of the instructions of both that is in vertices with the same operations.
fn shared(subject: &Subject, record: &Record) -> u64 {
    let description = &record.counts.description;
    let Some(prints) = Fingerprints::of(description) else { return 0 };
    let mut sizes = FxHashMap::<u16, [u64; 2]>::default();
    let sides = [(description, &prints), (&subject.description, &subject.prints)];
    for (side, (description, prints)) in sides.into_iter().enumerate() {
        for (vertex, print) in &prints.vertices {
            let size = description.vertices[vertex].size;
            sizes.entry(print.operations).or_default()[side] += u64::from(size);
        }
    }
    let all: u64 = sizes.values().flatten().sum();
    200 * sizes.values().map(|&[old, new]| old.min(new)).sum::<u64>() / all.max(1)
}

/// How likely a record is to be a function's, the weightiest reason first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    same_rust_symbol: bool,
    same_key: bool,
    same_unit: bool,
    same_digest: bool,
    same_graph: bool,
    same_symbol: bool,
    same_callers: bool,
    same_contents: bool,
    shared: u64,
}

impl Rank {
    fn new(subject: &Subject, record: &Record, compares: bool) -> Self {
        let (ours, theirs) = (subject.prints.identity, record.identity);
        let (same_symbol, same_digest) =
            (subject.key.name == record.key.name, ours.digest == theirs.digest);
        let compares = compares && !same_symbol;
        let prints = || Fingerprints::of(&record.counts.description);
        Self {
            same_rust_symbol: same_symbol && is_rust(&subject.key.name),
            same_key: subject.key == *record.key && same_digest,
            same_unit: ours.unit == theirs.unit,
            same_digest,
            same_graph: subject.key.hash == record.key.hash,
            same_symbol,
            same_callers: ours.callers == theirs.callers,
            same_contents: compares && same_digest && !has_changed(subject, prints()),
            shared: if compares && !same_digest { shared(subject, record) } else { 0 },
        }
    }
}

/// Which record each subject of a module has.
pub struct Pairing<'a> {
    pub(super) module: &'a Module,
    pub(super) records: Vec<Record<'a>>,
    pub(super) related: FxHashSet<u64>,
    found: Vec<Option<usize>>,
    /// The symbol and the unit of each record that is spoken for.
    claimed: FxHashSet<(&'a str, u64)>,
    matching: Matching,
}

/// What a profile has for a function.
pub enum Fit<'a> {
    /// Counts for this very graph.
    Same(&'a FunctionProfile),
    Changed(Box<Transferred>),
    /// It never ran, and has changed since.
    Cold,
    /// It has changed too much.
    Poor,
    Unknown,
}

impl<'a> Pairing<'a> {
    pub fn new(module: &'a Module, index: &Index<'a>, matching: Matching) -> Self {
        let records = index.find(&module.clues(&index.find(&module.names())));
        let (related, found) = (module.related_units(&records), vec![None; module.subjects.len()]);
        let claimed = FxHashSet::default();
        let mut pairing = Self { module, records, related, found, claimed, matching };
        pairing.by_names();
        if matching == Matching::Loose {
            pairing.by_contents();
        }
        pairing
    }

    pub fn record(&self, subject: usize) -> Option<Record<'a>> {
        self.found[subject].map(|record| self.records[record])
    }

    fn claim(&self, record: usize) -> (&'a str, u64) {
        (&self.records[record].key.name, self.records[record].identity.unit)
    }

    /// The records of related units that no function has.
    pub(super) fn orphans(&self) -> impl Iterator<Item = usize> {
        (0..self.records.len()).filter(|&record| {
            self.related.contains(&self.records[record].identity.unit)
                && !self.claimed.contains(&self.claim(record))
        })
    }

    /// Whether a record with the subject's stable name may be its own.
    fn admits(&self, subject: &Subject, record: &Record) -> bool {
        let (unit, name) = (record.identity.unit, &subject.key.name);
        if *name != record.key.name && self.matching == Matching::Exact {
            return false;
        }
        let is_global = subject.key.unit.is_empty() && record.key.unit.is_empty();
        let is_elsewhere = unit != 0 && !self.related.contains(&unit);
        match is_rust(name) {
            true => {
                let is_unknown =
                    [unit, subject.prints.identity.unit].contains(&Identity::unit_of(ANY_CRATE));
                *name == record.key.name || names_its_instance(name) || is_unknown || !is_elsewhere
            }
            // Its file may have been renamed, but most likely it is another program's.
            false if is_main(name) && is_elsewhere => {
                let old = Fingerprints::of(&record.counts.description);
                !has_changed(subject, old)
                    || shared(subject, record) >= MIN_SHARED && {
                        units::size(&subject.description) >= DISTINCTIVE_SIZE
                    }
            }
            false => is_global || !is_elsewhere,
        }
    }

    fn by_names(&mut self) {
        let subjects = &self.module.subjects;
        let mut groups = FxHashMap::<_, (Vec<usize>, Vec<usize>)>::default();
        for (index, subject) in subjects.iter().enumerate() {
            groups.entry(stable_name(&subject.key.name)).or_default().0.push(index);
        }
        for (index, record) in self.records.iter().enumerate() {
            groups.entry(stable_name(&record.key.name)).and_modify(|group| group.1.push(index));
        }
        let mut declared: FxHashSet<&String> = self.module.declared.iter().collect();
        // Under ThinLTO a module may use another file's static function, and have its namesake.
        subjects.iter().for_each(|subject| _ = declared.remove(&subject.key.name));
        for (ours, mut theirs) in groups.into_values() {
            theirs.retain(|&record| !declared.contains(&self.records[record].key.name));
            let compares = ours.len() * theirs.len() <= MAX_COMPARISONS;
            let name = |record: usize| &self.records[record].key.name;
            let is_sole = theirs.iter().all(|&record| name(record) == name(theirs[0]));
            let mut candidates = Vec::new();
            for &index in &ours {
                let subject = &subjects[index];
                let is_near = |record: &&usize| {
                    let record = &self.records[**record];
                    compares
                        || record.key.name == subject.key.name
                        || record.key.hash == subject.key.hash
                };
                for &at in theirs.iter().filter(is_near) {
                    let (record, rank) =
                        (&self.records[at], Rank::new(subject, &self.records[at], compares));
                    let stands_out =
                        is_sole || rank.same_symbol || rank.same_graph || rank.same_callers;
                    if stands_out && self.admits(subject, record) {
                        candidates.push((rank, index, at));
                    }
                }
            }
            self.assign(candidates);
        }
    }

    fn by_contents(&mut self) {
        let Module { subjects, declared, .. } = self.module;
        let symbols = declared.iter().chain(subjects.iter().map(|subject| &subject.key.name));
        let living: FxHashSet<_> = symbols.map(|symbol| stable_name(symbol)).collect();
        let known: FxHashSet<_> = self.records.iter().map(|r| stable_name(&r.key.name)).collect();
        let is_gone = |&at: &usize| !living.contains(&stable_name(&self.records[at].key.name));
        let orphans: Vec<usize> = self.orphans().filter(is_gone).collect();
        // An inline function that is new here is most likely another instance of some template.
        let is_new = |&index: &usize| {
            let Subject { key, prints, .. } = &subjects[index];
            let is_instance = is_rust(&key.name) && known.contains(&stable_name(&key.name));
            self.found[index].is_none() && prints.identity.unit != 0 && !is_instance
        };
        let new: Vec<usize> = (0..subjects.len()).filter(is_new).collect();
        let compares = new.len() * orphans.len() <= MAX_COMPARISONS;
        let mut candidates = Vec::new();
        for index in new {
            let subject = &subjects[index];
            let is_distinctive = units::size(&subject.description) >= DISTINCTIVE_SIZE;
            // The rest of a crate is in other modules, and only seems to be gone.
            let may_be_small = !is_rust(&subject.key.name);
            for &at in &orphans {
                let rank = Rank::new(subject, &self.records[at], compares);
                if (rank.same_digest && (is_distinctive || may_be_small))
                    || (rank.shared >= MIN_SHARED && is_distinctive)
                {
                    candidates.push((Rank { same_graph: false, ..rank }, index, at));
                }
            }
        }
        self.assign(candidates);
    }

    /// Takes the best of the `candidates`, each a subject and a record, that have no equal.
    fn assign(&mut self, mut candidates: Vec<(Rank, usize, usize)>) {
        // Among the copies of one function, its own comes first, and then the one that ran most.
        candidates.sort_by_key(|&(rank, subject, at)| {
            let Record { key, counts, .. } = self.records[at];
            let is_own = key.unit == self.module.subjects[subject].key.unit;
            (Reverse((rank, is_own, counts.paths.len())), subject, at)
        });
        let mut settled = FxHashSet::default();
        for equals in candidates.chunk_by(|a, b| a.0 == b.0) {
            let is_open = |&&(_, subject, at): &&(Rank, usize, usize)| {
                !settled.contains(&subject) && !self.claimed.contains(&self.claim(at))
            };
            let open: Vec<_> = equals.iter().filter(is_open).map(|&(_, s, at)| (s, at)).collect();
            let mut names = FxHashMap::<usize, FxHashSet<&str>>::default();
            let mut rivals = FxHashMap::<_, FxHashSet<usize>>::default();
            for &(subject, at) in &open {
                names.entry(subject).or_default().insert(self.claim(at).0);
                rivals.entry(self.claim(at)).or_default().insert(subject);
            }
            for (subject, at) in open {
                let is_clear = names[&subject].len() == 1 && rivals[&self.claim(at)].len() == 1;
                if settled.insert(subject) && is_clear {
                    self.found[subject] = Some(at);
                    self.claimed.insert(self.claim(at));
                }
            }
        }
    }

    /// Fits its record to a subject. `estimates` gives the frequencies of the subject's edges.
    pub fn fit(&self, index: usize, estimates: impl FnOnce() -> PrimaryMap<Edge, f64>) -> Fit<'a> {
        let Some(Record { counts, .. }) = self.record(index) else { return Fit::Unknown };
        let (subject, description) = (&self.module.subjects[index], &counts.description);
        let same_graph = description.graph == subject.description.graph;
        let otherwise = match (same_graph, !counts.has_run()) {
            (true, _) => Fit::Same(counts),
            (false, true) => Fit::Cold,
            (false, false) => Fit::Poor,
        };
        let is_wanted = self.matching == Matching::Loose && counts.has_run();
        let prints = Fingerprints::of(description).filter(|_| is_wanted);
        let Some(prints) =
            prints.filter(|old| !same_graph || old.vertices != subject.prints.vertices)
        else {
            return otherwise;
        };
        let old = Version { description, prints: &prints };
        let new = Version { description: &subject.description, prints: &subject.prints };
        let pairs = Correspondence::new(old, new);
        // The same graph may have its contents in other places, as when two cases have swapped.
        if same_graph && pairs.new.iter().all(|(old, new)| new.is_none_or(|new| new == old)) {
            return otherwise;
        }
        let transferred = transfer(counts, old, new, pairs, &estimates());
        transferred.map_or(otherwise, |transferred| Fit::Changed(transferred.into()))
    }
}
