//! Cuts a line into words, quoted strings and the marks `:`, `|` and `->`.

use super::TextError;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use std::borrow::Cow;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

const MARKS: [&str; 3] = [":", "|", "->"];

/// What is left of a line.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    number: usize,
    rest: &'a str,
}

/// A byte-order mark turns up inside a file when files are joined.
fn is_space(character: char) -> bool {
    character.is_whitespace() || character == '\u{feff}'
}

/// The length of the word that `text` starts with.
fn word_length(text: &str) -> usize {
    let ends_word = |&(at, character): &(usize, char)| {
        is_space(character) || ":|#\"".contains(character) || text[at..].starts_with("->")
    };
    text.char_indices().find(ends_word).map_or(text.len(), |(at, _)| at)
}

/// `text` as [`Line::string`] reads it back.
pub(super) fn quote(text: &str) -> Cow<'_, str> {
    if !text.is_empty() && word_length(text) == text.len() && !text.contains(char::is_control) {
        return text.into();
    }
    serde_json::Value::from(text).to_string().into()
}

/// `path` as [`Line::path`] reads it back.
pub(super) fn quote_path(path: &Path) -> Cow<'_, str> {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b'%');
    path.to_str().map(quote).unwrap_or_else(|| {
        let escaped = percent_encode(path.as_os_str().as_bytes(), ESCAPED).to_string();
        format!("{} escaped", quote(&escaped)).into()
    })
}

/// The lines of `text` that hold more than a comment.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let numbered = text.lines().zip(1..).map(|(rest, number)| Line { number, rest }.after(0));
    numbered.filter(|line| !line.is_empty())
}

impl<'a> Line<'a> {
    fn after(self, length: usize) -> Self {
        Self { rest: self.rest[length..].trim_start_matches(is_space), ..self }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }

    /// The next word or mark; empty at a quoted string and at the end.
    pub fn peek(&self) -> &'a str {
        let mark = MARKS.into_iter().find(|mark| self.rest.starts_with(mark));
        mark.unwrap_or_else(|| &self.rest[..word_length(self.rest)])
    }

    pub fn error(&self, message: impl Into<String>) -> TextError {
        TextError { line: self.number, message: message.into() }
    }

    pub fn expected(&self, what: &str) -> TextError {
        if self.is_empty() {
            return self.error(format!("expected {what} before the end of the line"));
        }
        let found: String = self.rest.chars().take_while(|&c| !is_space(c)).take(40).collect();
        self.error(format!("expected {what}, found '{}'", found.escape_debug()))
    }

    /// Passes over `token` if it comes next.
    pub fn take(&mut self, token: &str) -> bool {
        let found = self.peek() == token;
        if found {
            *self = self.after(token.len());
        }
        found
    }

    pub fn require(&mut self, token: &str) -> Result<(), TextError> {
        if self.take(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    pub fn finish(&self) -> Result<(), TextError> {
        if self.is_empty() { Ok(()) } else { Err(self.expected("the end of the line")) }
    }

    /// The next word, if `parse` accepts it.
    pub fn parse<T>(
        &mut self,
        what: &str,
        parse: impl FnOnce(&'a str) -> Option<T>,
    ) -> Result<T, TextError> {
        let word = &self.rest[..word_length(self.rest)];
        let value = Some(word).filter(|word| !word.is_empty()).and_then(parse);
        let value = value.ok_or_else(|| self.expected(what))?;
        *self = self.after(word.len());
        Ok(value)
    }

    pub fn number<T: FromStr>(&mut self, what: &str) -> Result<T, TextError> {
        self.parse(what, |word| word.parse().ok())
    }

    /// A count, which saturates.
    pub fn count(&mut self) -> Result<u64, TextError> {
        self.parse("a count (digits only)", |word| {
            word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().unwrap_or(u64::MAX))
        })
    }

    /// A file's name. If the word `escaped` follows, `%XX` in it stands for a byte.
    pub fn path(&mut self) -> Result<PathBuf, TextError> {
        let name = self.string("a file name")?;
        if !self.take("escaped") {
            return Ok(name.into());
        }
        Ok(OsStr::from_bytes(&percent_decode_str(&name).collect::<Vec<u8>>()).into())
    }

    /// A word, or any text quoted as in JSON.
    pub fn string(&mut self, what: &str) -> Result<String, TextError> {
        if !self.rest.starts_with('"') {
            return self.parse(what, |word| Some(word.to_owned()));
        }
        let mut strings = serde_json::Deserializer::from_str(self.rest).into_iter();
        let Some(Ok(string)) = strings.next() else {
            return Err(
                self.error("a quoted string needs a closing quote, and \\\\ for a backslash")
            );
        };
        *self = self.after(strings.byte_offset());
        Ok(string)
    }
}
