//! Puts a fork into the source's words: what it asks, and what each edge answers.

use super::Study;
use super::cases::{self, cases, labels};
use super::truth::{Situation, first_place};
use pathqual_core::graph::Vertex;
use pathqual_core::profile::places::{Fork, ForkKind, Place};
use pathqual_core::source::{Span, Statement, Tokens, printable};

pub struct Reading {
    pub place: Option<Place>,
    /// Such as `if (n < 0 …)`. Empty without the source.
    pub question: String,
    /// One for each edge: `true`, `case ADD`, or at worst `to line 12`.
    pub outcomes: Vec<String>,
    /// Whether the programmer wrote this fork, as far as anyone can tell.
    pub is_in_source: bool,
}

pub fn read(study: &Study, vertex: Vertex) -> Reading {
    let recorded = study.places.forks.get(&vertex);
    let guessed = recorded.is_none().then(|| guess(study, vertex)).flatten();
    let Some(fork) = recorded.or(guessed.as_ref()) else {
        return plain(study, vertex, None);
    };
    let understood = match fork.kind {
        ForkKind::All | ForkKind::Any => branch(study, vertex, fork),
        ForkKind::Switch => Some(switch(study, vertex, fork)),
        ForkKind::Call if study.graph.outgoing(vertex).len() == 2 => Some(Reading {
            outcomes: vec!["returns".to_owned(), "throws".to_owned()],
            is_in_source: false,
            ..plain(study, vertex, Some(study.own(fork.place)))
        }),
        ForkKind::Call | ForkKind::Jump => None,
    };
    understood.unwrap_or_else(|| plain(study, vertex, Some(study.own(first_place(fork)))))
}

/// A profile without places has lines, of which the last with a statement's head may be the fork.
fn guess(study: &Study, vertex: Vertex) -> Option<Fork> {
    let mut lines = study.places.code[vertex].iter().rev().map(|at| at.0);
    let is_head =
        |at: &Place| study.text(at.file).and_then(|f| f.tokens().statement_on(at.line)).is_some();
    let place = lines.clone().find(is_head).or(lines.next())?;
    Some(Fork { kind: ForkKind::All, place, tests: Vec::new(), cases: Vec::new() })
}

fn statement<'s>(study: &'s Study, place: Place) -> Option<(Tokens<'s>, usize, Statement<'s>)> {
    let (tokens, index) = study.token(place)?;
    let found =
        if place.column == 0 { tokens.statement_on(place.line) } else { tokens.statement(index) };
    Some((tokens, index, found?))
}

/// Tells each edge by the line that it leads to.
fn plain(study: &Study, vertex: Vertex, place: Option<Place>) -> Reading {
    let head = place.and_then(|place| statement(study, place));
    let destination = |next: Vertex| {
        let Some(from) = place else { return format!("to block {}", next.as_u32()) };
        let arm =
            head.as_ref().and_then(|(tokens, _, found)| labels(study, *tokens, found, from, next));
        let other =
            study.ahead(from, next).find(|at| at.line != from.line).or(study.place_of_first(next));
        match (arm, other) {
            (Some(labels), _) => cases(labels),
            (_, Some(to)) if to.file == from.file => format!("to line {}", to.line),
            (_, Some(to)) => format!("to {}", study.name_of(to)),
            (_, None) => "goes on".to_owned(),
        }
    };
    // A line that calls a library says nothing of where the library's own branches go.
    let inside =
        study.places.forks.get(&vertex).map(|fork| fork.place).filter(|&at| study.own(at) != at);
    let library = inside.map(|at| printable(&study.places.frames[at.frame as usize].name));
    let has_cases = head.as_ref().is_some_and(|(_, _, found)| found.has_cases());
    let told: Vec<String> = match rounds(study, vertex).filter(|_| inside.is_some() && !has_cases) {
        Some(told) => told,
        None => study.graph.successors(vertex).map(destination).collect(),
    };
    let within = library.map(|name| format!(" in {name}")).unwrap_or_default();
    let distinct = told.iter().enumerate().map(|(way, outcome)| {
        match told.iter().filter(|&other| other == outcome).count() {
            1 => outcome.clone(),
            ways if ways == told.len() => format!("goes way {} of {ways}{within}", way + 1),
            _ => format!("{outcome} (way {})", way + 1),
        }
    });
    let question = match &head {
        Some((tokens, index, found))
            if place.is_some_and(|at| at.column > 0)
                && found.condition.contains(index)
                && !found.has_cases() =>
        {
            excerpt(*tokens, found, tokens.test(*index))
        }
        Some((tokens, _, found)) => tokens.text(found.head.clone()),
        None => place.map(|place| study.line_text(place)).unwrap_or_default(),
    };
    let is_in_source = (question.is_empty() || has_cases) && inside.is_none();
    Reading { place, question, outcomes: distinct.collect(), is_in_source }
}

/// The outcomes of a fork that either stays in its loop or leaves it.
fn rounds(study: &Study, vertex: Vertex) -> Option<Vec<String>> {
    let around = study.loops.innermost(vertex)?;
    let stays = Vec::from_iter(
        study.graph.successors(vertex).map(|next| study.loops.contains(around, next)),
    );
    let word =
        |&stays: &bool| if stays { "stays in the loop" } else { "leaves the loop" }.to_owned();
    matches!(stays[..], [first, second] if first != second)
        .then(|| stays.iter().map(word).collect())
}

impl Study<'_> {
    fn place_of_first(&self, vertex: Vertex) -> Option<Place> {
        self.places.code[vertex].first().map(|at| self.own(at.0))
    }
}

/// The head of `statement`, with dots for the parts of its condition that are not in `part`.
fn excerpt(tokens: Tokens, statement: &Statement, part: Span) -> String {
    let Statement { keyword, head, condition, .. } = statement;
    if part.start <= condition.start && part.end >= condition.end {
        return tokens.text(head.clone());
    }
    let before = if part.start > condition.start { "… " } else { "" };
    let after = if part.end < condition.end { " …" } else { "" };
    let [open, close] = if tokens.is_rust() { ["", ""] } else { ["(", ")"] };
    format!("{keyword} {open}{before}{}{after}{close}", tokens.text(part))
}

fn decided(place: Place, question: String, first_holds: bool) -> Reading {
    let outcomes = vec![first_holds.to_string(), (!first_holds).to_string()];
    Reading { place: Some(place), question, outcomes, is_in_source: true }
}

fn branch(study: &Study, vertex: Vertex, fork: &Fork) -> Option<Reading> {
    if study.graph.outgoing(vertex).len() != 2 {
        return None;
    }
    // A test may be in a function that the condition calls, and the branch in a library's.
    let mut frames = study.own_stack(first_place(fork));
    let in_a_head = frames.find_map(|place| situation(study, fork, place));
    let by_flow =
        in_a_head.into_iter().chain(situation(study, fork, study.own(fork.place))).find_map(|at| {
            let (part, holds) = study.truth_by_flow(vertex, &at)?;
            let mut reading = decided(at.place, excerpt(at.tokens, &at.statement, part), holds);
            if at.statement.keyword == "for"
                && at.statement.condition.len() + 3 >= at.statement.head.len()
            {
                let word = |holds| if holds { "has another" } else { "is done" }.to_owned();
                reading.outcomes = vec![word(holds), word(!holds)];
            }
            Some(reading)
        });
    by_flow.or_else(|| by_relations(study, fork))
}

fn situation<'s>(study: &'s Study, fork: &Fork, place: Place) -> Option<Situation<'s>> {
    let (tokens, index, statement) =
        statement(study, place).filter(|found| !found.2.has_cases())?;
    let in_frame = |test: Place| study.places.stack(test).find(|at| at.frame == place.frame);
    let others = fork
        .tests
        .iter()
        .map(|test| in_frame(test.place).and_then(|at| tokens.at(at.line, at.column)));
    let others: Vec<usize> = others.collect::<Option<_>>().unwrap_or_default();
    // LLVM has joined the tests of several statements.
    if others.len() > 1 && !others.iter().all(|other| statement.head.contains(other)) {
        return None;
    }
    let (first, last) =
        (others.iter().fold(index, |a, &b| a.min(b)), others.iter().fold(index, |a, &b| a.max(b)));
    let test = tokens.operands(&statement, first..last + 1).filter(|_| place.column > 0);
    Some(Situation { tokens, test: test.unwrap_or(statement.condition.clone()), statement, place })
}

/// Spells the compiled condition in the source's tests, each negated or not.
fn by_relations(study: &Study, fork: &Fork) -> Option<Reading> {
    let own = |test| study.truth_by_relation(test).filter(|_| study.own(test.place) == test.place);
    let tests: Vec<_> = fork.tests.iter().map(own).collect::<Option<_>>()?;
    let (place, &(tokens, ref span, holds)) = (fork.tests.first()?.place, tests.first()?);
    if tests.len() == 1 {
        let head = tokens
            .statement(span.start)
            .filter(|head| tokens.operands(head, span.clone()).as_ref() == Some(span));
        let question = head
            .map_or_else(|| tokens.text(span.clone()), |head| excerpt(tokens, &head, span.clone()));
        return Some(decided(place, question, holds));
    }
    // By De Morgan's laws, the first test need not be negated.
    let joint = if (fork.kind == ForkKind::All) == holds { " && " } else { " || " };
    let texts = tests.iter().map(|(tokens, span, own)| match *own == holds {
        true => tokens.text(span.clone()),
        false => format!("!({})", tokens.text(span.clone())),
    });
    Some(decided(place, texts.collect::<Vec<_>>().join(joint), holds))
}

/// LLVM also makes a switch of `if`s that compare one value with several constants.
fn switch(study: &Study, vertex: Vertex, fork: &Fork) -> Reading {
    let place = study.own(fork.place);
    let reading = plain(study, vertex, Some(place));
    let head = statement(study, place).map(|(tokens, _, statement)| (tokens, statement));
    let is_rust = study.path(place.file).extension().is_some_and(|end| end == "rs");
    let answers = situation(study, fork, place).and_then(|at| study.truths_by_flow(vertex, &at));
    // The values may be the compiler's own numbers for the variants of an enum, or a library's.
    let has_values = place == fork.place && !(is_rust && head.is_some());
    let question = match (&head, &answers) {
        (Some((tokens, statement)), Some((part, _))) => excerpt(*tokens, statement, part.clone()),
        _ => reading.question.clone(),
    };
    let outcomes = match answers {
        Some((_, truths)) if truths.len() == 2 => truths.iter().map(bool::to_string).collect(),
        answers if has_values => {
            cases::outcomes(study, vertex, fork, head, answers.map(|answers| answers.1))
        }
        _ => return reading,
    };
    Reading { place: Some(place), question, outcomes, is_in_source: true }
}
