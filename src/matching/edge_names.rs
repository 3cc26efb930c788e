//! Finds functions in the profile of the compiler's own PGO.
//!
//! That profile knows a function by its symbol, and a local one as `FILE;SYMBOL`, where the file is
//! spelled as on the command line. So another folder loses every `static` function, and another
//! version of a crate loses all. The inliner then decides differently, and the paths fit no more.

use super::names::{ANY_CRATE, crate_of, is_main, is_rust, stable_name};
use crate::options::Matching;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Functions with fewer counters have equal graphs by chance.
const DISTINCTIVE_COUNTERS: usize = 3;

/// A function of the module.
pub struct Defined {
    pub symbol: String,
    pub is_local: bool,
    /// Whether no other file of the program may define it too.
    pub is_strong: bool,
    /// Whether the profile has it under the name that the compiler will ask for.
    pub is_found: bool,
}

/// A function of the profile.
pub struct Counted {
    pub name: String,
    /// LLVM's hash of its graph.
    pub hash: u64,
    pub counters: usize,
}

impl Counted {
    fn file(&self) -> Option<&str> {
        self.name.rsplit_once(';').map(|(file, _)| file)
    }

    fn symbol(&self) -> &str {
        self.name.rsplit(';').next().unwrap_or_default()
    }
}

/// What is costly to find out, and asked only if names do not decide.
pub trait Evidence {
    /// LLVM's hash of the graph of each of these functions, given by their indices.
    fn hashes(&self, functions: &[usize]) -> Vec<Option<u64>>;
    /// Those of these external symbols that this file defined in training.
    fn defined_here(&self, symbols: Vec<String>) -> Vec<String>;
}

pub struct Question<'a> {
    pub file: &'a str,
    pub functions: &'a [Defined],
    /// The symbols of the functions that the module uses and does not define.
    pub declared: &'a [String],
    pub counted: &'a [Counted],
    pub matching: Matching,
}

fn common_ending<'a>(a: impl Iterator<Item = &'a str>, b: impl Iterator<Item = &'a str>) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}

/// The item with the greatest key, if it has no equal.
fn clear_best<K: Ord, T>(items: impl Iterator<Item = (K, T)>) -> Option<T> {
    let mut items = Vec::from_iter(items);
    items.sort_by(|a, b| a.0.cmp(&b.0));
    let (key, best) = items.pop()?;
    items.last().is_none_or(|next| next.0 < key).then_some(best)
}

impl<'a> Question<'a> {
    /// What the file was called in training: the most similar name under which it had these locals.
    fn old_file(&self) -> Option<&'a str> {
        if self.functions.iter().any(|function| function.is_local && function.is_found) {
            return Some(self.file);
        }
        let locals = self.functions.iter().filter(|function| function.is_local);
        let locals: FxHashSet<_> = locals.map(|function| stable_name(&function.symbol)).collect();
        let mut files = BTreeMap::<&str, (usize, usize)>::new();
        for counted in self.counted {
            let Some(file) = counted.file() else { continue };
            let (namesakes, all) = files.entry(file).or_default();
            *namesakes += usize::from(locals.contains(&stable_name(counted.symbol())));
            *all += 1;
        }
        if files.contains_key(self.file) {
            return Some(self.file);
        }
        let likely = files.into_iter().filter_map(|(file, (namesakes, all))| {
            let ending =
                |skip| common_ending(file.rsplit('/').skip(skip), self.file.rsplit('/').skip(skip));
            let is_likely = ending(0) > 0 || 2 * namesakes > all.max(locals.len());
            // A folder in common says more than a function's name, and a file's name alone less.
            is_likely
                .then(|| ((ending(0).saturating_sub(1), namesakes, ending(0), ending(1)), file))
        });
        clear_best(likely)
    }

    /// Whether the local functions of `file` may be this module's.
    fn was(&self, file: &str, old_file: Option<&str>) -> bool {
        match crate_of(self.file).zip(crate_of(file)) {
            Some((ours, theirs)) => ours == theirs || [ours, theirs].contains(&ANY_CRATE),
            None => Some(file) == old_file,
        }
    }

    /// The records with the stable name of each function that is not found.
    fn namesakes(&self, old_file: Option<&str>) -> Vec<(usize, Vec<&'a Counted>)> {
        let symbols = self.functions.iter().filter(|f| f.is_found).map(|f| &f.symbol);
        let taken: FxHashSet<&str> = symbols.chain(self.declared).map(String::as_str).collect();
        let missing = || self.functions.iter().enumerate().filter(|(_, f)| !f.is_found);
        let mut groups: FxHashMap<_, Vec<&Counted>> =
            missing().map(|(_, f)| (stable_name(&f.symbol), Vec::new())).collect();
        for counted in self.counted.iter().filter(|counted| !taken.contains(counted.symbol())) {
            groups.entry(stable_name(counted.symbol())).and_modify(|group| group.push(counted));
        }
        let of = |(index, function): (usize, &Defined)| {
            let mut found = groups[&stable_name(&function.symbol)].clone();
            let is_same = |counted: &&Counted| counted.symbol() == function.symbol;
            if self.matching == Matching::Exact || found.iter().any(is_same) {
                found.retain(is_same);
            }
            found.retain(|counted| match counted.file() {
                Some(file) => self.was(file, old_file),
                // A static function is not the external one of another file.
                None => !function.is_local || is_rust(&function.symbol),
            });
            (index, found)
        };
        missing().map(of).collect()
    }

    /// The functions that the profile has under another name, each with that name.
    pub fn answer(&self, evidence: &impl Evidence) -> Vec<(usize, &'a str)> {
        let strong = || self.functions.iter().filter(|f| f.is_strong && !is_main(&f.symbol));
        let mut is_trained = strong().next().is_none() || strong().any(|f| f.is_found);
        let likely_file = self.old_file();
        let mut renamed = Vec::new();
        // A file that training never had must not take the counts of its twin in another folder.
        if !is_trained && crate_of(self.file).is_none() {
            let unknown = (0..self.functions.len()).filter(|&at| self.functions[at].is_strong);
            renamed = self.renamed(unknown.collect(), None, &[], evidence);
            is_trained = !renamed.is_empty() || likely_file == Some(self.file);
        }
        let old_file = likely_file.filter(|_| is_trained);
        let (unknown, named): (Vec<_>, Vec<_>) =
            self.namesakes(old_file).into_iter().partition(|(_, found)| found.is_empty());
        let mut answers = self.one_each(named, evidence);
        answers.extend(renamed);
        let unknown = unknown.into_iter().map(|(index, _)| index);
        let unknown = unknown.filter(|index| answers.iter().all(|answer| answer.0 != *index));
        answers.extend(self.renamed(unknown.collect(), old_file, &answers, evidence));
        answers.into_iter().map(|(index, counted)| (index, counted.name.as_str())).collect()
    }

    /// Tells the instances of a generic function apart by their graphs, or leaves them without.
    fn one_each(
        &self,
        mut candidates: Vec<(usize, Vec<&'a Counted>)>,
        evidence: &impl Evidence,
    ) -> Vec<(usize, &'a Counted)> {
        let rivals = |candidates: &[(usize, Vec<&'a Counted>)]| {
            let mut rivals = FxHashMap::<&str, FxHashSet<usize>>::default();
            for (index, found) in candidates {
                found.iter().for_each(|c| _ = rivals.entry(c.symbol()).or_default().insert(*index));
            }
            move |found: &[&Counted]| {
                found
                    .iter()
                    .all(|c| c.symbol() == found[0].symbol() && rivals[c.symbol()].len() == 1)
            }
        };
        let is_clear = rivals(&candidates);
        let mut open = Vec::from_iter(candidates.iter_mut().filter(|(_, found)| !is_clear(found)));
        let hashes = evidence.hashes(&Vec::from_iter(open.iter().map(|(index, _)| *index)));
        for ((_, found), hash) in open.iter_mut().zip(hashes) {
            found.retain(|counted| Some(counted.hash) == hash);
        }
        let is_clear = rivals(&candidates);
        // Several codegen units may each have had a copy.
        let is_own = |counted: &&Counted| {
            counted.file().and_then(|file| file.rsplit('-').next()) == self.file.rsplit('-').next()
        };
        let clear = candidates.into_iter().filter(|(_, found)| is_clear(found));
        clear
            .filter_map(|(index, found)| Some((index, found.into_iter().max_by_key(is_own)?)))
            .collect()
    }

    /// Pairs `unknown` functions by their graphs with those that the file no longer has.
    fn renamed(
        &self,
        mut unknown: Vec<usize>,
        old_file: Option<&str>,
        answers: &[(usize, &Counted)],
        evidence: &impl Evidence,
    ) -> Vec<(usize, &'a Counted)> {
        unknown.retain(|&at| self.functions[at].is_local || self.functions[at].is_strong);
        if unknown.is_empty() || self.matching == Matching::Exact {
            return Vec::new();
        }
        let symbols = self.functions.iter().map(|f| f.symbol.as_str());
        let symbols = symbols.chain(self.declared.iter().map(String::as_str));
        let symbols = symbols.chain(answers.iter().map(|(_, counted)| counted.symbol()));
        let living: FxHashSet<_> = symbols.map(stable_name).collect();
        let mut graphs = BTreeMap::<u64, (Vec<usize>, Vec<&Counted>)>::new();
        for (hash, &index) in evidence.hashes(&unknown).into_iter().zip(&unknown) {
            hash.inspect(|&hash| graphs.entry(hash).or_default().0.push(index));
        }
        for counted in self.counted.iter().filter(|c| c.counters >= DISTINCTIVE_COUNTERS) {
            if let Some((_, gone)) = graphs.get_mut(&counted.hash)
                && counted.file().is_none_or(|file| self.was(file, old_file))
                && !living.contains(&stable_name(counted.symbol()))
            {
                gone.push(counted);
            }
        }
        let external = graphs.values().flat_map(|(_, gone)| gone).filter(|c| c.file().is_none());
        let ours = evidence.defined_here(external.map(|counted| counted.name.clone()).collect());
        let pair = |(new, mut gone): (Vec<usize>, Vec<&'a Counted>)| {
            gone.retain(|counted| counted.file().is_some() || ours.contains(&counted.name));
            (new.len() == 1 && gone.len() == 1).then(|| (new[0], gone[0]))
        };
        graphs.into_values().filter_map(pair).collect()
    }
}
