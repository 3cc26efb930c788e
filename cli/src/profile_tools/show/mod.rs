//! `pathqual show`.

mod dot;
mod json;
mod plain;

use super::files;
use super::flows::Flows;
use super::ranking::{self, RankedFunction, Selection};
use anyhow::Result;
use pathqual_core::bounds::{Bounds, Estimator, InterestingPath};
use pathqual_core::profile::{Degree, Prefix, Profile, Walk, text};
use std::cmp::Reverse;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual show --top 10 app.pathprof
  pathqual show --function Parser::next --paths 5 --bounds app.pathprof
  pathqual show --json --degree 2 app.pathprof
  pathqual show --dot --function inflate app.pathprof | dot -Tsvg > inflate.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Show {
    /// A profile, a folder of them, or - for standard input
    profile: PathBuf,
    #[command(flatten)]
    selection: Selection,
    /// At most N paths and N pairs of each function [default: 20, and all in JSON]
    #[arg(long, value_name = "N")]
    paths: Option<usize>,
    /// List every interesting path that may have run, with the bounds on its count
    #[arg(long)]
    bounds: bool,
    /// Work out bounds and flow as if overlapping paths ended after K forks, or from Ball-Larus
    /// counts alone with 'none'
    #[arg(long, value_name = "K|full|none", default_value = "full", value_parser = depth)]
    degree: Depth,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print the flow graphs for Graphviz, with the hottest path of each in red
    #[arg(long, conflicts_with_all = ["json", "bounds", "degree", "paths"])]
    dot: bool,
}

/// How much of the overlapping paths is used.
#[derive(Clone, Copy)]
struct Depth(Option<Degree>);

fn depth(text: &str) -> Result<Depth, &'static str> {
    Ok(Depth(match text {
        "none" => None,
        "full" => Some(Degree::Full),
        _ => {
            Some(Degree::Forks(text.parse().or(Err("expected a whole number, 'full' or 'none'"))?))
        }
    }))
}

/// What the text and the JSON both tell.
struct Listing<'a> {
    options: &'a Show,
    profile: &'a Profile,
    estimator: Estimator<'a>,
    functions: Vec<(RankedFunction<'a>, Flows)>,
    /// Of the listed functions.
    flows: Flows,
    /// Of all functions.
    instructions: u64,
}

/// An overlapping loop path, spelled.
#[derive(serde::Serialize)]
struct Pair {
    count: u64,
    first: String,
    second: String,
}

impl Show {
    pub fn run(self) -> Result<()> {
        let profile = files::load(&self.profile)?;
        files::warn_of_unwatched_exits(&profile);
        let mut functions = ranking::rank(&profile)?;
        let instructions = ranking::total(functions.iter().map(|function| function.instructions));
        self.selection.apply(&mut functions, |function| function.key)?;
        if self.dot {
            return files::print(|out| dot::write(&functions, out));
        }
        let (estimator, mut flows) = (Estimator::new(&profile), Flows::default());
        let with_flows = functions.into_iter().map(|function| {
            let own = Flows::of(estimator.bounds(function.key, self.degree.0));
            flows += own;
            (function, own)
        });
        let functions = with_flows.collect();
        let listing = Listing {
            options: &self,
            profile: &profile,
            estimator,
            functions,
            flows,
            instructions,
        };
        if self.json {
            json::print(&listing)
        } else {
            files::print(|out| plain::write(&listing, out))
        }
    }
}

impl<'a> Listing<'a> {
    fn bounds(&self, function: &RankedFunction<'a>) -> impl Iterator<Item = Bounds<'a>> {
        self.estimator.bounds(function.key, self.options.degree.0)
    }

    /// Both halves of a path that leads into `function`.
    fn halves(&self, function: &RankedFunction, path: InterestingPath) -> (String, String) {
        let (first, second) = (&path.first.walk, path.second);
        let from = &self.profile.functions[path.first.function].description.graph;
        (
            text::spell(from, first.start, &first.edges),
            text::spell(function.graph, second.start, &second.edges),
        )
    }
}

/// The `limit` most frequent overlapping loop paths.
fn pairs(function: &RankedFunction, limit: usize) -> Vec<Pair> {
    let mut overlaps: Vec<_> = function.counts.overlaps.iter().collect();
    overlaps.sort_by_key(|&(_, count)| Reverse(count));
    let spell = |prefix| {
        let walk = Walk::of_prefix(function.graph, &function.numbering, prefix)?;
        Some(text::spell(function.graph, walk.start, &walk.edges))
    };
    let pairs = overlaps.into_iter().take(limit).filter_map(|(overlap, &count)| {
        Some(Pair {
            count,
            first: spell(Prefix::whole(overlap.path))?,
            second: spell(overlap.next)?,
        })
    });
    pairs.collect()
}
