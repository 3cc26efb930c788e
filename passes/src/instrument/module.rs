//! The data that an instrumented module hands to the runtime: see `layout::interface`.

use super::function::Prepared;
use crate::llvm::{Access, Function, Host, Placement, Scalar, Value};
use pathqual_core::options::InstrumentOptions;
use pathqual_core::profile::binary::layout::interface::{
    Image, Mailbox, Module, ROW_NUMBERS, Table, largest_page_bytes,
};
use pathqual_core::profile::binary::layout::{
    Kind, RECORD_HEADER_WORDS, RecordHeader, Series, Storage,
};
use rustc_hash::FxHashMap;
use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::mem::offset_of;

const DROPPED: RecordHeader = RecordHeader {
    series: Series::whole(Kind::Dropped, 0),
    storage: Storage::Array,
    packing: 0,
    body_words: 2,
};

/// What instrumented code leaves to the runtime.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Entry {
    /// Each of these three takes the table, the key and how many times to count it.
    CountOneWord,
    CountTwoWords,
    CountInRow,
    /// Takes the table and a key of four words.
    CountCrossing,
    /// Takes the table and a key of two words, and returns its counter or null.
    FindWaiting,
    Cross,
    FindMailbox,
    Trace,
}

impl Entry {
    fn declare(self, host: &Host) -> Function {
        use Scalar::{Pointer, Word};
        let (name, parameters, result): (_, &[_], _) = match self {
            Self::CountOneWord => (c"__pathqual_count_one_v1", &[Pointer, Word, Word], None),
            Self::CountTwoWords => (c"__pathqual_count_two_v1", &[Pointer, Word, Word, Word], None),
            Self::CountInRow => (c"__pathqual_count_in_row_v1", &[Pointer, Word, Word, Word], None),
            Self::CountCrossing => {
                (c"__pathqual_count_crossing_v1", &[Pointer, Word, Word, Word, Word], None)
            }
            Self::FindWaiting => {
                (c"__pathqual_find_waiting_v1", &[Pointer, Word, Word], Some(Pointer))
            }
            Self::Cross => (c"__pathqual_cross_v1", &[Pointer, Word, Word], None),
            Self::FindMailbox => {
                (c"__pathqual_find_mailbox_v1", &[Pointer, Pointer], Some(Pointer))
            }
            Self::Trace => (c"__pathqual_trace_v1", &[Pointer, Word, Word], Some(Word)),
        };
        host.runtime_entry(name, parameters, result)
    }
}

/// An image's way to the mailboxes.
#[repr(C)]
pub struct Post {
    /// The first table of them, once the runtime has set it.
    pub mailboxes: *const Mailbox,
    /// Serves where the runtime has none to give.
    pub spare: Mailbox,
}

/// Whether a sanitizer that tracks threads or initialization is still to come. Counters are marked
/// for it to skip, but a pass that moves a plain access drops the mark. None moves an atomic one.
pub fn is_sanitized(mut functions: impl Iterator<Item = Function>) -> bool {
    functions
        .any(|each| each.has_attribute("sanitize_thread") || each.has_attribute("sanitize_memory"))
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
    pub image: Value,
    stubs: FxHashMap<(Entry, bool), Function>,
    post: Option<Value>,
}

/// The zeros that fill a `T` from the field at `offset` on.
fn rest_of<T>(host: &Host, offset: usize) -> Value {
    host.zeros((size_of::<T>() - offset) / 8)
}

/// The function that every image calls. A reference to it brings in the whole runtime.
pub fn registration(host: &Host) -> Function {
    host.runtime_entry(c"__pathqual_register_v1", &[Scalar::Pointer], None)
}

/// The image of which this module becomes a part, registered while it is loaded.
fn image(host: &Host) -> Value {
    let [start, end] = [c"__start_pathqual_modules_v1", c"__stop_pathqual_modules_v1"];
    let rest = rest_of::<Image>(host, offset_of!(Image, next));
    let fields = host.structure(&[host.linker_symbol(start), host.linker_symbol(end), rest]);
    let image = host.global(c"__pathqual_image_v1", fields, Placement::PerImage);
    let unregister = host.runtime_entry(c"__pathqual_unregister_v2", &[Scalar::Pointer], None);
    host.call_first_and_last(registration(host), unregister, image);
    image
}

fn tables(
    host: &Host,
    image: Value,
    functions: &[Prepared],
    headers: &[RecordHeader],
    atomic: bool,
) -> Value {
    let rest = rest_of::<Table>(host, offset_of!(Table, mask));
    // The image has its own, so that a table is valid before any symbol is bound.
    let zeros = LazyCell::new(|| {
        host.global(c"__pathqual_zeros_v1", host.zeros(ROW_NUMBERS), Placement::PerImage)
    });
    let list = |name, words: &[u64]| {
        let global = || host.global(name, host.words(words), Placement::Constant);
        host.structure(&[
            if words.is_empty() { *zeros } else { global() },
            host.word(words.len() as u64),
        ])
    };
    let (starts, forks) = (c"pathqual.starts", c"pathqual.forks");
    // The fields from `starts` to `fork_words`, for the tables that have them.
    let mut own = BTreeMap::new();
    for Prepared { plan, .. } in
        functions.iter().filter(|f| f.plan.counters.storage == Storage::Table)
    {
        let mut starts = list(starts, plan.row_starts.as_deref().unwrap_or_default());
        let forks = list(forks, &plan.forks);
        let chain = std::iter::once(&plan.counters).chain(&plan.fallbacks);
        for (header, coarser) in chain.zip((0..=plan.fallbacks.len() as u64).rev()) {
            own.insert(header.series, [starts, host.word(coarser), forks]);
            starts = list(c"", &[]);
        }
    }
    let table = |header: &RecordHeader| {
        let (zeros, none) = (*zeros, || [list(starts, &[]), host.word(0), list(forks, &[])]);
        let [starts, coarser, forks] = own.get(&header.series).copied().unwrap_or_else(none);
        let (atomic, header) = (host.word(atomic.into()), host.words(&header.encode()));
        host.structure(&[zeros, zeros, zeros, image, starts, coarser, forks, atomic, header, rest])
    };
    let all: Vec<Value> = headers.iter().map(table).collect();
    host.global(c"pathqual.tables", host.structure(&all), Placement::Aligned(8))
}

impl<'a> ModuleData<'a> {
    pub fn new(host: &'a Host, functions: &[Prepared], options: &'a InstrumentOptions) -> Self {
        let headers = functions.iter().flat_map(|function| function.headers(options));
        let (array_headers, table_headers): (Vec<_>, Vec<_>) = std::iter::once(DROPPED)
            .chain(headers)
            .partition(|header| header.storage != Storage::Table);
        let mut offsets = BTreeMap::new();
        let mut bytes = 0;
        for header in &array_headers {
            offsets.insert(header.series, bytes + 8 * RECORD_HEADER_WORDS);
            bytes += 8 * (RECORD_HEADER_WORDS + header.body_words);
        }
        offsets.extend(
            table_headers.iter().zip(0..).map(|(h, at)| (h.series, at * size_of::<Table>())),
        );
        let page = largest_page_bytes(host.targets_x86_64());
        // x86-64 keeps loads in order.
        let is_ordered =
            host.targets_x86_64() && !is_sanitized(functions.iter().map(|f| f.flow.function));
        let ordered = if is_ordered { Access::Volatile } else { Access::Acquire };
        let words = bytes.next_multiple_of(page) / 8;
        let arrays =
            host.global(c"pathqual.counters", host.zeros(words), Placement::Aligned(page as u32));
        let image = image(host);
        let tables = tables(host, image, functions, &table_headers, options.atomic);

        let constant = |name, contents| host.global(name, contents, Placement::Constant);
        let count = |count: usize| host.word(count as u64);
        let folder =
            options.generate.as_deref().unwrap_or("".as_ref()).as_os_str().as_encoded_bytes();
        let described = functions.iter().flat_map(|f| &f.record.words).copied();
        let descriptions: Vec<u64> = described.chain(crate::outlines::take(host)).collect();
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
            image,
            stubs: FxHashMap::default(),
            post: None,
        }
    }

    /// The global that holds the counters of `header`, and their offset in it.
    pub fn place_of(&self, header: RecordHeader) -> (Value, usize) {
        let global = if header.storage != Storage::Table { self.arrays } else { self.tables };
        (global, self.offsets[&header.series])
    }

    /// The place of a word that may be counted in, and that no profile gets: it has the key 0.
    pub fn spare_counter(&self) -> (Value, usize) {
        self.place_of(DROPPED)
    }

    /// How to read what an `ordered` load has led to.
    pub fn dependent(&self) -> Access {
        if self.ordered == Access::Acquire { Access::Acquire } else { Access::Plain }
    }

    /// The function to call for an `entry`. With `once`, the last argument is 1 and is left out.
    pub fn stub(&mut self, entry: Entry, once: bool) -> Function {
        let host = self.host;
        *self.stubs.entry((entry, once)).or_insert_with(|| {
            let (callee, constants) = (entry.declare(host), &[host.word(1)][..usize::from(once)]);
            match entry {
                Entry::Cross | Entry::Trace => {
                    host.call_once_bound("pathqual.call", callee, constants)
                }
                _ => host.rare_call("pathqual.miss", callee, constants),
            }
        })
    }

    /// The image's [`Post`].
    pub fn post(&mut self) -> Value {
        let host = self.host;
        let define =
            || host.global(c"__pathqual_post_v1", rest_of::<Post>(host, 0), Placement::PerImage);
        *self.post.get_or_insert_with(define)
    }
}
