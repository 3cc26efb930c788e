//! Splits a file into words, literals and operators, and pairs its brackets.

use super::{SourceFile, decode, printable};
use std::ops::Range;

/// Consecutive tokens, by their indices.
pub type Span = Range<usize>;

/// A quotation is cut to about this many characters.
const MAX_QUOTE: usize = 100;

const LONG_OPERATORS: [&str; 25] = [
    "<<=", ">>=", "..=", "<=>", "->", "=>", "::", "..", "&&", "||", "==", "!=", "<=", ">=", "<<",
    ">>", "++", "--", "+=", "-=", "*=", "/=", "%=", "&=", "|=",
];

pub(super) struct Token {
    start: u32,
    end: u32,
    /// The other bracket of a pair, or the token itself.
    partner: u32,
}

pub(super) fn is_word_byte(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || byte >= 0x80
}

/// The length of the rest of a line, and of the lines that backslashes join to it.
fn rest_of_line(rest: &[u8]) -> usize {
    let is_joined = |at: usize| rest[..at].ends_with(b"\\") || rest[..at].ends_with(b"\\\r");
    let ends = |&at: &usize| matches!(rest[at], b'\n' | b'\r') && !is_joined(at);
    (0..rest.len()).find(ends).unwrap_or(rest.len())
}

/// The length of the literal that `rest` starts with. A quote that nothing closes stands alone.
fn quoted(rest: &[u8], is_rust: bool) -> usize {
    let mut at = 1;
    while let Some(&byte) = rest.get(at) {
        match byte {
            _ if byte == rest[0] => return at + 1,
            b'\\' => at += 2,
            b'\n' | b'\r' if !is_rust => break,
            _ => at += 1,
        }
    }
    1
}

/// The length of what `rest` starts with, and whether that is a token.
fn measure(rest: &[u8], is_rust: bool) -> (usize, bool) {
    let word = |from: usize| from + rest[from..].iter().take_while(|&&b| is_word_byte(b)).count();
    match rest {
        [b'/', b'/', ..] => (rest_of_line(rest), false),
        [b'#', ..] if !is_rust => (rest_of_line(rest), false),
        [b'/', b'*', inside @ ..] => {
            (inside.windows(2).position(|end| end == b"*/").map_or(rest.len(), |at| at + 4), false)
        }
        // A lifetime or a label.
        [b'\'', ..] if is_rust && word(1) > 1 && rest.get(word(1)) != Some(&b'\'') => {
            (word(1), true)
        }
        [b'"' | b'\'', ..] => (quoted(rest, is_rust), true),
        [first, ..] if first.is_ascii_whitespace() => (1, false),
        [first, ..] if is_word_byte(*first) => (word(0), true),
        [_, second, ..] if second.is_ascii_punctuation() => {
            let long =
                LONG_OPERATORS.iter().chain(&["^="]).find(|o| rest.starts_with(o.as_bytes()));
            (long.map_or(1, |operator| operator.len()), true)
        }
        _ => (1, true),
    }
}

pub(super) fn split(bytes: &[u8], is_rust: bool) -> Vec<Token> {
    let (mut tokens, mut open) = (Vec::<Token>::new(), Vec::<(u8, usize)>::new());
    let mut at = 0;
    while at < bytes.len() {
        let (length, is_token) = measure(&bytes[at..], is_rust);
        if is_token {
            let index = tokens.len();
            tokens.push(Token {
                start: at as u32,
                end: (at + length) as u32,
                partner: index as u32,
            });
            match bytes[at] {
                b'(' => open.push((b')', index)),
                b'[' => open.push((b']', index)),
                b'{' => open.push((b'}', index)),
                // The arms of an `#if` may leave a few brackets open.
                closer @ (b')' | b']' | b'}') => {
                    if let Some(skipped) = open.iter().rev().take(4).position(|o| o.0 == closer) {
                        let depth = open.len() - 1 - skipped;
                        tokens[index].partner = open[depth].1 as u32;
                        tokens[open[depth].1].partner = index as u32;
                        open.truncate(depth);
                    }
                }
                _ => {}
            }
        }
        at += length;
    }
    tokens
}

/// A file as tokens, without its comments and the preprocessor's lines.
#[derive(Clone, Copy)]
pub struct Tokens<'a> {
    file: &'a SourceFile,
    list: &'a [Token],
}

impl<'a> Tokens<'a> {
    pub(super) fn new(file: &'a SourceFile, list: &'a [Token]) -> Self {
        Self { file, list }
    }

    pub fn is_rust(self) -> bool {
        self.file.is_rust
    }

    /// The token at a column, or the next on that line.
    pub fn at(self, line: u32, column: u32) -> Option<usize> {
        let offset = self.file.offset(line, column)?;
        let index = self.list.partition_point(|token| token.end as usize <= offset);
        (index < self.list.len() && self.line_of(index) == line).then_some(index)
    }

    pub fn line_of(self, index: usize) -> u32 {
        self.list.get(index).map_or(u32::MAX, |token| self.file.line_at(token.start as usize))
    }

    /// Whether a line has tokens, and none but these `words`.
    pub fn has_only(self, line: u32, words: &[&str]) -> bool {
        let on_line = |first| (first..).take_while(|&at| self.line_of(at) == line);
        self.at(line, 0)
            .is_some_and(|first| on_line(first).all(|at| words.contains(&self.word(at))))
    }

    /// Empty beyond either end of the file.
    pub fn word(self, index: usize) -> &'a str {
        let Some(token) = self.list.get(index) else { return "" };
        str::from_utf8(&self.file.bytes[token.start as usize..token.end as usize]).unwrap_or("_")
    }

    pub fn before(self, index: usize) -> &'a str {
        self.word(index.wrapping_sub(1))
    }

    /// The other bracket of a pair, or the token itself.
    pub(super) fn partner(self, index: usize) -> usize {
        self.list.get(index).map_or(index, |token| token.partner as usize)
    }

    /// The token after this one, or after the brackets that it opens.
    pub(super) fn skip(self, index: usize) -> usize {
        self.partner(index).max(index) + 1
    }

    /// The tokens of `span` that are in none of its brackets.
    pub(super) fn outermost(self, span: Span) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(span.start), move |&at| Some(self.skip(at)))
            .take_while(move |&at| at < span.end.min(self.list.len()))
    }

    pub(super) fn follows_space(self, index: usize) -> bool {
        index > 0 && self.list.get(index).is_some_and(|t| self.list[index - 1].end < t.start)
    }

    /// The tokens on one line, safe to show.
    pub fn text(self, span: Span) -> String {
        let mut text = String::new();
        for (token, index) in self.list.iter().skip(span.start).zip(span.clone()) {
            if text.len() > MAX_QUOTE {
                return text + " …";
            }
            text.extend((index > span.start && self.follows_space(index)).then_some(' '));
            let bytes = &self.file.bytes[token.start as usize..token.end as usize];
            text += &printable(&decode(&bytes[..bytes.len().min(MAX_QUOTE)]));
        }
        text
    }

    /// The bytes that `span` takes in what [`SourceFile::line`] gives for its first line.
    pub fn columns(self, span: Span) -> Option<Range<usize>> {
        let (first, last) = (self.list.get(span.start)?, self.list.get(span.end.checked_sub(1)?)?);
        let (start, bytes) = self.file.line_bytes(self.line_of(span.start))?;
        let shown = |to: u32| {
            let length = (to as usize).saturating_sub(start).min(bytes.len());
            SourceFile::shown(&bytes[..length]).len()
        };
        Some(shown(first.start)..shown(last.end))
    }
}
