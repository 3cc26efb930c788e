//! What the compiler left in its `decisions=DIR`, matched with the functions of a profile.

use super::names;
use super::ranking::counted;
use anyhow::{Context, Result, ensure};
use pathqual_core::decisions::{self, Change, CopiedVertex, Decision};
use pathqual_core::link::unpromoted;
use pathqual_core::matching::followed::{self, Followed};
use pathqual_core::probability::findings::{self, Redundancy};
use pathqual_core::profile::{FunctionKey, FunctionProfile, Profile};
use pathqual_core::source::short_place;
use serde::de::DeserializeOwned;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fmt, fs};

#[derive(Default)]
pub struct Decisions {
    decisions: BTreeMap<FunctionKey, Decision>,
    redundancies: BTreeMap<FunctionKey, Vec<Redundancy>>,
    changes: BTreeMap<FunctionKey, Vec<Done>>,
    /// The functions that the profile has under other keys, by their symbols in the compile.
    followed: BTreeMap<String, Vec<Followed>>,
}

/// Said in place of the graph after copying, whose vertices would be the wrong ones.
const HAS_CHANGED: &str =
    "the function has changed since training, so its copies are not drawn; train again to see them";

/// The rest of a change after these words names a function, which a template makes very long.
const BEFORE_A_NAME: [&str; 2] = ["a hot call of ", "when the callee is "];
const NAME_WIDTH: usize = 80;

/// A change, with how often its function had the same at that line.
pub struct Done {
    pub change: Change,
    times: usize,
}

impl fmt::Display for Done {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if let Some((file, line)) = &self.change.source {
            write!(f, "{}: ", short_place(file.as_ref(), *line))?;
        }
        let what = &self.change.what;
        match BEFORE_A_NAME.iter().find_map(|words| Some(what.find(words)? + words.len())) {
            Some(at) => write!(f, "{}{}", &what[..at], names::shorten(&what[at..], NAME_WIDTH))?,
            None => write!(f, "{what}")?,
        }
        if self.times > 1 { write!(f, " ({} times)", self.times) } else { Ok(()) }
    }
}

fn read_list<T: DeserializeOwned>(file: &Path) -> Result<Vec<T>> {
    serde_json::from_slice(&fs::read(file).context("cannot read it")?).context("it is damaged")
}

/// The files of decisions in `folder`, in order.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = fs::read_dir(folder).and_then(|found| found.map(|e| Ok(e?.path())).collect());
    let mut files: Vec<PathBuf> =
        entries.with_context(|| format!("{}: cannot read it", folder.display()))?;
    // macOS leaves `._NAME` beside each file that it copies.
    files.retain(|file| !file.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"._")));
    files.sort();
    Ok(files)
}

/// A line for each of the `limit` functions with the most changes besides the copying of paths,
/// after one that counts them all. Nothing if there are none.
pub fn other_changes(folder: &Path, limit: usize) -> Result<Vec<String>> {
    const COPIES: [&str; 3] = ["Qualified", "JoinsRemoved", "LoopSpecialized"];
    let mut functions = BTreeMap::<String, BTreeSet<String>>::new();
    for file in files_in(folder)? {
        if file.to_string_lossy().ends_with(decisions::CHANGES_SUFFIX) {
            let changes: Vec<Change> =
                read_list(&file).with_context(|| file.display().to_string())?;
            for change in
                changes.into_iter().filter(|change| !COPIES.contains(&change.kind.as_str()))
            {
                let all = functions.entry(change.name.clone()).or_default();
                all.insert(Done { change, times: 1 }.to_string());
            }
        }
    }
    let total = functions.values().map(BTreeSet::len).sum::<usize>() as u64;
    let heading = format!(
        "Made {} in {}:",
        counted(total, "other change"),
        counted(functions.len() as u64, "function")
    );
    let mut functions = Vec::from_iter(functions);
    functions.sort_by_key(|(_, changes)| Reverse(changes.len()));
    let lines = functions.iter().take(limit).filter_map(|(name, changes)| {
        let name = names::shorten(&names::readable(name), names::HEADING_WIDTH);
        let more = if changes.len() > 1 {
            format!(", and {} more", changes.len() - 1)
        } else {
            String::new()
        };
        Some(format!("  {name}\n    {}{more}", names::printable(changes.first()?)))
    });
    Ok((total > 0).then_some(heading).into_iter().chain(lines).collect())
}

impl Decisions {
    /// Without a `folder` there are none.
    pub fn read(folder: Option<&Path>, profile: &Profile) -> Result<Self> {
        let Some(folder) = folder else { return Ok(Self::default()) };
        let mut all = Self::default();
        let mut files = files_in(folder)?;
        files.sort_by_key(|file| !file.to_string_lossy().ends_with(followed::FILE_SUFFIX));
        for file in files {
            all.add_file(&file, profile).with_context(|| file.display().to_string())?;
        }
        if all.decisions.is_empty() && all.redundancies.is_empty() && all.changes.is_empty() {
            let folder = folder.display();
            eprintln!(
                "pathqual: warning: {folder}: no decision is about a function of this profile"
            );
        }
        Ok(all)
    }

    fn add_file(&mut self, file: &Path, profile: &Profile) -> Result<()> {
        let name = file.to_string_lossy();
        if name.ends_with(followed::FILE_SUFFIX) {
            let all: Vec<Followed> = read_list(file)?;
            for found in all.into_iter().filter(|f| profile.functions.contains_key(&f.then)) {
                self.followed.entry(found.now.name.clone()).or_default().push(found);
            }
        } else if name.ends_with(decisions::FILE_SUFFIX) {
            for decision in read_list(file)? {
                self.add_decision(decision, profile)?;
            }
        } else if name.ends_with(decisions::CHANGES_SUFFIX) {
            self.add_changes(read_list(file)?, profile);
        } else if name.ends_with(findings::FILE_SUFFIX) {
            for found in read_list::<Redundancy>(file)? {
                let Some((key, _)) = find(profile, &found.name, found.hash, &found.unit) else {
                    continue;
                };
                let known = self.redundancies.entry(key.clone()).or_default();
                if !known.contains(&found) {
                    known.push(found);
                }
            }
        }
        Ok(())
    }

    /// A function that is not local has no unit in its key.
    fn followed(&self, name: &str, unit: &str) -> impl Iterator<Item = &Followed> {
        let named = self.followed.get(name).into_iter().flatten();
        named.filter(move |found| found.now.unit == unit || found.now.unit.is_empty())
    }

    /// Adds the changes of one file. Those of an inline function are in many.
    fn add_changes(&mut self, changes: Vec<Change>, profile: &Profile) {
        let mut counts = BTreeMap::<_, usize>::new();
        for change in &changes {
            let followed = self.followed(unpromoted(&change.name), &change.unit).next();
            let followed = followed.and_then(|found| profile.functions.get_key_value(&found.then));
            let key = followed.map(|(key, _)| key).or_else(|| find_changed(profile, change));
            let Some(key) = key else { continue };
            let times = counts.entry((key, &change.what, &change.source)).or_default();
            *times += 1;
            let known = self.changes.entry(key.clone()).or_default();
            let is_same = |done: &&mut Done| {
                (&done.change.what, &done.change.source) == (&change.what, &change.source)
            };
            match known.iter_mut().find(is_same) {
                Some(done) => done.times = done.times.max(*times),
                None => known.push(Done { change: change.clone(), times: 1 }),
            }
        }
    }

    /// An inline function is decided in every file that uses it, and by each pass that runs on it.
    fn add_decision(&mut self, mut new: Decision, profile: &Profile) -> Result<()> {
        let followed = self.followed(&new.name, &new.unit).find(|f| f.now.hash == new.hash);
        let found = match followed {
            Some(followed) => profile.functions.get_key_value(&followed.then),
            None => find(profile, &new.name, new.hash, &new.unit),
        };
        let Some((key, function)) = found else { return Ok(()) };
        if followed.is_some_and(|followed| followed.has_changed) && !new.after.is_empty() {
            new.after.clear();
            new.remarks.push(HAS_CHANGED.to_owned());
        }
        let fits = |vertex: &CopiedVertex| {
            vertex.origin < function.description.graph.vertex_count()
                && vertex.successors.iter().all(|&(next, _)| next < new.after.len())
        };
        ensure!(new.after.iter().all(fits), "it is damaged: '{}' has no such vertex", new.name);
        let known = self.decisions.entry(key.clone()).or_default();
        if known.after.is_empty() {
            (known.after, known.saved) = (new.after, new.saved.max(known.saved));
        }
        for remark in new.remarks {
            if !known.remarks.contains(&remark) {
                known.remarks.push(remark);
            }
        }
        Ok(())
    }

    pub fn after(&self, key: &FunctionKey) -> &[CopiedVertex] {
        self.decisions.get(key).map_or(&[], |decision| &decision.after)
    }

    /// All that any pass has done to a function.
    pub fn changes(&self, key: &FunctionKey) -> &[Done] {
        self.changes.get(key).map_or(&[], Vec::as_slice)
    }

    /// What else the optimizer said of it.
    pub fn remarks(&self, key: &FunctionKey) -> Vec<&str> {
        let all = self.decisions.get(key).into_iter().flat_map(|decision| &decision.remarks);
        let is_told =
            |remark: &str| self.changes(key).iter().any(|done| done.change.what == remark);
        all.map(String::as_str).filter(|remark| !is_told(remark)).collect()
    }

    /// The share of the run that copying its paths is estimated to save.
    pub fn saved(&self, key: &FunctionKey) -> f64 {
        self.decisions.get(key).map_or(0.0, |decision| decision.saved)
    }

    pub fn redundancies(&self, key: &FunctionKey) -> &[Redundancy] {
        self.redundancies.get(key).map_or(&[], Vec::as_slice)
    }
}

/// As in the compiler, the unit only decides between functions that agree in all else.
fn find<'a>(
    profile: &'a Profile,
    name: &str,
    hash: u64,
    unit: &str,
) -> Option<(&'a FunctionKey, &'a FunctionProfile)> {
    let from =
        profile.functions.range(FunctionKey { name: name.into(), hash, unit: String::new() }..);
    let alike = from.take_while(|(key, _)| key.name == name && key.hash == hash);
    alike.max_by_key(|(key, function)| (key.unit == unit, function.paths.len()))
}

/// A change knows no graph, and a link may have renamed its function and merged its unit.
fn find_changed<'a>(profile: &'a Profile, change: &Change) -> Option<&'a FunctionKey> {
    let named = |name: &str| {
        let from = profile
            .functions
            .range(FunctionKey { name: name.into(), hash: 0, unit: String::new() }..);
        let alike = from.take_while(|(key, _)| key.name == name);
        let likeness = |(key, function): &(&FunctionKey, &FunctionProfile)| {
            let has_file = |(file, _): &(String, u32)| {
                function.description.files.iter().any(|own| own == Path::new(file))
            };
            (
                key.unit == change.unit,
                change.source.as_ref().is_some_and(has_file),
                function.paths.len(),
            )
        };
        alike.max_by_key(likeness).map(|(key, _)| key)
    };
    named(&change.name).or_else(|| named(change.name.split_once('.')?.0))
}
