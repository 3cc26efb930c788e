//! A record: the description of one function, or one kind of its counts.

use super::{Damage, Word};

pub const RECORD_HEADER_WORDS: usize = 4;

/// The most words in a key.
pub const KEY_WORDS: usize = 4;

/// How many words of the runtime's own begin a [`Storage::Table`] or a [`Storage::Row`].
pub const STATE_WORDS: usize = 4;

/// The first word of a slot whose key is still being written.
pub const BUSY: u64 = u64::MAX;

/// What a record holds, with the words of its keys. `previous` is a path's number plus one, and
/// `first` begins a prefix whose length the record's [`Reach`] gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A description, and no counts.
    Function = 1,
    /// `[path]`
    Paths,
    /// `[path, previous]`: counts the path and, unless `previous` is 0, the overlap of the two.
    Pairs,
    /// `[first, previous]`: counts the overlap, unless `previous` is 0.
    Overlaps,
    /// `[first, caller, site, before]`, in the callee.
    Calls,
    /// `[first, callee, site, the callee's path]`, in the caller.
    Returns,
    /// `[position, call << 32 | event, run]`: see [`event`].
    Trace,
    /// `[0]`: counts that the runtime had no room for. They belong to no function.
    Dropped,
    /// `[site, tally, value]`: see [`tally`].
    Samples,
    /// `[path]`: counts a path whose pair found no room.
    Unpaired,
    /// `[way, start << 32 | end]`: a piece of a path that found no room. It follows that way on from
    /// the vertex `start`, up to the vertex `end - 1` unless `end` is 0.
    Pieces,
    /// `[first, vertex]`: a path that got no further than a call in that vertex.
    Abandoned,
    /// The same, counted up before the call and down after it, so the counts have a sign and wrap.
    Waiting,
}

impl Kind {
    fn decode(code: u8) -> Option<Self> {
        use Kind::*;
        let all = [Function, Paths, Pairs, Overlaps, Calls, Returns, Trace, Dropped, Samples];
        let later = [Unpaired, Pieces, Abandoned, Waiting];
        all.into_iter().chain(later).find(|&kind| kind as u8 == code)
    }

    pub fn key_words(self) -> usize {
        match self {
            Self::Function | Self::Paths | Self::Dropped | Self::Unpaired => 1,
            Self::Pairs | Self::Overlaps | Self::Pieces | Self::Abandoned | Self::Waiting => 2,
            Self::Trace | Self::Samples => 3,
            Self::Calls | Self::Returns => 4,
        }
    }
}

/// The events of a [`Kind::Trace`]. A call is known by the position of its `BEGIN`.
pub mod event {
    /// Nothing happened, but the run has a trace.
    pub const NOTHING: u32 = 0;
    pub const BEGIN: u32 = 1;
    pub const FINISH: u32 = 2;
    pub const CUT: u32 = 3;
    /// Added to the number of an edge.
    pub const EDGE: u32 = 4;
}

/// What a row of [`Kind::Samples`] counts. `value` is 0 but for `VALUE` and `RUNS_WITH`.
pub mod tally {
    pub const SEEN: u64 = 0;
    pub const RUNS: u64 = 1;
    pub const VALUE: u64 = 2;
    pub const RUNS_WITH: u64 = 3;
    pub const TAKEN: u64 = 4;
    pub const MISSED: u64 = 5;
}

/// How the counts of a record are laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    /// Each key, then its count.
    List,
    /// Counts alone: a count's index is its stored key.
    Array,
    /// Slots, each with a stored key and then a count.
    Table,
    /// Counts alone. The last two words of the state are the second word of every key, and the
    /// stored first word of the first.
    Row,
}

/// How long the prefixes in a record are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Reach {
    /// Each is shared by this many paths. Records without prefixes say 1.
    Paths(u64),
    /// Each goes through this many forks, or to the end of its path.
    Forks(u32),
}

/// Counts in one series add up if their keys are equal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Series {
    pub kind: Kind,
    /// The identifier in the header of the function's description.
    pub function: u64,
    pub reach: Reach,
}

impl Series {
    /// A series of whole paths, or of what is no path at all.
    pub const fn whole(kind: Kind, function: u64) -> Self {
        Self { kind, function, reach: Reach::Paths(1) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RecordHeader {
    pub series: Series,
    pub storage: Storage,
    /// Arrays and tables store the first word of a key plus one, so that 0 is no key. If this is
    /// not 0, they store a key of two words in one, the first plus this many times the second.
    pub packing: u64,
    pub body_words: usize,
}

impl RecordHeader {
    const FORKS: u64 = 1 << 63;

    pub fn list(series: Series, body_words: usize) -> Self {
        Self { series, storage: Storage::List, packing: 0, body_words }
    }

    /// The first word has the size and is never 0. A running program writes it first and the
    /// third, which is never 0 either, last.
    pub fn encode(self) -> [u64; RECORD_HEADER_WORDS] {
        let tag = self.series.kind as u64 | (self.storage as u64) << 8;
        let reach = match self.series.reach {
            Reach::Paths(paths) => paths,
            Reach::Forks(forks) => Self::FORKS | u64::from(forks),
        };
        [tag | (self.body_words as u64) << 32, self.series.function, reach, self.packing]
    }

    pub fn decode([first, function, reach, packing]: [u64; RECORD_HEADER_WORDS]) -> Option<Self> {
        let kind = Kind::decode(first as u8)?;
        let storages = [Storage::List, Storage::Array, Storage::Table, Storage::Row];
        let storage = *storages.get((first as u32 >> 8) as usize)?;
        let reach = match reach & Self::FORKS {
            0 => Reach::Paths(reach),
            _ => Reach::Forks(u32::try_from(reach ^ Self::FORKS).ok()?),
        };
        let header = Self {
            series: Series { kind, function, reach },
            storage,
            packing,
            body_words: (first >> 32) as usize,
        };
        let may_pack = kind.key_words() == 2;
        let valid = match storage {
            Storage::List => packing == 0,
            Storage::Array => header.stored_words() == 1 && (packing == 0 || may_pack),
            Storage::Table => packing == 0 || may_pack,
            Storage::Row => packing == 0 && kind.key_words() <= 2,
        };
        valid.then_some(header)
    }

    /// How many words a key takes in this record.
    pub fn stored_words(self) -> usize {
        if self.packing == 0 { self.series.kind.key_words() } else { 1 }
    }

    /// How many words lie between one count and the next.
    pub fn stride(self) -> usize {
        match self.storage {
            Storage::List => self.stored_words() + 1,
            Storage::Array | Storage::Row => 1,
            Storage::Table => (self.stored_words() + 1).next_power_of_two(),
        }
    }

    pub(super) fn state_words(self) -> usize {
        if matches!(self.storage, Storage::Table | Storage::Row) { STATE_WORDS } else { 0 }
    }

    fn has_whole_entries(self) -> bool {
        let entries = self.body_words.checked_sub(self.state_words());
        self.series.kind == Kind::Function
            || entries.is_some_and(|words| words % self.stride() == 0)
    }
}

pub struct Record<'a, W> {
    pub header: RecordHeader,
    pub body: &'a [W],
}

/// Hands each record in `words` to `visit`. Zeros between records are padding.
pub fn visit_records<'a, W: Word, E: From<Damage>>(
    mut words: &'a [W],
    visit: &mut impl FnMut(Record<'a, W>) -> Result<(), E>,
) -> Result<(), E> {
    while let Some(start) = words.iter().position(|word| word.get() != 0) {
        let overrun = Damage::Malformed("a record runs past the end of its section");
        let (header, rest) = words[start..].split_first_chunk().ok_or(overrun)?;
        let header = header.each_ref().map(Word::get);
        let (body, rest) = rest.split_at_checked((header[0] >> 32) as usize).ok_or(overrun)?;
        words = rest;
        // The program was killed before it had finished the header.
        if header[2] == 0 {
            continue;
        }
        let header = RecordHeader::decode(header).filter(|header| header.has_whole_entries());
        let header = header.ok_or(Damage::Malformed("a record has an invalid header"))?;
        visit(Record { header, body })?;
    }
    Ok(())
}
