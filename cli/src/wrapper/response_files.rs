//! `@file` arguments, which may hold pathqual's flags. The quoting is that of clang on Linux: a
//! backslash escapes any byte, inside either kind of quotes too.

use anyhow::{Context, Result};
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;
use tempfile::NamedTempFile;

/// Replaces each `@file` with its words. What cannot be read, or includes itself, is left for
/// clang to report.
pub fn expand(mut arguments: Vec<OsString>) -> Vec<OsString> {
    const QUOTING: [&str; 2] = ["--rsp-quoting=posix", "--rsp-quoting=windows"];
    let is_quoting = |word: &OsString| QUOTING.iter().any(|flag| word == flag);
    let is_windows =
        arguments.iter().rfind(|word| is_quoting(word)).is_some_and(|w| w == QUOTING[1]);
    // It must not apply to a file that the wrapper writes.
    arguments.retain(|word| !is_quoting(word));
    let mut expanded = Vec::new();
    let split = if is_windows { split_as_windows } else { split };
    expand_into(&mut expanded, arguments, split, &mut Vec::new());
    expanded
}

fn expand_into(
    expanded: &mut Vec<OsString>,
    arguments: Vec<OsString>,
    split: fn(&[u8]) -> Vec<OsString>,
    open: &mut Vec<OsString>,
) {
    for argument in arguments {
        let name = argument.as_bytes().strip_prefix(b"@").filter(|_| !open.contains(&argument));
        let Some(bytes) = name.and_then(|name| read(OsStr::from_bytes(name).as_ref())) else {
            expanded.push(argument);
            continue;
        };
        open.push(argument);
        expand_into(expanded, split(&bytes), split, open);
        open.pop();
    }
}

pub fn read(file: &Path) -> Option<Vec<u8>> {
    let bytes = std::fs::read(file).ok()?;
    // Like clang, believe a byte-order mark. Without one, names need not be Unicode.
    match &bytes[..] {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] => {
            Some(pathqual_core::profile::text::decode(&bytes).ok()?.as_bytes().to_vec())
        }
        [0xef, 0xbb, 0xbf, rest @ ..] => Some(rest.to_vec()),
        _ => Some(bytes),
    }
}

/// Backslashes escape only before a double quote, and between quotes two of those stand for one.
fn split_as_windows(mut text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let (mut word, mut is_quoted) = (None::<Vec<u8>>, false);
    while let [byte, rest @ ..] = text {
        if !is_quoted && byte.is_ascii_whitespace() {
            words.extend(word.take());
            text = rest;
            continue;
        }
        let is_escape = *byte == b'\\' && text.iter().find(|&&next| next != b'\\') == Some(&b'"');
        let is_doubled = is_quoted && text.starts_with(b"\"\"");
        let word = word.get_or_insert_default();
        let length = 1 + usize::from(is_escape || is_doubled);
        match &text[..length] {
            b"\"" => is_quoted = !is_quoted,
            taken => word.extend(taken.last()),
        }
        text = &text[length..];
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

pub fn split(text: &[u8]) -> Vec<OsString> {
    let mut words = Vec::new();
    let (mut word, mut quote) = (None::<Vec<u8>>, None);
    let mut bytes = text.iter().copied();
    while let Some(byte) = bytes.next() {
        if quote.is_none() && byte.is_ascii_whitespace() {
            words.extend(word.take());
            continue;
        }
        let word = word.get_or_insert_default();
        match byte {
            b'\\' => word.push(bytes.next().unwrap_or(byte)),
            b'"' | b'\'' if quote.is_none() => quote = Some(byte),
            _ if quote == Some(byte) => quote = None,
            _ => word.push(byte),
        }
    }
    words.into_iter().chain(word).map(OsString::from_vec).collect()
}

fn join(words: &[OsString]) -> Vec<u8> {
    let mut text = Vec::new();
    for word in words {
        text.push(b'"');
        for &byte in word.as_bytes() {
            text.extend(matches!(byte, b'"' | b'\\').then_some(b'\\').into_iter().chain([byte]));
        }
        text.extend(b"\"\n");
    }
    text
}

/// A response file of `words`, which lasts as long as the result.
pub fn write(words: &[OsString]) -> Result<NamedTempFile> {
    let fill = |mut file: NamedTempFile| file.write_all(&join(words)).map(|()| file);
    NamedTempFile::new().and_then(fill).context("cannot write a temporary response file")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_and_backslashes_keep_words_whole() {
        let words = split(b" a\\ b\r\n-D'x=\"1 2\"' \"c\\\"d\"e # '' f\\");
        assert_eq!(words, ["a b", "-Dx=\"1 2\"", "c\"de", "#", "", "f\\"]);
        assert_eq!(split(&join(&words)), words);
    }

    #[test]
    fn windows_keeps_backslashes_that_are_not_before_a_quote() {
        let words = split_as_windows(br#"a\b "c d\\" e\"f "g""h" 'i"#);
        assert_eq!(words, ["a\\b", "c d\\", "e\"f", "g\"h", "'i"]);
    }
}
