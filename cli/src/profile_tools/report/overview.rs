//! What the page reads at once: the list of functions, and what its first view shows.

use super::details::Advice;
use crate::profile_tools::decisions::Decisions;
use crate::profile_tools::names;
use crate::profile_tools::study::Study;
use serde::Serialize;
use std::collections::BTreeMap;

/// The first view has this many pieces of advice and hot lines.
const LISTED: usize = 10;

/// No function has more of them, so that one does not crowd out the rest.
const OF_A_FUNCTION: usize = 3;

/// A name in a list is cut to this many characters.
const NAME_WIDTH: usize = 60;

#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Overview {
    pub title: String,
    pub instructions: u64,
    pub described: usize,
    pub ran: usize,
    pub decided: bool,
    pub no_lines: &'static str,
    pub warnings: Vec<String>,
    pub functions: Vec<Entry>,
    /// Each with the number of its function.
    pub advice: Vec<(usize, Advice)>,
    pub lines: Vec<HotLine>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Entry {
    name: String,
    short: String,
    symbol: String,
    home: String,
    instructions: u64,
    calls: u64,
    paths: usize,
    paths_for_most: usize,
    changed: bool,
    saved: f64,
}

#[derive(Serialize)]
pub struct HotLine {
    function: usize,
    place: String,
    text: String,
    instructions: u64,
}

impl Overview {
    pub fn add(&mut self, study: &Study, decisions: &Decisions, advice: &[Advice]) {
        let (function, key, number) = (study.function, study.function.key, self.functions.len());
        let name = names::readable(&key.name);
        self.functions.push(Entry {
            short: names::shorten(&name, NAME_WIDTH),
            name,
            symbol: key.name.clone(),
            home: names::home(key).to_owned(),
            instructions: function.instructions,
            calls: function.entry_count(),
            paths: function.path_count(),
            paths_for_most: function.paths_for_most(),
            changed: !decisions.changes(key).is_empty() || !decisions.after(key).is_empty(),
            saved: decisions.saved(key),
        });
        self.advice
            .extend(advice.iter().take(OF_A_FUNCTION).map(|advice| (number, advice.clone())));
        self.advice.sort_by(|a, b| b.1.share.total_cmp(&a.1.share));
        self.advice.truncate(LISTED);

        let mut costs = BTreeMap::<_, (_, u64)>::new();
        for (place, cost) in
            study.costs().filter_map(|(place, cost)| Some((study.own(place?), cost)))
        {
            let sum = &mut costs.entry((place.file, place.line)).or_insert((place, 0)).1;
            *sum = sum.saturating_add(cost);
        }
        let least = self.lines.get(LISTED - 1).map_or(0, |line| line.instructions);
        self.lines.extend(costs.into_values().filter(|line| line.1 > least).map(
            |(at, instructions)| HotLine {
                function: number,
                place: study.name_of(at),
                text: study.line_text(at),
                instructions,
            },
        ));
        self.lines.sort_by_key(|line| std::cmp::Reverse(line.instructions));
        self.lines.truncate(LISTED);
    }
}
