//! The instructions that add to a counter.

use super::module::ModuleData;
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
}

fn increment(code: &Emitter, data: &ModuleData, counter: Value, times: Value) {
    if data.options.atomic {
        code.add_atomically(counter, times);
    } else {
        code.store(counter, code.add(code.load(counter, Access::Plain), times), Access::Plain);
    }
}

impl Counters {
    /// A constant.
    pub fn address(self, code: &Emitter) -> Value {
        code.field(self.global, self.offset)
    }

    /// Counts the key of `first` and `previous`, both numbers plus one, packing them if need be.
    pub fn count_pair(
        self,
        code: &mut Emitter,
        data: &mut ModuleData,
        [first, previous]: [Value; 2],
        times: Value,
    ) {
        match self.header.packing {
            0 => self.count(code, data, &[first, previous], times),
            bits => {
                self.count(code, data, &[code.add(code.shift_left(previous, bits), first)], times)
            }
        }
    }

    /// Counts `key`, in the form in which it is stored.
    pub fn count(self, code: &mut Emitter, data: &mut ModuleData, key: &[Value], times: Value) {
        let address = self.address(code);
        if self.header.storage == Storage::Array {
            return increment(code, data, code.element(address, key[0], 8), times);
        }
        let slot = home(code, address, key, data.ordered);
        let matches = key.iter().enumerate().map(|(index, &word)| {
            code.compare(
                Comparison::LLVMIntEQ,
                code.load(code.field(slot, 8 * index), data.ordered),
                word,
            )
        });
        let found = matches.reduce(|a, b| code.and(a, b)).expect("a key has a word");
        let (after, (hit, miss)) = (code.position(), code.expect(found));
        code.before(hit);
        increment(code, data, code.field(slot, 8 * key.len()), times);
        code.before(miss);
        let once = times.as_integer() == Some(1);
        let arguments = [&[address], key, &[times][..usize::from(!once)]].concat();
        code.call(data.miss(key.len(), once), &arguments);
        code.before(after);
    }
}

/// The slot that `interface::home` names.
fn home(code: &Emitter, table: Value, key: &[Value], ordered: Access) -> Value {
    let fold = |sum, word| code.add(code.multiply(sum, code.constant(KEY_FOLD)), word);
    let folded = key.iter().rev().copied().reduce(fold).expect("a key has a word");
    let multiplier = code.load(code.field(table, offset_of!(Table, multiplier)), ordered);
    let hash = code.swap_bytes(code.multiply(folded, multiplier));
    let offset = code.and(hash, code.load(code.field(table, offset_of!(Table, mask)), ordered));
    code.element(code.load_pointer(code.field(table, offset_of!(Table, slots)), ordered), offset, 1)
}
