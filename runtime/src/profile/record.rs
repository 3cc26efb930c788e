//! The records that the runtime allocates: generations of tables, and rows.

use super::layout::interface::Image;
use super::layout::{RECORD_HEADER_WORDS, Record, RecordHeader, STATE_WORDS, Word};
use super::memory;
use core::sync::atomic::Ordering::{AcqRel, Relaxed};
use core::sync::atomic::{AtomicU32, AtomicU64};

/// The start of a `T`, which fills a record's header and state. Its counts follow the `T`.
#[repr(C)]
pub struct Head<T> {
    header: [AtomicU64; RECORD_HEADER_WORDS],
    pub older: *const T,
    /// Whether the record is part of the profile on disk.
    pub live: bool,
    /// How many of its slots are taken, if it has slots.
    pub used: AtomicU32,
}

impl<T> Head<T> {
    /// A `T` and its counts, all zeros but for the header and `live`. It is never freed.
    pub fn allocate(image: &Image, header: RecordHeader) -> Option<*mut T> {
        const { assert!(size_of::<T>() == 8 * (RECORD_HEADER_WORDS + STATE_WORDS)) };
        let memory = memory::allocate(Some(image), RECORD_HEADER_WORDS + header.body_words)?;
        let (head, words) = (memory.start.cast::<Self>(), header.encode());
        head.expose_provenance();
        // SAFETY: the memory is zeroed, aligned, large enough and ours alone. In this order, a
        // reader of a live file skips what is not finished.
        unsafe {
            for at in [0, 1, 3, 2] {
                (*head).header[at].swap(words[at], AcqRel);
            }
            (*head).live = memory.live;
        }
        Some(head.cast())
    }

    pub fn body(&self) -> &[AtomicU64] {
        let words = (self.header[0].load(Relaxed) >> 32) as usize;
        let start = core::ptr::with_exposed_provenance::<AtomicU64>((&raw const *self).addr());
        // SAFETY: `allocate` got that many words after the header, for good.
        unsafe { core::slice::from_raw_parts(start.add(RECORD_HEADER_WORDS), words) }
    }

    pub fn record(&self) -> Option<Record<'_, AtomicU64>> {
        let header = RecordHeader::decode(self.header.each_ref().map(Word::get))?;
        Some(Record { header, body: self.body() })
    }
}
