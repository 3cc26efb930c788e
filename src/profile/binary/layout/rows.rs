//! Counts apart from how they are stored.

use super::{BUSY, KEY_WORDS, Kind, Record, RecordHeader, Series, Storage, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub series: Series,
    /// Padded with zeros.
    pub key: [u64; KEY_WORDS],
    pub count: u64,
}

impl<'a, W: Word> Record<'a, W> {
    /// The counts that are not zero, each with the word that holds it.
    pub fn rows(&self) -> impl Iterator<Item = (Row, &'a W)> + use<'a, W> {
        let header = self.header;
        let (state, entries) = match header.series.kind {
            Kind::Function => (&[][..], &[][..]),
            _ => self.body.split_at(header.state_words()),
        };
        let (count_at, first, second) = match (header.storage, state) {
            (Storage::Row, [.., second, first]) => (0, first.get(), second.get()),
            (Storage::List | Storage::Table, _) => (header.stored_words(), 0, 0),
            _ => (0, 0, 0),
        };
        entries.chunks_exact(header.stride()).enumerate().filter_map(move |(index, entry)| {
            let count = Some(entry[count_at].get()).filter(|&count| count != 0)?;
            let mut key = [first.wrapping_add(index as u64), second, 0, 0];
            key.iter_mut().zip(&entry[..count_at]).for_each(|(word, stored)| *word = stored.get());
            Some((Row { series: header.series, key: header.unpack(key)?, count }, &entry[count_at]))
        })
    }
}

impl RecordHeader {
    fn unpack(self, mut key: [u64; KEY_WORDS]) -> Option<[u64; KEY_WORDS]> {
        if self.storage == Storage::List {
            return Some(key);
        }
        if key[0] == 0 || key[0] == BUSY {
            return None;
        }
        if self.packing != 0 {
            (key[0], key[1]) = (key[0] % self.packing, key[0] / self.packing);
        }
        key[0] = key[0].wrapping_sub(1);
        Some(key)
    }
}

/// Sorts `rows` and emits them as one list for each series. Equal keys add up, and saturate.
pub fn emit_lists(rows: &mut [Row], emit: &mut impl FnMut(&[u64])) {
    rows.sort_unstable();
    for list in rows.chunk_by(|a, b| a.series == b.series) {
        let (series, entries) = (list[0].series, list.chunk_by(|a, b| a.key == b.key));
        let add =
            if series.kind == Kind::Waiting { u64::wrapping_add } else { u64::saturating_add };
        let key_words = series.kind.key_words();
        emit(&RecordHeader::list(series, entries.clone().count() * (key_words + 1)).encode());
        for equal in entries {
            emit(&equal[0].key[..key_words]);
            emit(&[equal.iter().map(|row| row.count).fold(0, add)]);
        }
    }
}
