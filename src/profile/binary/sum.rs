//! Adds up many binary profiles quickly. Runs of one program repeat its descriptions and most of
//! its keys, so each of those is decoded and checked only where it first occurs.

use super::BinaryError;
use super::function::{Function, check_graph};
use super::layout::{KEY_WORDS, Kind, Record, Row, Series};
use super::read::{Reader, records};
use crate::profile::{FunctionKey, Profile};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct Sum {
    /// Has every description, and no count until the end.
    reader: Reader,
    descriptions: FxHashMap<u64, Described>,
    /// One identifier for each key.
    identifiers: BTreeMap<FunctionKey, u64>,
    /// Where the count of each key that has been checked is in `counts`.
    places: FxHashMap<Series, FxHashMap<[u64; KEY_WORDS], usize>>,
    counts: Vec<u64>,
    /// How many files have been offered.
    files: u64,
}

struct Described {
    body: Vec<[u8; 8]>,
    /// The last file that had it.
    file: u64,
}

impl Sum {
    fn describe(&mut self, identifier: u64, body: &[[u8; 8]]) -> Option<()> {
        if let Some(known) = self.descriptions.get_mut(&identifier) {
            known.file = self.files;
            return (known.body == body).then_some(());
        }
        let function = Function::decode(body).ok()?;
        check_graph(&function.key, function.graph()).ok()?;
        let alike = self.identifiers.get(&function.key).map(|first| &self.reader.functions[first]);
        if alike.is_some_and(|alike| alike.graph() != function.graph()) {
            return None;
        }
        self.identifiers.insert(function.key.clone(), identifier);
        self.reader.functions.insert(identifier, function);
        self.descriptions.insert(identifier, Described { body: body.to_vec(), file: self.files });
        Some(())
    }

    /// Notes where each count of `record` is to be added.
    fn place(&mut self, record: &Record<[u8; 8]>, found: &mut Vec<(usize, u64)>) -> Option<()> {
        let mut series = record.header.series;
        let is_here =
            |identifier| self.descriptions.get(&identifier).is_some_and(|d| d.file == self.files);
        let is_signed = series.kind == Kind::Waiting;
        match series.kind {
            Kind::Function => return Some(()),
            Kind::Trace => return None,
            Kind::Dropped => {}
            _ if !is_here(series.function) => return None,
            Kind::Waiting => series.kind = Kind::Abandoned,
            _ => {}
        }
        let crosses = matches!(series.kind, Kind::Calls | Kind::Returns);
        let places = self.places.entry(series).or_default();
        for (Row { key, count, .. }, _) in record.rows() {
            if (is_signed && (count as i64) < 0) || (crosses && !is_here(key[1])) {
                return None;
            }
            if let Some(&place) = places.get(&key) {
                found.push((place, count));
            } else {
                self.reader.add(Row { series, key, count: 0 }).ok()?;
                places.insert(key, self.counts.len());
                found.push((self.counts.len(), count));
                self.counts.push(0);
            }
        }
        Some(())
    }

    /// Adds `weight` times the counts of a file, if it is an ordinary one. Any other must be read
    /// by itself, which also tells what is wrong with it; it leaves no trace in the sum.
    pub fn try_add(&mut self, bytes: &[u8], weight: u64) -> bool {
        let Ok(records) = records(bytes) else { return false };
        self.files += 1;
        let (mut found, mut new) = (Vec::new(), Vec::new());
        let mut descriptions =
            records.iter().filter(|each| each.header.series.kind == Kind::Function);
        let is_ordinary =
            descriptions.all(|Record { header, body }| {
                let identifier = header.series.function;
                new.extend((!self.descriptions.contains_key(&identifier)).then_some(identifier));
                self.describe(identifier, body).is_some()
            }) && records.iter().all(|record| self.place(record, &mut found).is_some());
        if is_ordinary {
            for (place, count) in found {
                self.counts[place] =
                    self.counts[place].saturating_add(count.saturating_mul(weight));
            }
        } else if !new.is_empty() {
            for identifier in new {
                self.descriptions.remove(&identifier);
                self.reader.functions.remove(&identifier);
            }
            let functions = self.reader.functions.iter();
            self.identifiers =
                functions.map(|(&id, function)| (function.key.clone(), id)).collect();
            self.places.values_mut().for_each(|places| places.retain(|_, at| self.counts[*at] > 0));
        }
        is_ordinary
    }

    pub fn finish(mut self) -> Result<Profile, BinaryError> {
        for (series, places) in self.places {
            for (key, place) in places.into_iter().filter(|&(_, place)| self.counts[place] > 0) {
                self.reader.add(Row { series, key, count: self.counts[place] })?;
            }
        }
        self.reader.finish()
    }
}
