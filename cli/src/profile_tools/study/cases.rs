//! Names the edges of a switch: by the source's labels where those surely fit, or else by values.

use super::Study;
use pathqual_core::graph::Vertex;
use pathqual_core::profile::places::{Fork, Place};
use pathqual_core::source::{Statement, Tokens};

/// An edge names no more of its cases than this.
const MAX_CASES: usize = 4;

/// How far into a statement a character may stand to show that its values are characters.
const NEARBY_TOKENS: usize = 60;

/// The labels over the code that runs from `next` on, in a switch or a match.
pub fn labels(
    study: &Study,
    tokens: Tokens,
    switch: &Statement,
    from: Place,
    next: Vertex,
) -> Option<Vec<String>> {
    let first = study
        .ahead(from, next)
        .filter_map(|at| tokens.at(at.line, at.column))
        .find(|at| !switch.head.contains(at));
    let labels = tokens.labels(switch, first.filter(|_| switch.has_cases())?);
    (!labels.is_empty()).then(|| labels.into_iter().map(|label| tokens.text(label)).collect())
}

fn listed(items: &[String]) -> String {
    let shown = items[..items.len().min(MAX_CASES)].join(", ");
    match items.len().saturating_sub(MAX_CASES) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// An empty label is the default.
pub fn cases(labels: Vec<String>) -> String {
    match labels.iter().any(String::is_empty) {
        true => "default".to_owned(),
        false => format!("case {}", listed(&labels)),
    }
}

/// The outcome of each edge. `truths` say which of them make the condition in `head` hold.
pub fn outcomes(
    study: &Study,
    vertex: Vertex,
    fork: &Fork,
    head: Option<(Tokens, Statement)>,
    truths: Option<Vec<bool>>,
) -> Vec<String> {
    let has_characters = head.as_ref().is_some_and(|(tokens, statement)| {
        let mut nearby = (statement.head.start..statement.body.end).take(NEARBY_TOKENS);
        nearby.any(|at| tokens.word(at).starts_with('\''))
    });
    let spell = |&value: &i64| match u8::try_from(value).map(char::from) {
        Ok(c) if has_characters && c.is_ascii() => format!("{c:?}"),
        _ => value.to_string(),
    };
    let values_of = |edge: usize| {
        let taking = fork.cases.iter().filter(|case| (case.0 == edge) != (edge == 0));
        let mut values: Vec<i64> = taking.map(|case| case.1).collect();
        values.sort_unstable();
        values
    };
    let is_written = study.text(fork.place.file).is_none()
        || head.as_ref().is_some_and(|(_, statement)| statement.has_cases());
    let outcome = |(edge, next): (usize, Vertex)| {
        let values = values_of(edge);
        let spelled: Vec<String> = values.iter().map(spell).collect();
        // Where the code of a case has been merged with another's, the labels are not its own.
        let fits = |labels: &Vec<String>| {
            let agrees =
                |label: &String| label.parse().map_or(!label.is_empty(), |n| values.contains(&n));
            labels.len() == values.len() && labels.iter().all(agrees)
        };
        let named = || {
            head.as_ref()
                .and_then(|(tokens, found)| labels(study, *tokens, found, fork.place, next))
        };
        match (edge, truths.as_ref().map(|truths| truths[edge])) {
            (0, _) if is_written => "default".to_owned(),
            _ if is_written => cases(named().filter(fits).unwrap_or(spelled)),
            (0, Some(holds)) => holds.to_string(),
            (_, Some(holds)) => format!("{holds}, for {}", listed(&spelled)),
            (0, None) => format!("sees none of {}", listed(&spelled)),
            (_, None) => format!("sees {}", listed(&spelled)),
        }
    };
    study.graph.successors(vertex).enumerate().map(outcome).collect()
}
