//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending.

use super::TextError;

/// The text in `bytes` up to the first fault in its encoding, and whether that is all of it.
pub(super) fn decode_start(bytes: &[u8]) -> (String, bool) {
    // Without a mark, UTF-16 shows in the zero half of its first character.
    let (text, complete) = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
            (valid.to_owned(), valid.len() == bytes.len())
        }
    };
    (text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"), complete)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let units = bytes.as_chunks().0.iter().copied().map(unit);
    let text: String = char::decode_utf16(units).map_while(Result::ok).collect();
    let complete = 2 * text.encode_utf16().count() == bytes.len();
    (text, complete)
}

/// The text in `bytes`, with `\n` between its lines. Legacy code pages are refused, not guessed.
pub fn decode(bytes: &[u8]) -> Result<String, TextError> {
    match decode_start(bytes) {
        (text, true) => Ok(text),
        (start, false) => Err(TextError {
            line: start.split('\n').count(),
            message: "this is neither UTF-8 nor UTF-16; save the file as UTF-8".to_owned(),
        }),
    }
}
