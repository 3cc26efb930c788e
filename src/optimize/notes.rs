//! Puts decisions into words, for remarks and reports.

use super::body::Fork;
use super::covering::covering;
use super::cycles;
use super::evaluate::{Context, Evaluated};
use super::facts::WinKind;
use crate::graph::{FlowGraph, Vertex};
use crate::options::Pass;
use indexmap::IndexMap;

/// How many wins a remark lists.
const LISTED_WINS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Done,
    Declined,
    /// Figures behind a decision.
    Measured,
}

/// A remark to be.
#[derive(Clone, Debug, PartialEq)]
pub struct Note {
    pub pass: Pass,
    pub verdict: Verdict,
    /// Identifies the kind of note.
    pub name: &'static str,
    /// The original vertex that it is about.
    pub at: Vertex,
    pub message: String,
}

impl Note {
    pub fn declined(pass: Pass, name: &'static str, at: Vertex, message: String) -> Self {
        Self { pass, verdict: Verdict::Declined, name, at, message }
    }
}

/// Such as `1 block` or `2 blocks`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A share, such as `12.5%`. What is too small to show does not read as nothing.
pub fn percent(share: f64) -> String {
    match share {
        0.0..0.0005 if share > 0.0 => "<0.1%".to_owned(),
        0.9995..1.0 => ">99.9%".to_owned(),
        _ => format!("{:.1}%", 100.0 * share.max(0.0) + 0.0),
    }
}

/// What `after` saves beyond `before`, as a share of `whole` cycles.
pub fn saved(context: &Context, before: &Evaluated, after: &Evaluated, whole: f64) -> f64 {
    let cycles = (after.saved_cycles(context) - before.saved_cycles(context)).max(0.0);
    // The whole is priced as average instructions, so one long operation could seem to exceed it.
    if whole > 0.0 { cycles / (whole + cycles) } else { 0.0 }
}

/// A win at the original vertex `at`.
fn describe(context: &Context, at: Vertex, kind: WinKind) -> String {
    let (oracle, fork) = (context.request.oracle, &context.body.segments[at].fork);
    let subject = || fork.input().map_or("a value".to_owned(), |input| oracle.describe(input));
    match kind {
        WinKind::Constant(at, constant) => {
            format!("{} is {}", oracle.describe(at), oracle.describe(constant))
        }
        WinKind::Redundant(at) => format!("{} is redundant", oracle.describe(at)),
        WinKind::Operand(at, constant) => {
            format!(
                "{} has the constant operand {}",
                oracle.describe(at),
                oracle.describe(constant)
            )
        }
        WinKind::Decided(_) => match fork {
            Fork::Switch { .. } | Fork::Indirect { .. } => {
                format!("the jump on {} is known in advance", subject())
            }
            _ => format!("{} is known in advance", subject()),
        },
        WinKind::Predicted(_) => {
            format!("the jump on {} is predicted from the case before", subject())
        }
    }
}

/// Each vertex of `after` with what it wins that no copy of its original won `before`.
fn gains<'a>(
    before: &'a Evaluated,
    after: &'a Evaluated,
) -> impl Iterator<Item = (Vertex, &'a super::facts::Win)> {
    let copies = before.product.copies();
    after.wins.iter().flat_map(|(vertex, wins)| wins.iter().map(move |win| (vertex, win))).filter(
        move |&(vertex, win)| {
            !copies[after.product.origin[vertex]]
                .iter()
                .all(|&copy| win.is_among(&before.wins[copy]))
        },
    )
}

pub fn facts(context: &Context, before: &Evaluated, after: &Evaluated) -> Vec<(Vertex, String)> {
    let wanted = context.options.decisions.is_some();
    let gains = gains(before, after).filter(|_| wanted);
    gains
        .map(|(vertex, win)| (vertex, describe(context, after.product.origin[vertex], win.kind)))
        .collect()
}

/// Says what a stage copied, what that won and what it cost.
pub fn copied(
    context: &Context,
    (pass, name): (Pass, &'static str),
    what: &str,
    before: &Evaluated,
    after: &Evaluated,
) -> Note {
    let mut worth = IndexMap::<(Vertex, WinKind), f64>::new();
    for (vertex, win) in gains(before, after) {
        *worth.entry((after.product.origin[vertex], win.kind)).or_default() +=
            after.counts.vertices[vertex] * context.worth(win);
    }
    let best = covering(worth.into_iter(), 1.0);
    let words: indexmap::IndexSet<String> =
        best.iter().take(LISTED_WINS).map(|&(at, kind)| describe(context, at, kind)).collect();
    let mut wins = Vec::from_iter(words).join(", ");
    if best.len() > LISTED_WINS {
        wins += &format!(" and {} more", best.len() - LISTED_WINS);
    }
    let (whole, of) = match context.price.run {
        0.0 => (context.executed.instructions(context.body) * cycles::INSTRUCTION, "function"),
        run => (run, "run"),
    };
    let message = format!(
        "{what}: copied {}, so that {}; saves an estimated {} of the {of} for {}",
        counted(after.product.graph.vertex_count() - before.product.graph.vertex_count(), "block"),
        if wins.is_empty() { "paths stay apart" } else { &wins },
        percent(saved(context, before, after, whole)),
        counted((after.size(context) - before.size(context)) as usize, "more instruction"),
    );
    let at = best.first().map_or(FlowGraph::ENTRY, |&(vertex, _)| vertex);
    Note { pass, verdict: Verdict::Done, name, at, message }
}
