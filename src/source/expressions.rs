//! Finds the expression that an instruction's column points into.
//!
//! Clang points at an operator, or at the last name of `a->b.c`; rustc at where the expression starts.

use super::tokens::{Span, Tokens, is_word_byte};

/// No expression is followed further than this many tokens each way.
pub(super) const REACH: usize = 400;

const KEYWORDS: [&str; 13] = [
    "if", "else", "while", "for", "do", "switch", "case", "return", "match", "in", "let", "goto",
    "break",
];

/// The binary operators, from those that bind least.
const LEVELS: [&[&str]; 10] = [
    &["||"],
    &["&&"],
    &["|"],
    &["^"],
    &["&"],
    &["==", "!="],
    &["<", ">", "<=", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "%"],
];

/// The first level above `&&`.
const TEST_LEVEL: usize = 2;

/// What an instruction does, as far as that decides which text is its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quoted {
    /// Reads a variable or a field.
    Field,
    /// Reads an element of an array.
    Element,
    /// Writes to memory; the text is the place written.
    Target,
    Call,
    /// Applies one of these operators.
    Operator(&'static [&'static str]),
    /// Decides something.
    Test,
}

/// A test such as `a < b`.
pub struct Comparison<'a> {
    pub left: Span,
    pub operator: &'a str,
    pub right: Span,
}

impl<'a> Tokens<'a> {
    pub(super) fn is_name(self, index: usize) -> bool {
        let word = self.word(index);
        word.bytes().next().is_some_and(is_word_byte) && !KEYWORDS.contains(&word)
    }

    /// Whether an operand may end with this token.
    fn ends_operand(self, index: usize) -> bool {
        match self.word(index) {
            ")" => !KEYWORDS.contains(&self.before(self.partner(index))) || self.is_rust(),
            "]" | "++" | "--" => true,
            "?" => self.is_rust(),
            word => self.is_name(index) || word.starts_with(['"', '\'']),
        }
    }

    fn level(self, index: usize) -> Option<usize> {
        let level = LEVELS.iter().position(|level| level.contains(&self.word(index)))?;
        self.ends_operand(index.wrapping_sub(1)).then_some(level)
    }

    fn is_assignment(self, index: usize) -> bool {
        self.word(index).ends_with('=') && !["==", "!=", "<=", ">="].contains(&self.word(index))
    }

    /// Whether an expression whose operators have at least this `level` cannot hold the token.
    fn bounds(self, index: usize, level: usize) -> bool {
        let word = self.word(index);
        ["", ";", ",", "{", "}", ":", "=>", ".."].contains(&word)
            || (word == "?" && !self.is_rust())
            || KEYWORDS.contains(&word)
            || self.is_assignment(index)
            || self.level(index).is_some_and(|own| own < level)
    }

    /// The expression around `index` that has no operator below `left` before it, or `right` after.
    fn widen(self, index: usize, left: usize, right: usize) -> Span {
        let (mut start, mut end) = (index.min(self.partner(index)), self.skip(index));
        while start > index.saturating_sub(REACH) && !self.bounds(start - 1, left) {
            match self.word(start - 1) {
                "(" | "[" => break,
                ")" if !self.ends_operand(start - 1) => break,
                _ => start = self.partner(start - 1),
            }
        }
        while end < index + REACH && !self.bounds(end, right) && self.partner(end) >= end {
            end = self.skip(end);
        }
        start..end
    }

    /// The operand of `&&` or `||` that holds `index`; at one of those, its two operands.
    pub fn test(self, index: usize) -> Span {
        self.widen(index, TEST_LEVEL, TEST_LEVEL)
    }

    /// `span` without the parentheses and `!` around it, and whether those negate it.
    pub fn bare(self, mut span: Span) -> (Span, bool) {
        let mut negated = false;
        loop {
            let is_one = || self.outermost(span.clone()).all(|at| self.level(at).is_none());
            match self.word(span.start) {
                "(" if self.skip(span.start) == span.end && span.len() > 2 => {
                    span = span.start + 1..span.end - 1;
                }
                "!" if span.len() > 1 && is_one() => {
                    (span.start, negated) = (span.start + 1, !negated)
                }
                _ => return (span, negated),
            }
        }
    }

    /// The comparison that `span` is, unless it has several or none.
    pub fn comparison(self, span: Span) -> Option<Comparison<'a>> {
        let compares =
            |&at: &usize| self.level(at).is_some_and(|level| matches!(level, 0 | 1 | 5 | 6));
        let mut found: Vec<usize> = self.outermost(span.clone()).filter(compares).collect();
        if found.len() > 1 {
            // The others may be the brackets of a template.
            found.retain(|&at| self.follows_space(at));
        }
        let [at] = found[..] else { return None };
        let (left, right) = (span.start..at, at + 1..span.end);
        (self.level(at)? >= TEST_LEVEL).then(|| Comparison { left, operator: self.word(at), right })
    }

    /// Where `a->b[i].c` starts, given any of its names.
    fn chain_start(self, mut index: usize) -> usize {
        while [".", "->", "::"].contains(&self.before(index)) && index >= 2 {
            index -= 2;
            while self.partner(index) < index {
                index = self.partner(index);
                index -= usize::from(self.ends_operand(index.wrapping_sub(1)));
            }
        }
        index
    }

    fn access(self, index: usize, quoted: Quoted) -> Span {
        let whole = self.widen(index, LEVELS.len(), LEVELS.len());
        if !self.is_name(index) {
            return if self.word(index) == "*" { index..whole.end } else { whole };
        }
        let mut end = index + 1;
        let goes_on = |at: usize| match self.word(at) {
            "[" => quoted != Quoted::Field,
            "(" | "!" => quoted == Quoted::Call,
            "." | "::" => self.is_rust() && (quoted == Quoted::Call || self.word(at + 2) != "("),
            _ => false,
        };
        while end < whole.end && goes_on(end) {
            end = if [".", "::"].contains(&self.word(end)) { end + 2 } else { self.skip(end) };
        }
        self.chain_start(index)..end
    }

    /// The text of an instruction at `index`, unless the source has something else there, as it
    /// has where a macro is used or the compiler has rewritten the code.
    pub fn expression(self, index: usize, quoted: Quoted) -> Option<Span> {
        let span = match quoted {
            Quoted::Test => self.test(index),
            Quoted::Target if self.is_assignment(index) => self.test(index.checked_sub(1)?),
            Quoted::Field | Quoted::Element if self.is_assignment(index) => {
                self.test(index.checked_sub(1)?)
            }
            Quoted::Target => self.widen(index, LEVELS.len(), LEVELS.len()),
            Quoted::Field | Quoted::Element | Quoted::Call => self.access(index, quoted),
            Quoted::Operator(_) if self.is_assignment(index) => self.test(index),
            Quoted::Operator(operators) => {
                let reach = if self.is_rust() { self.test(index).end } else { index + 1 };
                let is_own = |&at: &usize| operators.contains(&self.word(at));
                let at = self
                    .outermost(index..reach)
                    .find(|at| is_own(at) && self.level(*at).is_some())?;
                self.widen(at, self.level(at)?, self.level(at)? + 1)
            }
        };
        (!KEYWORDS.contains(&self.word(index)) && span.clone().any(|at| self.is_name(at)))
            .then_some(span)
    }

    /// The value of a span that is one number or plain character, or a null pointer.
    pub fn literal(self, span: Span) -> Option<i64> {
        let text = self.text(span).replace('_', "");
        if let [b'\'', byte, b'\''] = text.trim_start_matches('b').as_bytes() {
            return Some((*byte).into());
        }
        match text.trim_end_matches(['u', 'U', 'l', 'L']) {
            _ if text == "NULL" => Some(0),
            "nullptr" | "false" | "'\\0'" => Some(0),
            digits => match digits.strip_prefix("0x") {
                Some(digits) => i64::from_str_radix(digits, 16).ok(),
                None => digits.parse().ok(),
            },
        }
    }
}
