//! `pathqual overlap`: how alike two profiles are.
//!
//! Each count becomes a share of its profile's total, and the overlap is the sum of the smaller
//! shares: 1 for profiles that differ only in length, 0 for profiles with nothing in common.

use super::files;
use super::names::{self, Identity};
use super::ranking::{self, RankedFunction, Selection};
use anyhow::{Result, ensure};
use pathqual_core::graph::Vertex;
use pathqual_core::profile::{FunctionKey, FunctionProfile, Profile};
use serde::Serialize;
use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  pathqual overlap training.pathprof production.pathprof
  pathqual overlap --json --function parse training.pathprof production.pathprof";

/// About as many functions as fit on a screen.
const DEFAULT_FUNCTIONS: usize = 20;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Overlap {
    /// The profile to judge, such as training's: a file, a folder, or - for standard input
    base: PathBuf,
    /// The profile to judge it by, such as production's
    test: PathBuf,
    #[command(flatten)]
    selection: Selection,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// The counts of the same things in the base and in the test profile.
#[derive(Default)]
struct Counts(Vec<[f64; 2]>);

impl Counts {
    fn join<K: Ord>(sides: [Option<impl IntoIterator<Item = (K, u64)>>; 2]) -> Self {
        let mut joined: BTreeMap<K, [f64; 2]> = BTreeMap::new();
        for (side, counts) in sides.into_iter().enumerate() {
            for (key, count) in counts.into_iter().flatten() {
                joined.entry(key).or_default()[side] = count as f64;
            }
        }
        Self(joined.into_values().collect())
    }

    fn totals(&self) -> [f64; 2] {
        self.0.iter().fold([0.0; 2], |sum, counts| [sum[0] + counts[0], sum[1] + counts[1]])
    }

    /// The sum of `measure` over each thing's two shares of `totals`.
    fn sum(&self, totals: [f64; 2], measure: impl Fn(f64, f64) -> f64) -> f64 {
        let each = self.0.iter().map(|[base, test]| measure(base / totals[0], test / totals[1]));
        each.fold(0.0, |sum, part| sum + part)
    }

    /// Nothing, unless both profiles have counts. Rounded, so that equal profiles give exactly 1.
    fn overlap(&self) -> Option<f64> {
        let totals = self.totals();
        (!totals.contains(&0.0)).then(|| round(self.sum(totals, f64::min)))
    }
}

fn round(share: f64) -> f64 {
    (share * 1e9).round() / 1e9
}

#[derive(Serialize)]
struct Comparison<'a> {
    function_overlap: Option<f64>,
    edge_overlap: Option<f64>,
    path_overlap: Option<f64>,
    pair_overlap: Option<f64>,
    /// The share of the test profile's path counts that is on paths which the base profile has.
    coverage: f64,
    functions: Vec<Function<'a>>,
}

#[derive(Serialize)]
struct Function<'a> {
    #[serde(skip)]
    key: &'a FunctionKey,
    #[serde(flatten)]
    identity: Identity<'a>,
    status: Status,
    base_share: f64,
    test_share: f64,
    path_overlap: f64,
    /// What the function takes away from the path overlap of the whole.
    difference: f64,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Status {
    Both,
    OnlyBase,
    OnlyTest,
    /// The other profile knows the name with other graphs only.
    Changed,
}

type Sides<'r, 'a> = [Option<&'r RankedFunction<'a>>; 2];

fn status(key: &FunctionKey, sides: Sides, profiles: &[Profile; 2]) -> Status {
    let (other, only) = match sides {
        [Some(_), Some(_)] => return Status::Both,
        [Some(_), None] => (&profiles[1], Status::OnlyBase),
        [None, _] => (&profiles[0], Status::OnlyTest),
    };
    let from = other.functions.range(FunctionKey { hash: 0, unit: String::new(), ..key.clone() }..);
    let named = from.map(|(found, _)| found).take_while(|found| found.name == key.name);
    let hashes: BTreeSet<_> = named.filter(|f| f.unit == key.unit).map(|f| f.hash).collect();
    if hashes.is_empty() || hashes.contains(&key.hash) { only } else { Status::Changed }
}

/// An abandoned path is another than any whole one, and is known by where it stopped.
fn path_counts(function: &FunctionProfile) -> impl Iterator<Item = ((u64, Option<Vertex>), u64)> {
    let whole = function.paths.iter().map(|(&number, &count)| ((number, None), count));
    whole.chain(function.abandoned.iter().map(|(&(first, at), &count)| ((first, Some(at)), count)))
}

fn compare<'a>(profiles: &[Profile; 2], ranked: &[Vec<RankedFunction<'a>>; 2]) -> Comparison<'a> {
    let mut matched: BTreeMap<&FunctionKey, Sides> = BTreeMap::new();
    for (side, functions) in ranked.iter().enumerate() {
        for function in functions.iter().filter(|function| function.counts.has_run()) {
            matched.entry(function.key).or_default()[side] = Some(function);
        }
    }
    let (mut weights, mut edges, mut paths, mut pairs): (Counts, Counts, Counts, Counts) =
        Default::default();
    let mut own_paths = Vec::new();
    for sides in matched.values() {
        let own = Counts::join(sides.map(|side| side.map(|f| path_counts(f.counts))));
        weights.0.push(own.totals());
        paths.0.extend(&own.0);
        own_paths.push(own);
        pairs.0.extend(Counts::join(sides.map(|side| side.map(|f| f.counts.overlaps.clone()))).0);
        let edge_counts =
            |f: &RankedFunction| f.edge_counts().iter().map(|(e, &n)| (e, n)).collect::<Vec<_>>();
        edges.0.extend(Counts::join(sides.map(|side| side.map(edge_counts))).0);
    }
    let totals = paths.totals();
    let functions = matched.into_iter().zip(own_paths).map(|((key, sides), own)| Function {
        key,
        identity: Identity::of(key),
        status: status(key, sides, profiles),
        base_share: round(own.sum(totals, |base, _| base)),
        test_share: round(own.sum(totals, |_, test| test)),
        path_overlap: own.overlap().unwrap_or(0.0),
        difference: round(own.sum(totals, |base, test| (base - test).abs() / 2.0)),
    });
    let mut functions = joined(functions);
    functions.sort_by(|a, b| b.difference.total_cmp(&a.difference));
    Comparison {
        function_overlap: weights.overlap(),
        edge_overlap: edges.overlap(),
        path_overlap: paths.overlap(),
        pair_overlap: pairs.overlap(),
        coverage: round(paths.sum(totals, |base, test| if base > 0.0 { test } else { 0.0 })),
        functions,
    }
}

/// Makes one function of the old and the new graphs of each that has changed.
fn joined<'a>(all: impl Iterator<Item = Function<'a>>) -> Vec<Function<'a>> {
    let (mut functions, mut changed) = (Vec::<Function>::new(), BTreeMap::new());
    for function in all {
        let mut first = functions.len();
        if matches!(function.status, Status::Changed) {
            first = *changed.entry((&function.key.name, &function.key.unit)).or_insert(first);
        }
        match functions.get_mut(first) {
            Some(sum) => {
                sum.base_share = round(sum.base_share + function.base_share);
                sum.test_share = round(sum.test_share + function.test_share);
                sum.difference = round(sum.difference + function.difference);
            }
            None => functions.push(function),
        }
    }
    functions
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn write(comparison: &Comparison, limit: usize, out: &mut dyn Write) -> io::Result<()> {
    for (what, overlap) in [
        ("function", comparison.function_overlap),
        ("edge", comparison.edge_overlap),
        ("path", comparison.path_overlap),
        ("pair", comparison.pair_overlap),
    ] {
        if let Some(overlap) = overlap {
            writeln!(out, "{what} overlap: {}", percent(overlap))?;
        }
    }
    let coverage = percent(comparison.coverage);
    writeln!(
        out,
        "coverage: {coverage} of the test profile's counts are on paths that the base ran"
    )?;
    writeln!(out, "\ndifference     base     test  overlap  function")?;
    for function in comparison.functions.iter().take(limit) {
        let Function { difference, base_share, test_share, path_overlap, .. } = *function;
        let [a, b, c, d] = [difference, base_share, test_share, path_overlap].map(percent);
        let note = match function.status {
            Status::Both => "",
            Status::OnlyBase => " (ran only in the base)",
            Status::OnlyTest => " (ran only in the test)",
            Status::Changed => " (its code differs)",
        };
        writeln!(out, "{a:>10} {b:>8} {c:>8} {d:>8}  {}{note}", names::title(function.key))?;
    }
    match comparison.functions.len().saturating_sub(limit) {
        0 => Ok(()),
        more => writeln!(out, "... more functions: {more}"),
    }
}

impl Overlap {
    pub fn run(self) -> Result<()> {
        let paths = [&self.base, &self.test];
        ensure!(
            !paths.iter().all(|path| files::is_pipe(path)),
            "standard input can be read only once"
        );
        let profiles = [files::load(&self.base)?, files::load(&self.test)?];
        for (path, profile) in paths.iter().zip(&profiles) {
            let ran = profile.functions.values().any(FunctionProfile::has_run);
            ensure!(ran, "{}: the profile has no counts to compare", path.display());
        }
        let ranked = [ranking::rank(&profiles[0])?, ranking::rank(&profiles[1])?];
        let mut comparison = compare(&profiles, &ranked);
        self.selection.apply(&mut comparison.functions, |function| function.key)?;
        if self.json {
            return files::print_json(&comparison);
        }
        files::print(|out| write(&comparison, self.selection.top.unwrap_or(DEFAULT_FUNCTIONS), out))
    }
}
