//! Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, any line ending.

use super::TextError;

/// The text in `bytes`, with U+FFFD for each fault in its encoding, and whether it has none.
pub(super) fn decode_lossy(bytes: &[u8]) -> (String, bool) {
    // Without a mark, UTF-16 shows in the zero half of its first character.
    let (text, valid) = match bytes {
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes),
        _ => (String::from_utf8_lossy(bytes).into_owned(), str::from_utf8(bytes).is_ok()),
    };
    (text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"), valid)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (pairs, odd) = bytes.as_chunks();
    let units: Vec<u16> = pairs.iter().copied().map(unit).collect();
    (String::from_utf16_lossy(&units), odd.is_empty() && String::from_utf16(&units).is_ok())
}

/// The text in `bytes`, with `\n` between its lines. Legacy code pages are refused, not guessed.
pub fn decode(bytes: &[u8]) -> Result<String, TextError> {
    let (text, valid) = decode_lossy(bytes);
    if valid {
        return Ok(text);
    }
    let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
    Err(TextError {
        line: before.split('\n').count(),
        message: "this is neither UTF-8 nor UTF-16; save the file as UTF-8".to_owned(),
    })
}
