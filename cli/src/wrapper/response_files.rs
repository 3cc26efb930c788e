//! `@file` arguments, which may hold pathqual's flags. The quoting is that of clang on Linux: a
//! backslash escapes any byte, inside either kind of quotes too.

use anyhow::{Context, Result};
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use tempfile::NamedTempFile;

/// Replaces each `@file` with its words. What cannot be read, or includes itself, is left for
/// clang to report.
pub fn expand(arguments: Vec<OsString>) -> Vec<OsString> {
    let mut expanded = Vec::new();
    expand_into(&mut expanded, arguments, &mut Vec::new());
    expanded
}

fn expand_into(expanded: &mut Vec<OsString>, arguments: Vec<OsString>, open: &mut Vec<OsString>) {
    for argument in arguments {
        let Some(bytes) = contents(&argument).filter(|_| !open.contains(&argument)) else {
            expanded.push(argument);
            continue;
        };
        open.push(argument);
        expand_into(expanded, split(&bytes), open);
        open.pop();
    }
}

fn contents(argument: &OsStr) -> Option<Vec<u8>> {
    let bytes = std::fs::read(OsStr::from_bytes(argument.as_bytes().strip_prefix(b"@")?)).ok()?;
    // Like clang, believe a byte-order mark. Without one, names need not be Unicode.
    match bytes[..] {
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0xef, 0xbb, 0xbf, ..] => {
            Some(pathqual_core::profile::text::decode(&bytes).ok()?.as_bytes().to_vec())
        }
        _ => Some(bytes),
    }
}

fn split(text: &[u8]) -> Vec<OsString> {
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
}
