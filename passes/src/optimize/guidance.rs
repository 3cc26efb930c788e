//! Where a function's frequencies come from: a path profile, clang's PGO weights, or estimates.

use crate::flow::{Flow, Unit};
use crate::inputs::{self, Needed};
use crate::llvm::Host;
use crate::note;
use anyhow::Result;
use pathqual_core::graph::Loops;
use pathqual_core::optimize::{Executed, Price, Summary};
use pathqual_core::options::{self, Options};
use pathqual_core::profile::{Lookup, Profile, Samples};
use std::ffi::CStr;
use std::rc::Rc;

/// Marks a function whose graph we have changed. The profile's paths no longer fit it, but the
/// weights that it was given are right, and a later pass goes by those.
pub const COPIED: &str = "pathqual-copied";

/// Marks a module whose profile summary is ours.
const SUMMARIZED: &CStr = c"pathqual.summarized";

/// How many stale functions the warning names.
const NAMED_STALE: usize = 3;

/// The paths of one function, and what a copy must save to be worth making.
pub struct Guide {
    pub executed: Executed,
    pub price: Price,
    /// What one of these counts is in the function's entry count.
    pub scale: f64,
    pub samples: Samples,
}

/// The name and text of the remark that says why a function is left alone.
pub type Refusal = (&'static str, &'static str);

pub struct Guidance<'a> {
    host: &'a Host,
    options: &'a Options,
    unit: &'a Unit,
    profile: Option<(Rc<Profile>, Price)>,
    scale: f64,
}

impl<'a> Guidance<'a> {
    /// Loads the profile, if there is one, and gives `flows` and their module its totals.
    pub fn new(
        host: &'a Host,
        options: &'a Options,
        unit: &'a Unit,
        flows: &[Flow],
    ) -> Result<Self> {
        let mut guidance = Self { host, options, unit, profile: None, scale: 1.0 };
        let Some(path) = &options.profile else { return Ok(guidance) };
        // Clang's summary says what is hot in the whole program, which saves reading all of it.
        let totals = host.profile_summary().filter(|_| !host.is_marked(SUMMARIZED));
        let needed = match totals {
            Some(_) => Needed::Only(flows.iter().map(|flow| flow.function.name()).collect()),
            None => Needed::All,
        };
        let profile = inputs::profile(host, path, needed)?;
        let (mut entries, mut stale) = (Vec::new(), Vec::new());
        for flow in flows.iter().filter(|flow| !flow.function.has_attribute(COPIED)) {
            match profile.lookup(&unit.key(flow), &flow.graph) {
                Lookup::Found(found) => {
                    // A call that leaves unwatched loses its first path, but not the fact that it ran.
                    let at_least = u64::from(found.has_run());
                    entries.push((
                        flow,
                        found.entry_count(&found.description.numbering()?).max(at_least),
                    ));
                }
                Lookup::Stale => stale.push(flow.function.value().demangled_name()),
                Lookup::Unknown => {}
            }
        }
        note::leave_for(
            host,
            &profile,
            unit,
            flows.iter().filter(|f| !f.function.has_attribute(COPIED)),
        );
        if !stale.is_empty() {
            let more = if stale.len() > NAMED_STALE { ", ..." } else { "" };
            host.warning(None, &format!(
                "{} does not match {} of {} functions in {}, which are left alone: {}{more}; train again with the same sources and flags",
                path.display(), stale.len(), flows.len(), host.source_file_name(), stale[..stale.len().min(NAMED_STALE)].join(", "),
            ));
        }
        options::trusting_weights().for_each(|(name, value)| host.default_option(name, value));
        guidance.scale = set_entry_counts(host, &entries);
        let price = match totals {
            Some((total, counters)) => {
                Price::from_edge_profile(total, counters).per(guidance.scale)
            }
            None => summarize(host, &profile)?,
        };
        guidance.profile = Some((profile, price));
        Ok(guidance)
    }

    pub fn guide(&self, flow: &Flow) -> Result<Result<Guide, Refusal>> {
        let Some((profile, price)) =
            self.profile.as_ref().filter(|_| !flow.function.has_attribute(COPIED))
        else {
            return Ok(self.estimate(flow));
        };
        Ok(match profile.lookup(&self.unit.key(flow), &flow.graph) {
            Lookup::Found(found) if !found.has_run() => Err(("Cold", "the function never ran")),
            Lookup::Found(found) => Ok(Guide {
                executed: Executed::from_profile(found)?,
                price: *price,
                scale: self.scale,
                samples: found.samples.clone(),
            }),
            Lookup::Stale => {
                Err(("StaleProfile", "the function has changed since it was profiled"))
            }
            Lookup::Unknown => Err(("NoProfile", "the function is not in the profile")),
        })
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

/// Ours are exact after inlining, where clang's are not. But LLVM judges them by the summary of
/// clang's profile if there is one, so after a much longer or shorter training they are scaled.
/// Returns the scale.
fn set_entry_counts(host: &Host, entries: &[(&Flow, u64)]) -> f64 {
    let ratio =
        |&(flow, ours): &(&Flow, u64)| Some(flow.function.entry_count()? as f64 / ours as f64);
    let mut ratios: Vec<f64> =
        entries.iter().filter_map(ratio).filter(|ratio| ratio.is_normal()).collect();
    ratios.sort_by(f64::total_cmp);
    let scale = ratios
        .get(ratios.len() / 2)
        .copied()
        .filter(|median| !(0.5..2.0).contains(median))
        .unwrap_or(1.0);
    for &(flow, count) in entries {
        // LLVM reads the largest number as "unknown".
        flow.function.set_entry_count(((count as f64 * scale).ceil() as u64).min(u64::MAX / 2));
        host.invalidate(flow.function);
    }
    scale
}
