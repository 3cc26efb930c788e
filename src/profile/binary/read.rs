//! Reads a binary profile.

use super::function::{Function, call_path};
use super::layout::{FILE_HEADER_WORDS, FileHeader, Kind, MAGIC, Record, Row, visit_sections};
use super::{BinaryError, description};
use crate::graph::Edge;
use crate::profile::recut::Recut;
use crate::profile::{CallPath, Conflict, FunctionKey, Profile, Wanted, add_count};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Reader {
    pub functions: BTreeMap<u64, Function>,
    /// With the identifiers of the caller and the callee, whose numbers they use.
    calls: Vec<([u64; 2], CallPath, u64)>,
    dropped: u64,
}

impl Reader {
    /// Checks `row` and adds it. A count of 0 is only checked.
    pub fn add(&mut self, row: Row) -> Result<(), BinaryError> {
        let unknown = BinaryError::Malformed("a count is for a function without a description");
        let (own, far) = (row.series.function, row.key[1]);
        match row.series.kind {
            Kind::Dropped => self.dropped = self.dropped.saturating_add(row.count),
            Kind::Calls | Kind::Returns => {
                let owner = self.functions.get(&own).ok_or(unknown)?;
                // The far end may be in a library that wrote to another file, or to none.
                let Some(other) = self.functions.get(&far) else {
                    self.dropped = self.dropped.saturating_add(row.count);
                    return Ok(());
                };
                let fault = "a path across a call is not in its graph";
                let path = owner.check(call_path(owner, other, row), fault)?;
                let ends = if row.series.kind == Kind::Calls { [far, own] } else { [own, far] };
                self.calls.extend((row.count > 0).then_some((ends, path, row.count)));
            }
            _ => self.functions.get_mut(&own).ok_or(unknown)?.add(row)?,
        }
        Ok(())
    }

    /// What gives all builds of a function the same recording edges, with those that pieces need.
    fn recuts(&self) -> Result<BTreeMap<u64, Recut>, Conflict> {
        let mut recording = BTreeMap::<&FunctionKey, (&Function, Vec<Edge>)>::new();
        let counted = self.functions.iter().filter(|(_, f)| !f.description().is_outline());
        for (_, function) in counted.clone() {
            let (first, edges) = recording.entry(&function.key).or_insert((function, Vec::new()));
            if first.graph() != function.graph() {
                return Err(Conflict(function.key.name.clone()));
            }
            edges.extend(function.recording());
        }
        let mut recuts = BTreeMap::new();
        for (&identifier, function) in counted {
            let recut = Recut::new(function.description(), &recording[&function.key].1);
            let recut = recut.map_err(|_| Conflict(function.key.name.clone()))?;
            recuts.extend(recut.map(|recut| (identifier, recut)));
        }
        Ok(recuts)
    }

    pub fn finish(self) -> Result<Profile, BinaryError> {
        let recuts = self.recuts()?;
        let mut profile = Profile { dropped: self.dropped, ..Profile::default() };
        for (identifier, function) in self.functions {
            profile.merge(function.into_profile(recuts.get(&identifier))?, 1)?;
        }
        for ([caller, callee], path, count) in self.calls {
            if let Some(path) = Recut::call_path(path, recuts.get(&caller), recuts.get(&callee)) {
                add_count(&mut profile.calls, path, count);
            }
        }
        Ok(profile)
    }
}

/// The records of a file, whose framing and checksums are right.
pub(super) fn records(bytes: &[u8]) -> Result<Vec<Record<'_, [u8; 8]>>, BinaryError> {
    let words = bytes.as_chunks::<8>().0;
    if words.is_empty() && !MAGIC.starts_with(bytes) {
        return Err(BinaryError::Foreign);
    }
    let (header, mut records) = (FileHeader::decode(words, bytes.len() as u64)?, Vec::new());
    visit_sections(&words[FILE_HEADER_WORDS..header.words], &mut |record| {
        records.push(record);
        Ok::<(), BinaryError>(())
    })?;
    Ok(records)
}

/// Reads a whole binary profile.
pub fn read(bytes: &[u8]) -> Result<Profile, BinaryError> {
    read_some(bytes, &|_| true)
}

/// Reads the functions whose names are `wanted`. Of the others, only the checksums are looked at.
pub fn read_some(bytes: &[u8], wanted: Wanted) -> Result<Profile, BinaryError> {
    let (records, mut reader, mut skipped) =
        (records(bytes)?, Reader::default(), FxHashSet::default());
    for Record { header, body } in &records {
        let identifier = header.series.function;
        if header.series.kind == Kind::Function && !reader.functions.contains_key(&identifier) {
            if wanted(&description::Heading::of(body.as_flattened())?) {
                reader.functions.insert(identifier, Function::decode(body)?);
            } else {
                skipped.insert(identifier);
            }
        }
    }
    for record in records.iter().filter(|each| !skipped.contains(&each.header.series.function)) {
        record.rows().try_for_each(|(row, _)| reader.add(row))?;
    }
    reader.finish()
}
