//! How often things run: the executed paths, and what follows from them.

mod estimate;
mod predictability;
mod thinning;
mod translate;

pub use predictability::Predictability;
pub use translate::Counts;

use super::body::Body;
use crate::graph::{Edge, Vertex, set_of};
use crate::numbering::{NumberingError, Path};
use crate::profile::FunctionProfile;
use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap, entity_impl};
use std::cmp::Reverse;

/// The count of an overlapping path that stops short is shared among at most this many of the
/// paths that complete it, which keeps the successions linear in the size of the profile.
const MAX_COMPLETIONS: usize = 8;

/// Only this many of a function's overlapping paths are used, the most frequent. Where there are
/// more, the order of its paths is close to random, and that is what is assumed of the rest.
const MAX_OVERLAPS: usize = 4096;

/// One of [`Executed::paths`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PathId(u32);
entity_impl!(PathId, "path");

/// `count` times, `next` ran right after `path`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Succession {
    pub path: PathId,
    pub next: PathId,
    pub count: f64,
}

/// The paths that a function runs, from a profile or estimated.
pub struct Executed {
    pub paths: PrimaryMap<PathId, (Path, f64)>,
    /// Sorted by `path`. Where these do not say what came before a path, any path that ends at its
    /// start is taken to be as likely as that one's count suggests.
    pub successions: Vec<Succession>,
    pub recording: EntitySet<Edge>,
    /// Whether these are counts rather than estimates.
    pub measured: bool,
    /// The vertices from which more paths start than an estimate may list.
    pub sampled: Vec<Vertex>,
}

impl Executed {
    pub fn from_profile(profile: &FunctionProfile) -> Result<Self, NumberingError> {
        let numbering = profile.description.numbering()?;
        let graph = &profile.description.graph;
        let mut numbers = PrimaryMap::<PathId, u64>::new();
        let mut paths = PrimaryMap::new();
        for (number, path, count) in thinning::representatives(profile, &numbering) {
            numbers.push(number);
            paths.push((path, count));
        }
        paths.extend(profile.abandoned_paths(&numbering).map(|(path, count)| (path, count as f64)));
        let id = |number: u64| numbers.binary_search_values_by_key(&number, |&n| n);
        let place = |number: u64| id(number).unwrap_or_else(|next: PathId| next).0;
        let mut successions = Vec::new();
        let mut overlaps = Vec::from_iter(&profile.overlaps);
        if overlaps.len() > MAX_OVERLAPS {
            overlaps
                .select_nth_unstable_by_key(MAX_OVERLAPS, |&(pair, count)| (Reverse(count), pair));
            overlaps.truncate(MAX_OVERLAPS);
            overlaps.sort_unstable();
        }
        for (overlap, &count) in overlaps {
            let Ok(path) = id(overlap.path) else { continue };
            let end = overlap.next.first.saturating_add(overlap.next.paths);
            let mut completions: Vec<PathId> =
                (place(overlap.next.first)..place(end)).map(PathId).collect();
            let start = Path::next_start(&paths[path].0, graph);
            completions.retain(|&next| Some(paths[next].0.start) == start);
            let total: f64 = completions.iter().map(|&next| paths[next].1).sum();
            completions.sort_by(|&a, &b| f64::total_cmp(&paths[b].1, &paths[a].1));
            for &next in completions.iter().take(MAX_COMPLETIONS) {
                successions.push(Succession {
                    path,
                    next,
                    count: count as f64 * (paths[next].1 / total),
                });
            }
        }
        let recording = set_of(profile.description.recording.iter().copied());
        Ok(Self { paths, successions, recording, measured: true, sampled: Vec::new() })
    }

    /// The known successions of `path`.
    pub fn after(&self, path: PathId) -> &[Succession] {
        let from = &self.successions[self.successions.partition_point(|s| s.path < path)..];
        &from[..from.partition_point(|s| s.path == path)]
    }

    /// How many instructions each path has.
    pub fn lengths(&self, body: &Body) -> PrimaryMap<PathId, f64> {
        let length = |path: &Path| {
            path.vertices(&body.graph).map(|v| f64::from(body.segments[v].size)).sum()
        };
        self.paths.values().map(|(path, _)| length(path)).collect()
    }

    /// How many instructions all paths execute together.
    pub fn instructions(&self, body: &Body) -> f64 {
        self.lengths(body).iter().map(|(id, length)| self.paths[id].1 * length).sum()
    }

    /// The part of each path's count for which no succession names the path `side` picks.
    fn unexplained(&self, side: impl Fn(&Succession) -> PathId) -> SecondaryMap<PathId, f64> {
        let mut rest = SecondaryMap::new();
        self.paths.iter().for_each(|(id, &(_, count))| rest[id] = count);
        self.successions.iter().for_each(|succession| rest[side(succession)] -= succession.count);
        // Less than one execution is the rounding of shared counts.
        let noise = if self.successions.is_empty() { 0.0 } else { 0.5 };
        rest.values_mut().filter(|rest| **rest < noise).for_each(|rest| *rest = 0.0);
        rest
    }

    /// The successions among the `hot` paths, with estimates for the `limit` hottest of each start
    /// where the profile is silent.
    pub fn likely_successions(&self, body: &Body, hot: &[PathId], limit: usize) -> Vec<Succession> {
        let is_hot = set_of(hot.iter().copied());
        let known =
            self.successions.iter().filter(|s| is_hot.contains(s.path) && is_hot.contains(s.next));
        let mut likely: Vec<Succession> = known.copied().collect();
        let (leaving, arriving) = (self.unexplained(|s| s.path), self.unexplained(|s| s.next));
        let mut total = SecondaryMap::<Vertex, f64>::new();
        self.paths.iter().for_each(|(id, (path, _))| total[path.start] += arriving[id]);
        let mut starting = SecondaryMap::<Vertex, Vec<PathId>>::new();
        for &id in hot.iter().filter(|&&id| arriving[id] > 0.0) {
            starting[self.paths[id].0.start].push(id);
        }
        for &path in hot.iter().filter(|&&id| leaving[id] > 0.0) {
            let Some(start) = self.paths[path].0.next_start(&body.graph) else { continue };
            for &next in starting[start].iter().take(limit) {
                likely.push(Succession {
                    path,
                    next,
                    count: leaving[path] * arriving[next] / total[start],
                });
            }
        }
        likely
    }
}
