//! Carries a function's counts over to a graph that has changed.
//!
//! ```text
//!   old:  A - B - C - D        a path, of which A, B and D are paired
//!
//!   new:  A - B - E ----- D    the gap from B to D has two routes, which share its count
//!                  \     /
//!                   - F -
//! ```
//!
//! The strands and the routes between their stops make a run through the new graph. Its paths and
//! pairs are counted as the instrumented program would count them, though in bundles of executions.

use super::fingerprints::Version;
use super::routes::Router;
use super::strands::{Gap, Link, Strand, strands};
use super::vertices::{Correspondence, likeness};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::{MAX_PATHS, Numbering, recording_edges};
use crate::optimize::Executed;
use crate::profile::{FunctionProfile, Overlap, Prefix, Role, Samples, Site, add_count};
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use std::collections::BTreeMap;
use std::ops::Range;

/// A match is poor unless this share of the executed instructions is recognized, of either version.
/// One version may hold much more than the other, if a callee is inlined in it alone.
const MIN_LIKENESS: f64 = 0.5;

/// How finely a count is divided among the routes through new forks.
pub(super) const MAX_WALKERS: usize = 8;

/// There are fewer walkers if they would cross more gaps than this together.
const MAX_CROSSINGS: usize = 4_000_000;

/// How often pairs that contradict the new graph are parted, before the match is given up.
const MAX_ROUNDS: usize = 12;

/// A gap is rare if its stops run this many times as often.
const RARE: u64 = 100;

pub struct Transferred {
    /// For the new graph, without traces.
    pub profile: FunctionProfile,
    /// The share of the old version's executed instructions that is recognized.
    pub kept: f64,
    /// The forks whose counts follow from estimates.
    pub guessed: EntitySet<Vertex>,
}

/// A walk, cut at its recording edges. The first number goes on with the path before it, and each
/// other begins a path.
#[derive(Clone)]
struct Piece(SmallVec<[u64; 2]>);

impl Piece {
    fn of(graph: &FlowGraph, numbering: &Numbering, walk: &[Edge]) -> Self {
        Self(numbering.split_run(graph, walk).into())
    }

    fn append(&mut self, other: &Self) {
        let last = self.0.len() - 1;
        self.0[last] += other.0[0];
        self.0.extend_from_slice(&other.0[1..]);
    }
}

pub(super) fn vertex_counts(graph: &FlowGraph, executed: &Executed) -> SecondaryMap<Vertex, f64> {
    let mut counts = SecondaryMap::new();
    for (path, count) in executed.paths.values() {
        path.vertices(graph).for_each(|vertex| counts[vertex] += count);
    }
    counts
}

/// The share of the instructions that `version` executes which `other` has too.
fn recognized(
    version: Version,
    counts: &SecondaryMap<Vertex, f64>,
    other: Version,
    partners: &SecondaryMap<Vertex, Option<Vertex>>,
) -> f64 {
    let (mut found, mut all) = (0.0, f64::MIN_POSITIVE);
    for vertex in version.graph().vertices() {
        let weight = counts[vertex] * f64::from(version.size(vertex));
        let is_fork = version.graph().outgoing(vertex).len() > 1;
        let alike = |partner| likeness(version.print(vertex), other.print(partner), is_fork);
        found += weight * partners[vertex].map_or(0.0, alike);
        all += weight;
    }
    found / all
}

/// How often each gap is crossed, and whether it lies between two paths.
fn crossings(strands: &[Strand]) -> BTreeMap<Gap, (u64, bool)> {
    let mut crossings = BTreeMap::<Gap, (u64, bool)>::new();
    let mut add = |gap, count: u64, is_between| {
        let crossing = crossings.entry(gap).or_default();
        *crossing = (crossing.0.saturating_add(count), crossing.1 || is_between);
    };
    for strand in strands {
        strand.gaps.iter().for_each(|&gap| add(gap, strand.count, false));
        for Link { gap, executions, .. } in &strand.links {
            gap.inspect(|&gap| add(gap, executions.end - executions.start, true));
        }
    }
    crossings
}

/// The new graph's own recording edges, and those of the old graph that it still has. So a function
/// whose paths were cut short in training gets none that are longer.
fn recording(old: Version, new: Version, pairs: &Correspondence) -> Vec<Edge> {
    let (before, after) = (old.graph(), new.graph());
    let mut required = new.description.recording.clone();
    for &edge in &old.description.recording {
        let Some(source) = pairs.new[before.source(edge)] else { continue };
        let target = pairs.new[before.target(edge)];
        let is_cut = |&way: &Edge| Some(after.target(way)) == target;
        required.extend(after.outgoing(source).filter(is_cut));
    }
    recording_edges(after, &required, MAX_PATHS)
}

/// A site is known by its place among those of its vertex, so the vertex must be much the same.
fn samples(samples: &Samples, old: Version, new: Version, pairs: &Correspondence) -> Samples {
    let moved = |site: Site| {
        let vertex = match site.role {
            Role::Argument => FlowGraph::ENTRY,
            _ => pairs.new[site.vertex]?,
        };
        let (before, after) = (old.print(site.vertex), new.print(vertex));
        let is_same = before.operations == after.operations
            || site.role.is_at_entry()
            || before.overlap(after) >= MIN_LIKENESS;
        is_same.then_some(Site { vertex, ..site })
    };
    let kept = samples.iter().filter_map(|(&(site, tally), &n)| Some(((moved(site)?, tally), n)));
    kept.collect()
}

/// `None` if the match is poor. `estimates` are the frequencies of the new graph's edges.
pub(super) fn transfer(
    counted: &FunctionProfile,
    old: Version,
    new: Version,
    mut pairs: Correspondence,
    estimates: &PrimaryMap<Edge, f64>,
) -> Option<Transferred> {
    let before = old.graph();
    let executed = Executed::from_profile(counted).ok()?;
    if !before.incoming(FlowGraph::ENTRY).is_empty() {
        return None;
    }
    let counts = vertex_counts(before, &executed);
    for _ in 0..MAX_ROUNDS {
        let strands = strands(before, &executed, &pairs);
        let size: usize = strands.iter().map(|s| s.gaps.len() + s.links.len()).sum();
        let walkers = (MAX_CROSSINGS / size.max(1)).clamp(1, MAX_WALKERS);
        let mut router = Router::new(old, new, &pairs, estimates);
        let (mut routes, mut doubtful) = (FxHashMap::default(), Vec::new());
        for (gap, (count, is_between)) in crossings(&strands) {
            let stops = gap.from.map(|from| before.source(from)).into_iter().chain(gap.to);
            let colder = stops.min_by(|&a, &b| counts[a].total_cmp(&counts[b]));
            let is_rare = colder.is_some_and(|stop| count < counts[stop] as u64 / RARE);
            match router.routes(gap, is_between || is_rare, walkers) {
                _ if router.is_exhausted() => return None,
                Some(found) => _ = routes.insert(gap, found),
                None => doubtful.push(colder?),
            }
        }
        let guessed = router.guessed;
        if !doubtful.is_empty() {
            doubtful.into_iter().for_each(|stop| pairs.part(stop));
            continue;
        }
        let mut profile = FunctionProfile::new(new.description.clone());
        profile.description.recording = recording(old, new, &pairs);
        profile.samples = samples(&counted.samples, old, new, &pairs);
        count_all(&mut profile, &strands, &routes, &pairs)?;
        let kept = recognized(old, &counts, new, &pairs.new);
        let now = vertex_counts(new.graph(), &Executed::from_profile(&profile).ok()?);
        let is_good = kept.max(recognized(new, &now, old, &pairs.old)) >= MIN_LIKENESS;
        return (is_good && profile.has_run()).then_some(Transferred { profile, kept, guessed });
    }
    None
}

/// Counts the run of each walker, and takes their mean. A walker never changes its mind, so a new
/// fork is not taken for a coin flip.
fn count_all(
    profile: &mut FunctionProfile,
    strands: &[Strand],
    routes: &FxHashMap<Gap, Vec<Vec<Edge>>>,
    pairs: &Correspondence,
) -> Option<()> {
    let (graph, numbering) =
        (&profile.description.graph.clone(), profile.description.numbering().ok()?);
    let walkers = routes.values().map(Vec::len).max().unwrap_or(1);
    let start = |strand: &Strand| match strand.enters() {
        true => Some(0),
        false => Some(numbering.numbers_from(pairs.new[strand.first?]?)?.start),
    };
    let starts: Vec<Option<u64>> = strands.iter().map(start).collect();
    for walker in 0..walkers {
        let piece =
            |found: &Vec<Vec<Edge>>| Piece::of(graph, &numbering, &found[walker % found.len()]);
        let pieces: FxHashMap<Gap, Piece> =
            routes.iter().map(|(&gap, r)| (gap, piece(r))).collect();
        let legs = |strand: &Strand| {
            let mut body = Piece(smallvec![0]);
            strand.gaps.iter().for_each(|gap| body.append(&pieces[gap]));
            let leg = |link: &Link| {
                let mut leg = body.clone();
                link.gap.inspect(|gap| leg.append(&pieces[gap]));
                leg
            };
            strand.links.iter().map(leg).collect()
        };
        let legs = strands.iter().map(legs).collect();
        Run { strands, legs, bundles: Vec::new(), profile }.count(&starts);
    }
    divide(&mut profile.paths, walkers as u64);
    divide(&mut profile.overlaps, walkers as u64);
    divide(&mut profile.abandoned, walkers as u64);
    Some(())
}

/// Hands each remainder on to the next count. The paths of one start have consecutive numbers, so
/// their sum stays right.
fn divide<K: Ord>(counts: &mut BTreeMap<K, u64>, divisor: u64) {
    let mut rest = divisor / 2;
    counts.retain(|_, count| {
        let due = count.saturating_add(rest);
        (*count, rest) = (due / divisor, due % divisor);
        *count > 0
    });
}

/// Executions that arrive at a strand on their way along one new path.
struct Bundle {
    strand: usize,
    executions: Range<u64>,
    /// The number of the path so far.
    number: u64,
    /// The path before it, if it is the pair that is to be counted.
    previous: Option<u64>,
}

struct Run<'a> {
    strands: &'a [Strand<'a>],
    /// For each link of each strand, the walk from the strand's first stop to the next strand's.
    legs: Vec<Vec<Piece>>,
    bundles: Vec<Bundle>,
    profile: &'a mut FunctionProfile,
}

/// A strand, one of its links, and some of that link's executions.
type Leg<'a> = (usize, usize, &'a Range<u64>);

impl Run<'_> {
    /// Follows every path from where it starts. `starts` has the number with which each strand
    /// begins if nothing precedes it.
    fn count(mut self, starts: &[Option<u64>]) {
        for (at, strand) in self.strands.iter().enumerate() {
            if let Some(number) = starts[at] {
                let executions = strand.preceded..strand.count;
                self.bundles.push(Bundle { strand: at, executions, number, previous: None });
            }
            for (index, link) in strand.links.iter().enumerate() {
                for part in 1..self.legs[at][index].0.len() {
                    self.advance((at, index, &link.executions), part, 0, None);
                }
            }
            while let Some(Bundle { strand, executions, number, previous }) = self.bundles.pop() {
                let links = &self.strands[strand].links;
                let first = links.partition_point(|link| link.executions.end <= executions.start);
                let ranges = links.iter().map(|link| &link.executions).enumerate().skip(first);
                for (index, range) in ranges.take_while(|(_, range)| range.start < executions.end) {
                    let shared = range.start.max(executions.start)..range.end.min(executions.end);
                    self.advance((strand, index, &shared), 0, number, previous);
                }
            }
        }
    }

    /// Takes a path that has got to `number` through one `part` of a leg.
    fn advance(&mut self, leg: Leg, part: usize, number: u64, previous: Option<u64>) {
        let (strand, index, executions) = leg;
        let (parts, link) = (&self.legs[strand][index].0, &self.strands[strand].links[index]);
        let (number, count) = (number + parts[part], executions.end - executions.start);
        let is_last = part + 1 == parts.len();
        if is_last && !self.strands[strand].path.exits {
            // A pair that training did not count is not made up.
            if let Some((strand, first)) =
                link.next.filter(|_| previous.is_none() || link.is_counted)
            {
                let first = first + (executions.start - link.executions.start);
                let executions = first..first + count;
                self.bundles.push(Bundle { strand, executions, number, previous });
            }
        } else if let Some(vertex) = self.strands[strand].abandoned.filter(|_| is_last) {
            if previous.is_none() {
                add_count(&mut self.profile.abandoned, (number, vertex), count);
            }
        } else if let Some(path) = previous {
            let pair = Overlap { path, next: Prefix::whole(number) };
            add_count(&mut self.profile.overlaps, pair, count);
        } else {
            add_count(&mut self.profile.paths, number, count);
            if !is_last {
                self.advance(leg, part + 1, 0, Some(number));
            }
        }
    }
}
