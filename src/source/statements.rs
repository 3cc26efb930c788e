//! Finds the `if`, loop or switch that a token belongs to, and the labels of its cases.

use super::expressions::REACH;
use super::tokens::{Span, Tokens};

const HEADS: [&str; 5] = ["if", "while", "for", "switch", "match"];

/// A statement that decides whether, or where, its body runs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement<'a> {
    pub keyword: &'a str,
    /// From the keyword to the end of its parentheses, or to the body if it has none.
    pub head: Span,
    /// Of C's `for`, the part between the semicolons.
    pub condition: Span,
    /// Without an `else`.
    pub body: Span,
}

impl Statement<'_> {
    pub fn is_loop(&self) -> bool {
        matches!(self.keyword, "while" | "for")
    }

    pub fn has_cases(&self) -> bool {
        matches!(self.keyword, "switch" | "match")
    }
}

impl<'a> Tokens<'a> {
    /// The statement whose head holds `index`.
    pub fn statement(self, index: usize) -> Option<Statement<'a>> {
        let mut at = index;
        while !HEADS.contains(&self.word(at)) {
            if at == 0 || index - at > REACH || ["{", "}"].contains(&self.word(at)) {
                return None;
            }
            at = self.partner(at - 1).min(at - 1);
        }
        self.headed_by(at).filter(|statement| statement.head.contains(&index))
    }

    /// The first statement that starts on a line.
    pub fn statement_on(self, line: u32) -> Option<Statement<'a>> {
        let mut on_line = (self.at(line, 0)?..).take_while(|&at| self.line_of(at) == line);
        self.headed_by(on_line.find(|&at| HEADS.contains(&self.word(at)))?)
    }

    fn headed_by(self, start: usize) -> Option<Statement<'a>> {
        let keyword = self.word(start);
        let find = |from: usize, words: &[&str]| {
            self.outermost(from..from + REACH).find(|&at| words.contains(&self.word(at)))
        };
        if self.is_rust() {
            // The guard of an arm has no braces of its own.
            let end = find(start, &["{", "=>"])?;
            let body = end..self.skip(find(end, &["{", ",", "}"])?);
            return Some(Statement { keyword, head: start..end, condition: start + 1..end, body });
        }
        let open = (start + 1..start + 3).find(|&at| self.word(at) == "(")?;
        let end = Some(self.skip(open)).filter(|&end| end > open + 1)?;
        let mut condition = open + 1..end - 1;
        let semicolons = self.outermost(condition.clone()).filter(|&at| self.word(at) == ";");
        if let [first, second] = semicolons.collect::<Vec<_>>()[..] {
            condition = first + 1..second;
        }
        let earlier = self.partner(start.wrapping_sub(1));
        let body = match keyword == "while" && self.before(earlier) == "do" {
            true => earlier..start,
            false => end..self.skip(find(end, &["{", ";"])?),
        };
        Some(Statement { keyword, head: start..end, condition, body })
    }

    /// The labels that the code at `index` comes under in a switch, or the pattern of its arm.
    /// `default` is an empty span.
    pub fn labels(self, switch: &Statement, index: usize) -> Vec<Span> {
        let (mut labels, mut start) = (Vec::<Span>::new(), switch.body.start + 1);
        if !switch.body.contains(&index) {
            return labels;
        }
        let mut is_fresh = true;
        for at in self.outermost(start..index) {
            match self.word(at) {
                "=>" if self.is_rust() => labels = vec![Span { start, end: at }],
                "," | "{" if self.is_rust() => start = self.skip(at),
                "case" | "default" if !self.is_rust() => {
                    labels.truncate(if is_fresh { usize::MAX } else { 0 });
                    let end = self.outermost(at..at + REACH).find(|&end| self.word(end) == ":");
                    labels.extend(end.map(|end| at + 1..end));
                    is_fresh = true;
                }
                ";" | "{" => is_fresh = false,
                _ => {}
            }
        }
        labels
    }

    /// The operands of the outermost `&&` and `||` in a statement's condition that `part` touches.
    pub fn operands(self, statement: &Statement, part: Span) -> Option<Span> {
        let Span { mut start, mut end } = statement.condition;
        if part.start < start || part.end > end {
            return None;
        }
        for at in self.outermost(start..end).filter(|&at| ["&&", "||"].contains(&self.word(at))) {
            if at < part.start {
                start = at + 1;
            } else if at >= part.end {
                end = end.min(at);
            }
        }
        Some(start..end)
    }

    /// Whether the code after this token may run more often than the code before it.
    pub fn may_repeat(self, index: usize) -> bool {
        match self.word(index) {
            "while" | "for" | "do" | "loop" | "case" | "default" => true,
            "|" | "||" => self.is_rust(),
            ":" => [";", "{", "}"].contains(&self.word(index.wrapping_sub(2))),
            _ => false,
        }
    }
}
