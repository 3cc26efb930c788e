//! Which edge of a branch means that the source's condition holds.
//!
//! LLVM negates tests and swaps edges freely, so the first edge says nothing. Three things do, and
//! they are tried in this order: which edge leads into the statement's body, which stays in its
//! loop, and how the compiled test relates to the written one. If none tells, nothing is claimed.

use super::Study;
use pathqual_core::graph::Vertex;
use pathqual_core::profile::places::{Fork, Place, Relation, Test};
use pathqual_core::source::{Span, Statement, Tokens};

/// How many vertices without code of their own are looked through.
const LOOKAHEAD: usize = 4;

/// Where an edge leads, seen from a test in the head of a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leads {
    Body,
    LaterTest,
    Elsewhere,
    /// To another fork of the same test, such as one in a function that it calls.
    SameTest,
    Unknown,
}

/// A test in the head of a statement.
pub struct Situation<'a> {
    pub tokens: Tokens<'a>,
    pub statement: Statement<'a>,
    pub place: Place,
    /// The operands of the condition's `&&` and `||` that the fork decides.
    pub test: Span,
}

/// Where the source has the first thing that a fork tests.
pub fn first_place(fork: &Fork) -> Place {
    fork.tests.first().map_or(fork.place, |test| test.place)
}

impl Study<'_> {
    /// The vertices that surely run from `start` on, as far as they are worth looking at.
    fn straight_from(&self, start: Vertex) -> impl Iterator<Item = Vertex> {
        let only = |&at: &Vertex| {
            self.graph.successors(at).next().filter(|_| self.graph.outgoing(at).len() == 1)
        };
        std::iter::successors(Some(start), only).take(LOOKAHEAD)
    }

    fn seen_from(&self, from: Place, vertex: Vertex) -> impl Iterator<Item = Place> {
        let code = self.places.code[vertex].iter();
        code.filter_map(move |at| self.places.stack(at.0).find(|at| at.frame == from.frame))
            .filter(move |at| at.file == from.file)
    }

    /// The places that run from `start` on, in the frame and file of `from`.
    pub(super) fn ahead(&self, from: Place, start: Vertex) -> impl Iterator<Item = Place> {
        self.straight_from(start).flat_map(move |vertex| self.seen_from(from, vertex))
    }

    /// Whether `later` ends with a fork that decides more of the test than `fork` has.
    fn goes_on_testing(&self, at: &Situation, fork: Vertex, later: Vertex) -> bool {
        let asked = |vertex| self.places.forks.get(&vertex).map(first_place);
        let other = asked(later).filter(|&other| Some(other) != asked(fork));
        let seen =
            other.and_then(|other| self.places.stack(other).find(|p| p.frame == at.place.frame));
        let index = seen.and_then(|seen| at.tokens.at(seen.line, seen.column));
        index.is_some_and(|index| (at.test.start..=at.test.end).contains(&index))
    }

    fn leads(&self, situation: &Situation, fork: Vertex, start: Vertex) -> Leads {
        let Situation { tokens, statement, place, test } = situation;
        for vertex in self.straight_from(start) {
            let mut is_elsewhere = self.graph.outgoing(vertex).len() == 0;
            let mut is_inside = false;
            for at in self.seen_from(*place, vertex) {
                let Some(index) = tokens.at(at.line, at.column) else { continue };
                if statement.body.contains(&index) {
                    return Leads::Body;
                } else if (test.end + 1..statement.condition.end).contains(&index) {
                    return Leads::LaterTest;
                }
                is_inside |= statement.head.contains(&index);
                is_elsewhere |= !statement.head.contains(&index);
            }
            if self.goes_on_testing(situation, fork, vertex) {
                return Leads::SameTest;
            } else if is_elsewhere || (!is_inside && !self.places.code[vertex].is_empty()) {
                return Leads::Elsewhere;
            }
        }
        Leads::Unknown
    }

    /// The part of the condition that `vertex` decides, and whether it holds on the first edge.
    pub(super) fn truth_by_flow(&self, vertex: Vertex, at: &Situation) -> Option<(Span, bool)> {
        use Leads::*;
        let [first, second] = self.graph.successors(vertex).collect::<Vec<_>>()[..] else {
            return None;
        };
        let (condition, next) = (&at.statement.condition, at.tokens.word(at.test.end));
        let rest = at.test.start..condition.end;
        let ways = [first, second].map(|successor| self.leads(at, vertex, successor));
        let goes = |way: Leads, other: Leads| match ways {
            [a, b] if (a, b) == (way, other) => Some(true),
            [a, b] if (b, a) == (way, other) => Some(false),
            _ => None,
        };
        let stays = || {
            let around = self.loops.innermost(vertex).filter(|_| at.statement.is_loop())?;
            let stays = [first, second].map(|successor| self.loops.contains(around, successor));
            let is_own = self.loop_place(self.loops.header(around)).map(|p| (p.file, p.line));
            let is_own = is_own.is_some_and(|(file, line)| {
                let lines = [at.statement.head.start, at.statement.head.end - 1]
                    .map(|t| at.tokens.line_of(t));
                file == at.place.file && (lines[0]..=lines[1]).contains(&line)
            });
            let is_last = next != "||" && !ways.contains(&SameTest);
            (is_own && stays[0] != stays[1] && is_last).then_some(stays[0])
        };
        if let Some(holds) = goes(Body, Elsewhere) {
            Some((rest, holds))
        } else if let Some(holds) = goes(Body, LaterTest).filter(|_| next == "||") {
            Some((at.test.clone(), holds))
        } else if let Some(goes_on) = goes(LaterTest, Elsewhere) {
            Some((at.test.clone(), goes_on == (next == "&&")))
        } else {
            stays().map(|holds| (at.test.clone(), holds))
        }
    }

    /// The same for a switch that LLVM has made of an `if`, with the truth on each edge.
    pub(super) fn truths_by_flow(
        &self,
        vertex: Vertex,
        at: &Situation,
    ) -> Option<(Span, Vec<bool>)> {
        let Situation { tokens, statement, test, .. } = at;
        let ways: Vec<Leads> =
            self.graph.successors(vertex).map(|next| self.leads(at, vertex, next)).collect();
        let only = |kinds: [Leads; 2]| {
            kinds.iter().all(|kind| ways.contains(kind))
                && ways.iter().all(|way| kinds.contains(way))
        };
        // Tests in the body may have gone into the same switch.
        let has_tests =
            statement.body.clone().take(2).any(|at| ["if", "switch"].contains(&tokens.word(at)));
        if only([Leads::Body, Leads::Elsewhere]) && !has_tests && statement.keyword == "if" {
            let truths = ways.iter().map(|&way| way == Leads::Body);
            Some((test.start..statement.condition.end, truths.collect()))
        } else if only([Leads::LaterTest, Leads::Elsewhere]) && tokens.word(test.end) == "&&" {
            Some((test.clone(), ways.iter().map(|&way| way == Leads::LaterTest).collect()))
        } else {
            None
        }
    }

    /// The source's text for `test`, and whether that holds when the compiled test does.
    pub(super) fn truth_by_relation(&self, test: &Test) -> Option<(Tokens<'_>, Span, bool)> {
        let (tokens, index) = self.token(test.place).filter(|_| test.place.column > 0)?;
        let whole = tokens.test(index);
        let agrees = |written: Relation| match test.relation {
            compiled if compiled == written => Some(true),
            compiled => (compiled == written.negated()).then_some(false),
        };
        if let joint @ ("&&" | "||") = tokens.word(index) {
            let operator = tokens.comparison(tokens.bare(whole.start..index).0)?.operator;
            let is_inside = operator == "==" || (operator != "!=" && joint == "&&");
            let written = if is_inside { Relation::Within } else { Relation::Outside };
            return Some((tokens, whole, agrees(written)?));
        }
        let (bare, negated) = tokens.bare(whole.clone());
        let in_loop = tokens.statement(index).is_some_and(|statement| statement.is_loop());
        let holds = match tokens.comparison(bare.clone()) {
            Some(comparison) => {
                let sides = [comparison.left, comparison.right];
                // Clang points at the operator. This is a test that LLVM made of a call like `strcmp`.
                if !tokens.is_rust() && sides.iter().any(|side| side.contains(&index)) {
                    return None;
                }
                let has = |words: &[&str]| bare.clone().any(|at| words.contains(&tokens.word(at)));
                let [left, right] = sides.clone().map(|side| tokens.literal(side));
                let is_named =
                    |side: &Span| !tokens.text(side.clone()).contains(char::is_lowercase);
                let is_flipped = left.is_some() || (is_named(&sides[0]) && right.is_none());
                let literal = if is_flipped { left } else { right };
                let written = written(comparison.operator, is_flipped)?;
                match (written, test.constant) {
                    // `(x & 4) == 4` is compiled as `(x & 4) != 0`.
                    (Relation::Equal | Relation::Unequal, Some(0))
                        if literal != Some(0) && has(&["&", "%"]) =>
                    {
                        None
                    }
                    (Relation::Equal | Relation::Unequal, _) => agrees(written),
                    // Moving a term across may turn the test around, or change its strictness.
                    _ if has(&["-", "~"]) && literal.is_none_or(|number| number >= 0) => None,
                    (_, Some(constant)) if literal.is_some() || sides.iter().any(is_named) => {
                        by_direction(written, literal, test.relation, constant)
                    }
                    (_, None) if !in_loop && !has(&["+"]) => {
                        Some(is_strict(written)? == is_strict(test.relation)?)
                    }
                    _ => None,
                }?
            }
            // Only a variable, a mask or a real call is surely compared with zero, unlike a macro.
            None if test.constant == Some(0) && self.is_plain(tokens, bare, test.place) => {
                agrees(Relation::Unequal)?
            }
            None => return None,
        };
        Some((tokens, whole, holds != negated))
    }

    fn is_plain(&self, tokens: Tokens, span: Span, place: Place) -> bool {
        let calls = || self.places.calls.values().flatten().any(|call| call.0 == place);
        let is_call =
            tokens.word(span.end - 1) == ")" && !span.clone().any(|at| tokens.word(at) == "&");
        !tokens.is_rust()
            && tokens.text(span.clone()).contains(char::is_lowercase)
            && !span.clone().any(|at| ["&&", "||", "<", ">", "==", "!="].contains(&tokens.word(at)))
            && (!is_call || calls())
    }
}

/// The relation of the side that varies to the other.
fn written(operator: &str, is_flipped: bool) -> Option<Relation> {
    Some(match (operator, is_flipped) {
        ("==", _) => Relation::Equal,
        ("!=", _) => Relation::Unequal,
        ("<", false) | (">", true) => Relation::Less,
        ("<=", false) | (">=", true) => Relation::AtMost,
        (">", false) | ("<", true) => Relation::Greater,
        (">=", false) | ("<=", true) => Relation::AtLeast,
        _ => return None,
    })
}

/// Swapping the sides keeps this, and negating the test changes it.
fn is_strict(relation: Relation) -> Option<bool> {
    match relation {
        Relation::Less | Relation::Greater => Some(true),
        Relation::AtMost | Relation::AtLeast => Some(false),
        _ => None,
    }
}

/// For a comparison with a constant, which LLVM keeps on the right.
fn by_direction(
    written: Relation,
    literal: Option<i64>,
    compiled: Relation,
    constant: i64,
) -> Option<bool> {
    let is_below = |relation| matches!(relation, Relation::Less | Relation::AtMost);
    let is_near = literal.is_none_or(|number| number.abs_diff(constant) <= 1);
    match compiled {
        // Without a sign, `x > 0` is `x != 0`.
        Relation::Equal | Relation::Unequal if constant == 0 && matches!(literal, Some(0 | 1)) => {
            Some(is_below(written) == (compiled == Relation::Equal))
        }
        _ => {
            is_strict(compiled).filter(|_| is_near).map(|_| is_below(written) == is_below(compiled))
        }
    }
}
