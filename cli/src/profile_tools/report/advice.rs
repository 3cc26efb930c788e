//! What the compiler left in its `decisions=DIR`, matched with the functions of a profile.

use anyhow::{Context, Result, ensure};
use pathqual_core::decisions::{self, CopiedVertex, Decision};
use pathqual_core::probability::findings::{self, Redundancy};
use pathqual_core::profile::{FunctionKey, FunctionProfile, Profile};
use serde::de::DeserializeOwned;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Advice {
    decisions: BTreeMap<FunctionKey, Decision>,
    redundancies: BTreeMap<FunctionKey, Vec<Redundancy>>,
}

fn read_list<T: DeserializeOwned>(file: &Path) -> Result<Vec<T>> {
    serde_json::from_slice(&fs::read(file).context("cannot read it")?).context("it is damaged")
}

impl Advice {
    pub fn read(folder: &Path, profile: &Profile) -> Result<Self> {
        let entries = fs::read_dir(folder).and_then(|all| all.map(|e| Ok(e?.path())).collect());
        let mut files: Vec<PathBuf> =
            entries.with_context(|| format!("{}: cannot read it", folder.display()))?;
        // macOS leaves `._NAME` beside each file that it copies.
        files.retain(|file| {
            !file.file_name().is_some_and(|n| n.as_encoded_bytes().starts_with(b"._"))
        });
        files.sort();
        let mut advice = Self::default();
        for file in files {
            advice.add_file(&file, profile).with_context(|| file.display().to_string())?;
        }
        if advice.decisions.is_empty() && advice.redundancies.is_empty() {
            let folder = folder.display();
            eprintln!(
                "pathqual: warning: {folder}: no decision is about a function of this profile"
            );
        }
        Ok(advice)
    }

    fn add_file(&mut self, file: &Path, profile: &Profile) -> Result<()> {
        let name = file.to_string_lossy();
        if name.ends_with(decisions::FILE_SUFFIX) {
            for decision in read_list(file)? {
                self.add_decision(decision, profile)?;
            }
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

    /// An inline function is decided in every file that uses it, and by each pass that runs on it.
    fn add_decision(&mut self, new: Decision, profile: &Profile) -> Result<()> {
        let Some((key, function)) = find(profile, &new.name, new.hash, &new.unit) else {
            return Ok(());
        };
        let fits = |vertex: &CopiedVertex| {
            vertex.origin < function.description.graph.vertex_count()
                && vertex.successors.iter().all(|&(next, _)| next < new.after.len())
        };
        ensure!(new.after.iter().all(fits), "it is damaged: '{}' has no such vertex", new.name);
        let known = self.decisions.entry(key.clone()).or_default();
        if known.after.is_empty() {
            known.after = new.after;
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

    pub fn remarks(&self, key: &FunctionKey) -> &[String] {
        self.decisions.get(key).map_or(&[], |decision| &decision.remarks)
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
