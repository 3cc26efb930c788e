//! The listing for people. Paths and pairs are spelled as in a text profile.

use super::{Listing, Pair, pairs};
use crate::profile_tools::flows::Flows;
use crate::profile_tools::names;
use crate::profile_tools::ranking::{RankedFunction, share};
use pathqual_core::bounds::{Flow, Kind};
use pathqual_core::profile::{Coarsening, text};
use std::collections::BTreeSet;
use std::io::{Result, Write};

/// About as many paths as fit on a screen.
const DEFAULT_PATHS: usize = 20;

pub fn write(listing: &Listing, out: &mut dyn Write) -> Result<()> {
    // A function that never ran is worth a line only to someone who asked for it by name.
    let wanted = |f: &RankedFunction| f.counts.has_run() || listing.options.selection.has_filter();
    for (function, flows) in listing.functions.iter().filter(|(function, _)| wanted(function)) {
        write_counts(listing, function, out)?;
        write_flows(flows, "  ", out)?;
        if listing.options.bounds {
            write_bounds(listing, function, out)?;
        }
        writeln!(out)?;
    }
    let all = listing.profile.functions.values();
    let ran = all.clone().filter(|function| function.has_run()).count();
    writeln!(out, "functions: {ran} ran, of {}", all.len())?;
    writeln!(out, "paths: {} ran", all.map(|function| function.paths.len()).sum::<usize>())?;
    writeln!(out, "instructions: {}", listing.instructions)?;
    if listing.profile.dropped > 0 {
        writeln!(
            out,
            "dropped: {} counts that the runtime had no room for",
            listing.profile.dropped
        )?;
    }
    if listing.functions.len() < listing.profile.functions.len() {
        return write_flows(&listing.flows, "listed functions' ", out);
    }
    write_flows(&listing.flows, "", out)
}

fn write_counts(listing: &Listing, function: &RankedFunction, out: &mut dyn Write) -> Result<()> {
    let limit = listing.options.paths.unwrap_or(DEFAULT_PATHS);
    let percent = 100.0 * share(function.instructions, listing.instructions);
    writeln!(out, "{}", names::title(function.key))?;
    writeln!(out, "  entry count: {}", function.entry_count())?;
    writeln!(out, "  instructions: {} ({percent:.1}% of the profile)", function.instructions)?;
    writeln!(out, "  paths: {} ran, of {}", function.paths.len(), function.numbering.path_count())?;
    let Coarsening { edges, pairs: lacks_pairs } = function.counts.description.coarsening();
    if !edges.is_empty() {
        let cuts: BTreeSet<_> = edges.iter().map(|&edge| function.graph.target(edge)).collect();
        let cuts: Vec<_> = cuts.iter().map(|cut| cut.as_u32().to_string()).collect();
        writeln!(out, "  coarsened: too many paths ran, so they are cut at {}", cuts.join(" "))?;
    }
    if lacks_pairs {
        writeln!(out, "  coarsened: too many pairs ran, so the rare ones are left out")?;
    }
    let whole = function.paths.iter().take(limit).map(|ranked| ("path", ranked));
    let abandoned = function.abandoned.iter().take(limit).map(|ranked| ("abandoned", ranked));
    for (kind, ranked) in whole.chain(abandoned) {
        let (path, count) = (&ranked.path, ranked.count);
        let percent = 100.0 * share(ranked.instructions, function.instructions);
        let steps = text::spell(function.graph, path.start, &path.edges);
        let lines =
            names::source_lines(&function.counts.description, path.vertices(function.graph));
        let gap = if lines.is_empty() { "" } else { ", " };
        writeln!(out, "  {kind} {count}: {steps}  ({percent:.1}%{gap}{lines})")?;
    }
    write_omitted("paths", function.paths.len().saturating_sub(limit), out)?;
    write_omitted("abandoned", function.abandoned.len().saturating_sub(limit), out)?;
    for Pair { count, first, second } in pairs(function, limit) {
        writeln!(out, "  pair {count}: {first} | {second}")?;
    }
    write_omitted("pairs", function.counts.overlaps.len().saturating_sub(limit), out)
}

fn write_omitted(what: &str, count: usize, out: &mut dyn Write) -> Result<()> {
    if count == 0 { Ok(()) } else { writeln!(out, "  ... more {what}: {count}") }
}

/// Such as `-2.5%`. Nothing has no sign.
fn signed(sign: char, share: f64) -> String {
    let figure = format!("{:.1}%", 100.0 * share);
    if figure == "0.0%" { figure } else { format!("{sign}{figure}") }
}

fn write_flows(flows: &Flows, prefix: &str, out: &mut dyn Write) -> Result<()> {
    let kinds = [("loop", flows.loops), ("call", flows.calls), ("return", flows.returns)];
    for (kind, Flow { definite, potential, real, max_degree }) in kinds {
        if real > 0 {
            let (below, above) = (share(real - definite, real), share(potential - real, real));
            writeln!(
                out,
                "{prefix}{kind} flow: real {real}, definite {definite} ({}), \
                 potential {potential} ({}), maximum degree {max_degree}",
                signed('-', below),
                signed('+', above),
            )?;
        }
    }
    Ok(())
}

fn write_bounds<'a>(
    listing: &Listing<'a>,
    function: &RankedFunction<'a>,
    out: &mut dyn Write,
) -> Result<()> {
    for bounds in listing.bounds(function) {
        for path in bounds.paths() {
            write!(out, "  {} to {}", path.lower, path.upper)?;
            if let Some(site) = path.first.site {
                let verb = if bounds.kind == Kind::Call { "called" } else { "returned" };
                write!(
                    out,
                    " {verb} from {} site {}",
                    names::title(path.first.function),
                    site.index
                )?;
            }
            let (first, second) = listing.halves(function, path);
            writeln!(out, ": {first} | {second}")?;
        }
    }
    Ok(())
}
