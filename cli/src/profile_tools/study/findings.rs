//! What a profile says that a programmer can act on: correlated branches, branches that are hard
//! to predict, and values that are nearly always the same.

use super::Study;
use crate::profile_tools::names;
use crate::profile_tools::ranking::grouped;
use pathqual_core::graph::Vertex;
use pathqual_core::matching::callee_value;
use pathqual_core::optimize::{cycles, percent};
use pathqual_core::profile::places::{Place, Sampled};
use pathqual_core::profile::{Profile, Role, Site, Tally};
use pathqual_core::source::{Quoted, Span};
use std::collections::BTreeSet;

/// A function has no more findings of each kind than this.
const MAX_OF_A_KIND: usize = 4;

/// A finding must concern one run in this many of the function's hottest vertex.
const RARITY: f64 = 100.0;

/// The shares of the samples from which a value is usual, and a branch hard to predict.
const USUAL: f64 = 0.8;
const BADLY_PREDICTED: f64 = 0.1;

/// Code that ran less often says nothing about what is usual.
const MIN_RUNS: u64 = 10;

pub struct Finding {
    /// `correlated`, `unpredictable` or `usual value`.
    pub kind: &'static str,
    pub vertex: Vertex,
    pub place: Option<Place>,
    /// The tokens that it is about.
    pub span: Option<Span>,
    pub text: String,
    /// What the programmer could change.
    pub remedy: &'static str,
    /// The cycles that might be saved, which serve to rank findings.
    pub cycles: f64,
}

impl Finding {
    /// Its text without the shares, in which the copies of one line differ.
    fn gist(&self) -> String {
        let claim = self.text.rsplit_once("% of ").map_or(&*self.text, |parts| parts.0);
        claim.trim_end_matches(|c| c != ' ').to_owned()
    }

    /// [`Finding::cycles`] as a share of a run that executed so many `instructions`.
    pub fn share(&self, instructions: u64) -> f64 {
        self.cycles / (self.cycles + instructions.max(1) as f64 * cycles::INSTRUCTION)
    }
}

impl Study<'_> {
    /// The weightiest first.
    pub fn findings(&self, profile: &Profile) -> Vec<Finding> {
        let hottest = self.vertex_counts.values().copied().max().unwrap_or(0) as f64;
        let sites = BTreeSet::from_iter(self.function.counts.samples.keys().map(|key| key.0));
        let sites = sites.iter().copied().filter(|site| {
            let runs = self.vertex_counts[site.vertex];
            runs >= MIN_RUNS && (site.role == Role::Argument || runs as f64 * RARITY >= hottest)
        });
        let mut kinds: [Vec<Finding>; 3] = [
            self.correlated(hottest / RARITY),
            sites.clone().filter_map(|site| self.unpredictable(site)).collect(),
            sites.filter_map(|site| self.usual_value(site, profile)).collect(),
        ];
        for kind in &mut kinds {
            let mut seen = BTreeSet::new();
            kind.sort_by(|a, b| b.cycles.total_cmp(&a.cycles));
            kind.retain(|finding| seen.len() < MAX_OF_A_KIND && seen.insert(finding.gist()));
        }
        let mut all: Vec<Finding> = kinds.into_iter().flatten().collect();
        all.sort_by(|a, b| b.cycles.total_cmp(&a.cycles));
        all
    }

    fn span(&self, place: Place, quoted: Quoted) -> Option<Span> {
        let (tokens, index) = self.token(place).filter(|_| place.column > 0)?;
        tokens.expression(index, quoted)
    }

    fn correlated(&self, least: f64) -> Vec<Finding> {
        let found = self.correlations().into_iter().filter(|found| found.excess >= least);
        let findings = found.map(|found| {
            let vertex = self.graph.source(found.later);
            let place = self.reading(vertex).place;
            let text = format!(
                "when {}, {} {} of the time; otherwise {}",
                self.clause(found.earlier),
                self.clause(found.later),
                percent(found.then),
                percent(found.otherwise),
            );
            let remedy = match found.then >= 1.0 {
                true => "if the first outcome implies the second, that way needs no second test",
                false => "handling the usual combination first gives it one straight path",
            };
            let span = place.and_then(|place| self.span(place, Quoted::Test));
            let cycles = found.excess * 2.0 * cycles::INSTRUCTION;
            Finding { kind: "correlated", vertex, place, span, text, remedy, cycles }
        });
        findings.collect()
    }

    /// The place of a site, its tokens, and words for both with `noun` standing in for the tokens.
    fn subject(
        &self,
        site: Site,
        quoted: Option<Quoted>,
        noun: &str,
    ) -> (Option<Place>, Option<Span>, String) {
        let exact = self.places.sampled.get(&site).map(|sampled| sampled.place);
        let Some(place) = exact.map(|place| self.own(place)).or(self.place_of(site.vertex)) else {
            return (None, None, format!("{noun} in block {}", site.vertex.as_u32()));
        };
        let span =
            quoted.filter(|_| exact == Some(place)).and_then(|quoted| self.span(place, quoted));
        let text =
            span.clone().zip(self.text(place.file)).map(|(span, file)| file.tokens().text(span));
        let what = match text {
            Some(text) if noun.starts_with("a ") => format!("`{text}`"),
            Some(text) => format!("{noun} of `{text}`"),
            None => noun.to_owned(),
        };
        (Some(place), span, format!("{what} at {}", self.name_of(place)))
    }

    fn unpredictable(&self, site: Site) -> Option<Finding> {
        let outcomes =
            site.outcomes(&self.function.counts.samples).filter(|_| site.role == Role::Condition);
        let (missed, runs) = (outcomes?.missed, self.vertex_counts[site.vertex]);
        let (place, span, subject) = self.subject(site, Some(Quoted::Test), "a condition");
        let text = format!(
            "{subject} is hard to predict: a simulated predictor was wrong for {} of its {} runs",
            percent(missed),
            grouped(runs)
        );
        let remedy =
            "group the data by the outcome, or compute both results and choose without a branch";
        let cycles = runs as f64 * missed * cycles::MISPREDICTION;
        let (kind, vertex) = ("unpredictable", site.vertex);
        (missed >= BADLY_PREDICTED).then_some(Finding {
            kind,
            vertex,
            place,
            span,
            text,
            remedy,
            cycles,
        })
    }

    fn usual_value(&self, site: Site, profile: &Profile) -> Option<Finding> {
        let usual =
            site.commonest(&self.function.counts.samples).filter(|found| found.share >= USUAL)?;
        let (what, bits) = match self.places.sampled.get(&site) {
            Some(Sampled { what, bits, .. }) => (what.as_str(), (*bits).clamp(1, u64::BITS)),
            None => (site.role.name(), u64::BITS),
        };
        // A value that was seen once may be anything next time.
        let seen = self.function.counts.samples.get(&(site, Tally::Seen));
        if seen == Some(&1) {
            return None;
        }
        let (noun, quoted, saved) = match what {
            "divisor" => {
                ("the divisor", Some(Quoted::Operator(&["/", "%"])), cycles::CONSTANT_DIVISOR)
            }
            "length" => ("the length", Some(Quoted::Call), cycles::CONSTANT_LENGTH),
            "callee" => ("the callee", Some(Quoted::Call), cycles::CONSTANT_CALLEE),
            "span" => ("the distance from the start to the end of the loop", None, cycles::SIMPLE),
            "field" => ("a value", Some(Quoted::Field), cycles::SIMPLE),
            argument if argument.starts_with("argument ") => (argument, None, cycles::SIMPLE),
            _ => ("a value", None, cycles::SIMPLE),
        };
        let value = if what == "callee" {
            let known = profile.functions.keys().find(|key| callee_value(&key.name) == usual.value);
            known.map_or("the same function".to_owned(), |key| names::readable(&key.name))
        } else {
            // A byte is more often a character than a negative number.
            let unused = if bits > 8 { u64::BITS - bits } else { 0 };
            ((usual.value << unused).cast_signed() >> unused).to_string()
        };
        let (mut place, span, mut subject) = self.subject(site, quoted, &names::printable(noun));
        if what.starts_with("argument ") {
            (place, subject) =
                (self.definition(), format!("{} of the function", names::printable(noun)));
        }
        let text = format!("{subject} is {value} in {} of the samples", percent(usual.share));
        let remedy = "where it can be a constant or a template argument, the compiler folds it";
        let runs = self.vertex_counts[site.vertex] as f64;
        let (vertex, cycles) = (site.vertex, runs * usual.share * f64::from(saved));
        Some(Finding { kind: "usual value", vertex, place, span, text, remedy, cycles })
    }
}
