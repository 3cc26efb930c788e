//! Where a function's frequencies come from: a path profile, clang's PGO weights, or estimates.

use super::matches::{Match, Matches};
use crate::flow::{Flow, Unit};
use crate::llvm::{Function, Host, RemarkKind};
use anyhow::Result;
use cranelift_entity::EntitySet;
use pathqual_core::graph::{Loops, Vertex};
use pathqual_core::optimize::{Executed, Price, Summary};
use pathqual_core::options::{self, Options, Pass};
use pathqual_core::profile::{Profile, Samples};
use rustc_hash::FxHashMap;
use std::ffi::CStr;

/// Marks a function whose graph we have changed. The profile's paths no longer fit it, but the
/// weights that it was given are right, and a later pass goes by those.
pub const COPIED: &str = "pathqual-copied";

/// Marks a module whose profile summary is ours.
const SUMMARIZED: &CStr = c"pathqual.summarized";

/// Two profiles of one training differ by less than this factor in a function's entries.
const AGREEMENT: f64 = 2.0;

/// The paths of one function, and what a copy must save to be worth making.
pub struct Guide {
    pub executed: Executed,
    pub price: Price,
    /// What one of these counts is in the function's entry count.
    pub scale: f64,
    pub samples: Samples,
    /// The forks that are new since training. Their counts say less than the weights that they have.
    pub guessed: EntitySet<Vertex>,
}

/// The name and text of the remark that says why a function is left alone.
pub type Refusal = (&'static str, &'static str);

pub struct Guidance<'a> {
    host: &'a Host,
    options: &'a Options,
    /// The price is in the units of entry counts.
    profile: Option<(Matches, Price)>,
    /// [`Guide::scale`] of each function that has been given an entry count.
    scales: FxHashMap<Function, f64>,
}

impl<'a> Guidance<'a> {
    /// Loads the profile, if there is one, and gives `flows` and their module its totals.
    pub fn new(host: &'a Host, options: &'a Options, unit: &Unit, flows: &[Flow]) -> Result<Self> {
        let mut guidance = Self { host, options, profile: None, scales: FxHashMap::default() };
        let Some(path) = &options.profile else { return Ok(guidance) };
        // Clang's summary says what is hot in the whole program, which saves reading all of it.
        let totals = host.profile_summary().filter(|_| !host.is_marked(SUMMARIZED));
        let flows =
            Vec::from_iter(flows.iter().filter(|flow| !flow.function.has_attribute(COPIED)));
        let matches = Matches::find(host, options, unit, &flows, path, totals.is_none())?;
        let mut entries = Vec::new();
        for function in flows.iter().map(|flow| flow.function) {
            if let Some(found) = matches.counts(function) {
                // A call that leaves unwatched loses its first path, but not the fact that it ran.
                let at_least = u64::from(found.has_run());
                let count = found.entry_count(&found.description.numbering()?);
                entries.push((function, count.max(at_least)));
            }
        }
        options::trusting_weights().for_each(|(name, value)| host.default_option(name, value));
        let scale = common_scale(&entries);
        guidance.scales = set_entry_counts(host, &matches, &entries, scale);
        let price = match totals {
            Some((total, counters)) => Price::from_edge_profile(total, counters),
            None => summarize(host, &matches.profile)?.per(scale.recip()),
        };
        guidance.profile = Some((matches, price));
        Ok(guidance)
    }

    pub fn guide(&self, flow: &Flow) -> Result<Result<Guide, Refusal>> {
        let function = flow.function;
        let Some((matches, price)) =
            self.profile.as_ref().filter(|_| !function.has_attribute(COPIED))
        else {
            return Ok(self.estimate(flow));
        };
        let found = matches.counts(function).filter(|found| found.has_run());
        let guessed = match matches.of(function) {
            Match::Unknown => return Ok(Err(("NoProfile", "the function is not in the profile"))),
            Match::Poor => {
                return Ok(Err(("StaleProfile", "the function has changed since it was profiled")));
            }
            Match::Changed { kept, guessed, .. } => {
                let message = format!(
                    "{}: the function has changed since it was profiled, and {:.0}% of what it executed is recognized",
                    function.value().demangled_name(),
                    100.0 * kept
                );
                self.host.remark(
                    Pass::Qualify,
                    RemarkKind::Analysis,
                    "LooseMatch",
                    flow.anchor(),
                    &message,
                );
                guessed.clone()
            }
            Match::Same(_) | Match::Cold => EntitySet::new(),
        };
        let Some((found, &scale)) = found.zip(self.scales.get(&function)) else {
            return Ok(Err(("Cold", "the function never ran")));
        };
        let (executed, samples) = (Executed::from_profile(found)?, found.samples.clone());
        Ok(Ok(Guide { executed, price: price.per(scale), scale, samples, guessed }))
    }

    fn estimate(&self, flow: &Flow) -> Result<Guide, Refusal> {
        if self.profile.is_none() && Loops::new(&flow.graph).iter().next().is_none() {
            return Err(("NoLoop", "the function has no loop"));
        }
        let price = match (flow.function.entry_count(), self.host.profile_summary()) {
            (Some(0), _) => return Err(("Cold", "the function never ran")),
            (Some(calls), Some((total, counters))) => {
                Price::from_edge_profile(total, counters).per(calls as f64)
            }
            _ => Price::without_profile(),
        };
        let (frequencies, limit) =
            (flow.edge_frequencies(self.host), self.options.optimize.max_paths);
        Ok(Guide {
            executed: Executed::estimate(&flow.graph, &flow.recording_edges(), &frequencies, limit),
            price,
            scale: 1.0,
            samples: Samples::new(),
            guessed: EntitySet::new(),
        })
    }
}

/// Gives the module the totals of the whole `profile`, and returns the price that follows from them.
fn summarize(host: &Host, profile: &Profile) -> Result<Price> {
    let summary = Summary::new(profile)?;
    if host.profile_summary().is_none() && !summary.blocks.is_empty() {
        host.set_profile_summary(&summary.entries, &summary.blocks);
        host.mark(SUMMARIZED);
    }
    Ok(summary.price())
}

/// Our entry counts are exact after inlining, where clang's are not. But LLVM judges them by the
/// summary of clang's profile if there is one, so after a much longer or shorter training they are
/// scaled.
fn common_scale(entries: &[(Function, u64)]) -> f64 {
    let ratio =
        |&(function, ours): &(Function, u64)| Some(function.entry_count()? as f64 / ours as f64);
    let mut ratios: Vec<f64> =
        entries.iter().filter_map(ratio).filter(|ratio| ratio.is_normal()).collect();
    ratios.sort_by(f64::total_cmp);
    let median = ratios.get(ratios.len() / 2).copied();
    median.filter(|median| !(AGREEMENT.recip()..AGREEMENT).contains(median)).unwrap_or(1.0)
}

/// Returns the scale of each function. One that may have more calls than in training is not made
/// colder than the compiler believes.
fn set_entry_counts(
    host: &Host,
    matches: &Matches,
    entries: &[(Function, u64)],
    scale: f64,
) -> FxHashMap<Function, f64> {
    let mut scales = FxHashMap::default();
    for &(function, count) in entries {
        let theirs = function.entry_count().map(|count| count as f64);
        let is_low = theirs.map_or(count == 0, |theirs| theirs > AGREEMENT * scale * count as f64);
        if is_low && matches.may_lack_calls(function) {
            scales.extend(theirs.map(|theirs| (function, theirs / count.max(1) as f64)));
            continue;
        }
        // LLVM reads the largest number as "unknown".
        function.set_entry_count(((count as f64 * scale).ceil() as u64).min(u64::MAX / 2));
        host.invalidate(function);
        scales.insert(function, scale);
    }
    scales
}
