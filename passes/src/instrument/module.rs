//! The data that an instrumented module hands to the runtime: see `layout::interface`.

use super::function::Prepared;
use crate::llvm::{Access, Function, Host, Placement, Scalar, Value};
use pathqual_core::options::InstrumentOptions;
use pathqual_core::profile::binary::layout::interface::{Image, Module, Table};
use pathqual_core::profile::binary::layout::{
    Kind, RECORD_HEADER_WORDS, RecordHeader, Series, Storage,
};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::mem::offset_of;

const DROPPED: RecordHeader = RecordHeader {
    series: Series::whole(Kind::Dropped, 0),
    storage: Storage::Array,
    packing: 0,
    body_words: 2,
};

/// The runtime's ways to count what instrumented code could not.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Miss {
    OneWord,
    TwoWords,
    Row,
}

pub struct ModuleData<'a> {
    pub host: &'a Host,
    pub options: &'a InstrumentOptions,
    /// How to read a table so that its mask comes before its slots.
    pub ordered: Access,
    arrays: Value,
    tables: Value,
    /// Where the counters of each series are in `arrays` or `tables`, in bytes.
    offsets: BTreeMap<Series, usize>,
    misses: FxHashMap<(Miss, bool), Function>,
    mailbox: Option<Value>,
}

/// The zeros that fill a `T` from the field at `offset` on.
fn rest_of<T>(host: &Host, offset: usize) -> Value {
    host.zeros((size_of::<T>() - offset) / 8)
}

/// The image of which this module becomes a part, registered while it is loaded.
fn image(host: &Host) -> Value {
    let [start, end] = [c"__start_pathqual_modules_v1", c"__stop_pathqual_modules_v1"];
    let rest = rest_of::<Image>(host, offset_of!(Image, next));
    let fields = host.structure(&[host.linker_symbol(start), host.linker_symbol(end), rest]);
    let image = host.global(c"__pathqual_image_v1", fields, Placement::PerImage);
    let [register, unregister] = [c"__pathqual_register_v1", c"__pathqual_unregister_v1"]
        .map(|name| host.runtime_entry(name, &[Scalar::Pointer], None));
    host.call_first_and_last(register, unregister, image);
    image
}

fn tables(host: &Host, functions: &[Prepared], headers: &[RecordHeader]) -> Value {
    let (image, rest) = (image(host), rest_of::<Table>(host, offset_of!(Table, mask)));
    let zeros = host.runtime_data(c"__pathqual_zeros_v1");
    let plans = functions.iter().map(|function| &function.plan);
    let row_starts: BTreeMap<Series, &Vec<u64>> =
        plans.filter_map(|plan| Some((plan.counters.series, plan.row_starts.as_ref()?))).collect();
    let table = |header: &RecordHeader| {
        let (starts, count) = row_starts.get(&header.series).map_or((zeros, 0), |starts| {
            (host.global(c"pathqual.starts", host.words(starts), Placement::Constant), starts.len())
        });
        let (count, header) = (host.word(count as u64), host.words(&header.encode()));
        host.structure(&[zeros, zeros, zeros, image, starts, count, header, rest])
    };
    let all: Vec<Value> = headers.iter().map(table).collect();
    host.global(c"pathqual.tables", host.structure(&all), Placement::Aligned(8))
}

impl<'a> ModuleData<'a> {
    pub fn new(host: &'a Host, functions: &[Prepared], options: &'a InstrumentOptions) -> Self {
        let headers = functions.iter().flat_map(|function| function.headers(options));
        let (array_headers, table_headers): (Vec<_>, Vec<_>) = std::iter::once(DROPPED)
            .chain(headers)
            .partition(|header| header.storage == Storage::Array);
        let mut offsets = BTreeMap::new();
        let mut bytes = 0;
        for header in &array_headers {
            offsets.insert(header.series, bytes + 8 * RECORD_HEADER_WORDS);
            bytes += 8 * (RECORD_HEADER_WORDS + header.body_words);
        }
        offsets.extend(
            table_headers.iter().zip(0..).map(|(h, at)| (h.series, at * size_of::<Table>())),
        );
        // x86-64 has one page size and keeps loads in order; others may have pages of 64 KiB.
        let (page, ordered) = match host.targets_x86_64() {
            true => (4 << 10, Access::Volatile),
            false => (64 << 10, Access::Acquire),
        };
        let words = bytes.next_multiple_of(page) / 8;
        let arrays =
            host.global(c"pathqual.counters", host.zeros(words), Placement::Aligned(page as u32));
        let tables = tables(host, functions, &table_headers);

        let constant = |name, contents| host.global(name, contents, Placement::Constant);
        let count = |count: usize| host.word(count as u64);
        let folder =
            options.generate.as_deref().unwrap_or("".as_ref()).as_os_str().as_encoded_bytes();
        let descriptions: Vec<u64> =
            functions.iter().flat_map(|f| &f.record.words).copied().collect();
        let encoded: Vec<u64> = array_headers.iter().flat_map(|header| header.encode()).collect();
        let module = host.structure(&[
            constant(c"pathqual.folder", host.bytes(folder, true)),
            constant(c"pathqual.descriptions", host.words(&descriptions)),
            count(descriptions.len()),
            arrays,
            count(words),
            constant(c"pathqual.arrays", host.words(&encoded)),
            count(array_headers.len()),
            tables,
            count(table_headers.len()),
            rest_of::<Module>(host, offset_of!(Module, mapped)),
        ]);
        host.global(c"pathqual.module", module, Placement::Section(c"pathqual_modules_v1"));
        Self {
            host,
            options,
            ordered,
            arrays,
            tables,
            offsets,
            misses: FxHashMap::default(),
            mailbox: None,
        }
    }

    /// The global that holds the counters of `header`, and their offset in it.
    pub fn place_of(&self, header: RecordHeader) -> (Value, usize) {
        let global = if header.storage == Storage::Array { self.arrays } else { self.tables };
        (global, self.offsets[&header.series])
    }

    /// How to read what an `ordered` load has led to.
    pub fn dependent(&self) -> Access {
        if self.ordered == Access::Acquire { Access::Acquire } else { Access::Plain }
    }

    /// The function to call for a `miss`. It takes the table, the key and, unless it counts
    /// `once`, how many times.
    pub fn miss(&mut self, miss: Miss, once: bool) -> Function {
        let host = self.host;
        *self.misses.entry((miss, once)).or_insert_with(|| {
            let (name, key_words) = match miss {
                Miss::OneWord => (c"__pathqual_count_one_v1", 1),
                Miss::TwoWords => (c"__pathqual_count_two_v1", 2),
                Miss::Row => (c"__pathqual_count_in_row_v1", 2),
            };
            let parameters =
                &[Scalar::Pointer, Scalar::Word, Scalar::Word, Scalar::Word][..key_words + 2];
            let (count, one) = (host.runtime_entry(name, parameters, None), [host.word(1)]);
            let constants = &one[..usize::from(once)];
            host.rare_call(
                "pathqual.miss",
                &parameters[..parameters.len() - constants.len()],
                count,
                constants,
            )
        })
    }

    /// The thread's `words` in which callers and callees leave word for each other.
    pub fn mailbox(&mut self, words: usize) -> Value {
        let host = self.host;
        let define =
            || host.global(c"__pathqual_mailbox_v1", host.zeros(words), Placement::PerThread);
        *self.mailbox.get_or_insert_with(define)
    }
}
