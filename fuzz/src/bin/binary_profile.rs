#![no_main]

use pathqual_core::profile::binary::layout::{
    FILE_HEADER_WORDS, FileHeader, SECTION_HEADER_WORDS, sealed_header,
};

const HEADER_WORDS: usize = FILE_HEADER_WORDS + SECTION_HEADER_WORDS;

/// `bytes` with the right length and checksums, which would otherwise stop every mutation.
fn resealed(bytes: &[u8]) -> Vec<u8> {
    let body = bytes.as_chunks::<8>().0.get(HEADER_WORDS..).unwrap_or_default();
    let file = FileHeader { words: HEADER_WORDS + body.len(), growing: false };
    let headers = file.encode().into_iter().chain(sealed_header(body)).map(u64::to_le_bytes);
    headers.chain(body.iter().copied()).flatten().collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    pathqual_fuzz::check_profile(bytes);
    pathqual_fuzz::check_profile(&resealed(bytes));
});
