//! The counters of one executable or shared library.
//!
//! Every `unsafe` block here rests on *the plugin's promise*: the structures of
//! `layout::interface` point to what they say, for as long as their image is loaded.

use super::layout::interface::{Image, Module, Table};
use super::layout::{Kind, RECORD_HEADER_WORDS, Record, RecordHeader, checksum};
use core::ffi::CStr;
use core::slice::from_raw_parts;
use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

impl Table {
    pub fn image(&self) -> &Image {
        // SAFETY: the plugin's promise.
        unsafe { &*self.image }
    }
}

impl Module {
    pub fn descriptions(&self) -> &[u64] {
        // SAFETY: the plugin's promise.
        unsafe { from_raw_parts(self.descriptions, self.description_words) }
    }

    pub fn tables(&self) -> &[Table] {
        // SAFETY: the plugin's promise.
        unsafe { from_raw_parts(self.tables, self.table_count) }
    }

    /// Each array, with the room for its header.
    pub fn arrays(&self) -> impl Iterator<Item = (&[AtomicU64], Record<'_, AtomicU64>)> {
        // SAFETY: the plugin's promise.
        let (headers, mut rest) = unsafe {
            let headers = from_raw_parts(self.array_headers, self.array_count);
            (headers, from_raw_parts(self.counters, self.counter_words))
        };
        headers.iter().map_while(move |&header| {
            let header = RecordHeader::decode(header)?;
            let room = rest.split_off(..RECORD_HEADER_WORDS)?;
            Some((room, Record { header, body: rest.split_off(..header.body_words)? }))
        })
    }

    /// Gives the arrays their headers, which makes the counters a valid series of records.
    pub fn label_arrays(&self) {
        for (room, array) in self.arrays() {
            room.iter().zip(array.header.encode()).for_each(|(to, word)| to.store(word, Relaxed));
        }
    }
}

impl Image {
    pub fn modules(&self) -> &[Module] {
        // SAFETY: the plugin's promise; the linker puts the modules side by side.
        unsafe { from_raw_parts(self.modules, self.modules_end.offset_from_unsigned(self.modules)) }
    }

    /// The first folder that a module was compiled with.
    pub fn folder(&self) -> &[u8] {
        // SAFETY: the plugin's promise.
        let mut folders =
            self.modules().iter().map(|module| unsafe { CStr::from_ptr(module.folder) });
        folders.find(|folder| !folder.is_empty()).unwrap_or_default().to_bytes()
    }

    /// A hash of all its functions.
    pub fn signature(&self) -> u64 {
        self.modules()
            .iter()
            .map(|module| checksum(module.descriptions()))
            .fold(0, u64::wrapping_add)
    }

    pub fn dropped(&self) -> Option<&AtomicU64> {
        let (_, first) = self.modules().first()?.arrays().next()?;
        first.body.last().filter(|_| first.header.series.kind == Kind::Dropped)
    }

    #[cold]
    pub fn drop_counts(&self, times: u64) {
        self.dropped().map(|dropped| dropped.fetch_add(times, Relaxed));
    }
}
