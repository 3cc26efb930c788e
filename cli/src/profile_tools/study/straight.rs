//! Mends the counts of lines whose code LLVM has partly removed, by what the source says of them.
//!
//! Where LLVM knew a test's outcome, or merged two stores, no code is left on some paths, but to the
//! programmer the line has run all the same. So counts are only raised.

use pathqual_core::source::Tokens;
use std::collections::{BTreeMap, BTreeSet};

/// What may send control elsewhere, or bring it here from elsewhere.
const CONTROL: [&str; 21] = [
    "{",
    "}",
    "if",
    "else",
    "for",
    "while",
    "do",
    "loop",
    "switch",
    "match",
    "case",
    "default",
    "goto",
    "return",
    "break",
    "continue",
    "throw",
    "co_return",
    ":",
    "?",
    "=>",
];

/// Whether the statement that starts line `next` is reached just by running line `line`. If so,
/// whether it always is: a call or a macro on the way may not come back.
fn follows(tokens: Tokens, [line, next]: [u32; 2], is_head: bool) -> Option<bool> {
    let (start, end) = (tokens.at(line, 0)?, tokens.at(next, 0)?);
    let start = match is_head {
        true => (start..end).find(|&at| tokens.word(at) == "{")? + 1,
        false => Some(start).filter(|&at| [";", "{", "}"].contains(&tokens.before(at)))?,
    };
    let is_straight = (start == end || tokens.before(end) == ";")
        && !["}", "else"].contains(&tokens.word(end))
        && !(start..end).any(|at| CONTROL.contains(&tokens.word(at)))
        && !(end..end + 2).any(|at| tokens.may_repeat(at));
    let is_macro =
        |at| tokens.before(at + 2) == ";" && [";", "{", "}"].contains(&tokens.before(at));
    is_straight.then(|| !(start..end).any(|at| tokens.word(at) == "(" || is_macro(at)))
}

/// `heads` are the lines at which functions are defined.
pub fn raise(tokens: Tokens, heads: &BTreeSet<u32>, runs: &mut BTreeMap<u32, u64>) {
    let lines = Vec::from_iter(runs.keys().copied());
    let link = |pair: &[u32]| follows(tokens, [pair[0], pair[1]], heads.contains(&pair[0]));
    let links = Vec::from_iter(lines.windows(2).map(link));
    // Backwards: a statement ran as often as the next, and an `if` or a loop as often as its body.
    for (at, &line) in lines.iter().enumerate().rev() {
        let last = match tokens.statement_on(line).filter(|found| !found.has_cases()) {
            Some(found) => {
                let once = found.body.take_while(|&at| !tokens.may_repeat(at)).last();
                once.map_or(line, |at| tokens.line_of(at + 1).saturating_sub(1).max(line))
            }
            None => links.get(at).copied().flatten().map_or(line, |_| lines[at + 1]),
        };
        let most = runs.range(line..=last).map(|(_, &runs)| runs).max();
        runs.extend(most.map(|most| (line, most)));
    }
    for (pair, _) in lines.windows(2).zip(links).filter(|(_, link)| *link == Some(true)) {
        runs.insert(pair[1], runs[&pair[0]].max(runs[&pair[1]]));
    }
}
