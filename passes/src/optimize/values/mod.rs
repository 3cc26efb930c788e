//! Tests for the value that training nearly always saw, and runs a copy that knows it.
//!
//! ```text
//!   for (i...)                             if (width == 3) for (i...) { tap(0); tap(1); tap(2); }
//!     for (t = 0; t < width; t++)    =>    else            for (i...) for (t = 0; t < width; t++) tap(t);
//!       tap(t);
//! ```
//!
//! The test is an empty `if` whose join drowns the constant, and a checked plan copies the code from
//! that join on. It comes after the copies for hot paths, so that those are still planned on the
//! graph that was profiled.
//!
//! ```text
//!   seen                      what training saw, kept on the IR while paths are copied
//!   region                    the code that one test could cover, and what it could know
//!   folder, offer, appraise   what that would win
//!   guard                     the test
//! ```

mod appraise;
mod folder;
mod guard;
mod offer;
mod region;
mod seen;

pub use seen::Seen;

use super::{apply, hazards, read, report};
use crate::flow::Flow;
use crate::heat::Heat;
use crate::llvm::{Function, Host};
use crate::probes::{self, Shape};
use anyhow::{Context, Result, ensure};
use appraise::Appraiser;
use offer::Offer;
use pathqual_core::finish::Allowance;
use pathqual_core::optimize::versions_for_values;
use region::Entry;
use rustc_hash::FxHashMap;

/// What LLVM would have done before now, had the constants been in the source. Its own thresholds
/// decide what is unrolled; the vectorizer is still to come.
const CLEANUP: &str = "sccp,constant-divisors-first,instcombine<no-verify-fixpoint>,simplifycfg,\
    loop(indvars,loop-deletion,loop-unroll-full),sroa,early-cse<memssa>,sccp,\
    constant-divisors-first,instcombine<no-verify-fixpoint>,simplifycfg,\
    loop-mssa(licm<allowspeculation>),constant-divisors-first";

/// The offers that are taken: the most profitable first, and none that overlaps another.
fn choose(mut offers: Vec<Offer>, allowance: &mut Allowance, force: bool) -> Vec<Offer> {
    let profit = |offer: &Offer| offer.saved - allowance.price * offer.size;
    offers.sort_by(|a, b| profit(b).total_cmp(&profit(a)));
    // The blocks that are taken, and whether only for single instructions, which can share one.
    let mut taken = FxHashMap::default();
    offers.retain(|offer| {
        let (blocks, shares) =
            (&offer.region.blocks, matches!(offer.region.entry, Entry::Before(_)));
        let is_free = blocks.iter().all(|block| taken.get(block).is_none_or(|&own| own && shares));
        let is_taken = is_free && (force || allowance.buy(offer.saved, offer.size));
        taken.extend(blocks.iter().filter(|_| is_taken).map(|&block| (block, shares)));
        is_taken
    });
    offers
}

/// Gives `function` the copies that pay, out of its `allowance`. Says whether it has changed.
pub fn run(
    host: &Host,
    function: Function,
    seen: Seen,
    allowance: &mut Allowance,
    force: bool,
) -> Result<bool> {
    if seen.is_empty() {
        return Ok(false);
    }
    let flow = Flow::read(function);
    let (shape, heat) = (Shape::new(&flow), Heat::new(host, &flow));
    let usual = seen.take(function, &probes::list(host, &flow, &shape), &heat);
    let appraiser = Appraiser::new(host, &flow, &shape, &heat, force);
    let regions = region::all(&flow, &shape, &hazards::copying(host, &flow, true), &usual);
    let offers = regions.into_iter().filter_map(|region| appraiser.offer(region, allowance));
    let chosen = choose(offers.collect(), allowance, force);
    if chosen.is_empty() {
        return Ok(false);
    }
    for offer in &chosen {
        report::done(host, function, "HotValue", offer.region.anchor(), &offer.describe(host));
    }
    let guards: Vec<_> = chosen.iter().map(|offer| guard::insert(host, &offer.region)).collect();
    host.invalidate(function);

    let flow = Flow::read(function);
    let body = read::outline(host, &flow);
    let product = versions_for_values(&body, &guard::versions(&flow, &guards));
    let product = product.context("internal error, please report it")?;
    apply::copy(&flow, &body, &product, &[], &Default::default());
    host.invalidate(function);
    let name = function.name();
    ensure!(function.is_valid(), "internal error, please report it: a hot value broke {name}");
    Ok(true)
}

/// Has LLVM fold the constants that [`run`] has brought.
pub fn clean_up(host: &Host, function: Function) -> Result<()> {
    host.run_passes(function, &hazards::safe_pipeline(function, CLEANUP))
}
