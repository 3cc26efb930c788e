//! The instructions that add to a counter.

use super::module::{Entry, ModuleData};
use crate::llvm::{Access, Comparison, Emitter, Value};
use pathqual_core::profile::binary::layout::interface::{KEY_FOLD, Table};
use pathqual_core::profile::binary::layout::{RecordHeader, Storage};
use std::mem::offset_of;

/// An array or a hash table.
#[derive(Clone, Copy)]
pub struct Counters {
    pub header: RecordHeader,
    pub global: Value,
    pub offset: usize,
    pub has_rows: bool,
}

pub fn increment(code: &Emitter, data: &ModuleData, counter: Value, times: Value) {
    if data.options.atomic {
        code.add_atomically(counter, times);
    } else {
        code.store(counter, code.add(code.load(counter, Access::Plain), times), Access::Plain);
    }
}

impl Counters {
    pub fn of(data: &ModuleData, header: RecordHeader) -> Self {
        let (global, offset) = data.place_of(header);
        Self { header, global, offset, has_rows: false }
    }

    /// A constant.
    pub fn address(self, code: &Emitter) -> Value {
        code.field(self.global, self.offset)
    }

    fn key(self, code: &Emitter, first: Value, previous: Option<Value>) -> Vec<Value> {
        match (previous, self.header.packing) {
            (None, _) => vec![first],
            (Some(previous), 0) => vec![first, previous],
            (Some(previous), packing) => {
                vec![code.add(code.multiply(previous, code.constant(packing)), first)]
            }
        }
    }

    /// Counts a key of two words once, with the least code.
    pub fn count_rarely(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        [first, second]: [Value; 2],
    ) {
        if self.header.storage == Storage::Array {
            return self.count(code, data, first, Some(second), code.constant(1));
        }
        let key = self.key(code, first, Some(second));
        code.call(data.stub(entry_for(&key), true), &[&[self.address(code)], &key[..]].concat());
    }

    /// The address of the counter of a path that is about to wait on a call.
    pub fn find_waiting(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        [first, vertex]: [Value; 2],
    ) -> Value {
        let (key, table) = (self.key(code, first, Some(vertex)), self.address(code));
        if self.header.storage == Storage::Array {
            return code.element(table, key[0], 8);
        }
        let (after, slot) = (code.position(), home(code, data, table, &key));
        let counter = code.variable_like("waiting", table);
        let (hit, missed) = code.expect(holds(code, data, slot, &key));
        code.before(hit);
        code.set(counter, code.field(slot, 8 * key.len()));
        code.before(missed);
        let second = key.get(1).copied().unwrap_or(code.any_word());
        let found = code.call(data.stub(Entry::FindWaiting, false), &[table, key[0], second]);
        let is_null = code.compare(Comparison::EQ, code.to_word(found), code.constant(0));
        let (global, offset) = data.spare_counter();
        code.set(counter, code.select(is_null, code.field(global, offset), found));
        code.before(after);
        code.get(counter)
    }

    /// Counts `first` and, if the keys have it, `previous`. Both are numbers plus one. Without
    /// `previous`, a key of two words is packed already.
    pub fn count(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        first: Value,
        previous: Option<Value>,
        times: Value,
    ) {
        let key = self.key(code, first, previous);
        let after = code.position();
        if self.header.storage == Storage::Array {
            increment(code, data, code.element(self.address(code), key[0], 8), times);
        } else if self.has_rows {
            self.count_in_row(code, data, [first, previous.unwrap_or(code.constant(0))], times);
        } else {
            self.count_in_slot(code, data, &key, times);
        }
        code.before(after);
    }

    /// Counts a path across a call.
    pub fn count_crossing(self, code: &mut Emitter, data: &mut ModuleData, key: [Value; 4]) {
        let slot = home(code, data, self.address(code), &key);
        let (hit, missed) = code.expect(holds(code, data, slot, &key));
        code.before(missed);
        code.call(
            data.stub(Entry::CountCrossing, false),
            &[&[self.address(code)], &key[..]].concat(),
        );
        code.before(hit);
        increment(code, data, code.field(slot, 8 * key.len()), code.constant(1));
    }

    /// Goes on where `found` holds, and has the runtime count `key` where it does not.
    fn unless_missed(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        found: Value,
        (miss, key): (Entry, &[Value]),
        times: Value,
    ) {
        let (hit, missed) = code.expect(found);
        code.before(missed);
        let once = times.as_integer() == Some(1);
        let arguments = [&[self.address(code)], key, &[times][..usize::from(!once)]].concat();
        code.call(data.stub(miss, once), &arguments);
        code.before(hit);
    }

    fn count_in_row(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        key: [Value; 2],
        times: Value,
    ) {
        let directory = code.field(self.address(code), offset_of!(Table, directory));
        let entry = code.element(code.load_pointer(directory, data.ordered), key[1], 8);
        let row = code.load_pointer(entry, data.dependent());
        let exists = code.compare(Comparison::SGT, code.to_word(row), code.constant(0));
        self.unless_missed(code, data, exists, (Entry::CountInRow, &key), times);
        increment(code, data, code.element(row, key[0], 8), times);
    }

    /// A word of the key is read only once those before it have matched: it is written earlier.
    fn count_in_slot(self, code: &mut Emitter, data: &mut ModuleData, key: &[Value], times: Value) {
        let slot = home(code, data, self.address(code), key);
        let miss = entry_for(key);
        for (index, &word) in key.iter().enumerate() {
            let stored = code.load(code.field(slot, 8 * index), data.dependent());
            let matches = code.compare(Comparison::EQ, stored, word);
            self.unless_missed(code, data, matches, (miss, key), times);
        }
        increment(code, data, code.field(slot, 8 * key.len()), times);
    }
}

fn entry_for(key: &[Value]) -> Entry {
    if key.len() == 1 { Entry::CountOneWord } else { Entry::CountTwoWords }
}

/// Whether `slot` has `key`. All words are read, in order, so that one branch is enough.
fn holds(code: &Emitter, data: &ModuleData, slot: Value, key: &[Value]) -> Value {
    let difference =
        |at: usize| code.subtract(code.load(code.field(slot, 8 * at), data.ordered), key[at]);
    let any = (0..key.len()).map(difference).reduce(|a, b| code.or(a, b)).expect("it has words");
    code.compare(Comparison::EQ, any, code.constant(0))
}

/// The slot that `interface::home` names.
fn home(code: &Emitter, data: &ModuleData, table: Value, key: &[Value]) -> Value {
    let ordered = data.ordered;
    let fold = |sum, word| code.add(code.multiply(sum, code.constant(KEY_FOLD)), word);
    let folded = key.iter().rev().copied().reduce(fold).expect("a key has a word");
    let multiplier = code.load(code.field(table, offset_of!(Table, multiplier)), ordered);
    let hash = code.call(data.host.byte_swap(), &[code.multiply(folded, multiplier)]);
    let offset = code.and(hash, code.load(code.field(table, offset_of!(Table, mask)), ordered));
    code.element(code.load_pointer(code.field(table, offset_of!(Table, slots)), ordered), offset, 1)
}
