//! Which path follows which, as far as the overlapping counts tell.
//!
//! The executions of recording edges are sorted into *junctions*, one for each prefix that the
//! profile has counted. With full overlap a prefix is a whole path:
//!
//! ```text
//!   A x 7 --.                     A x 1 --.
//!           +--> B x 9                    +--> C x 1
//!   B x 2 --'
//! ```
//!
//! What no overlapping count explains meets in one more junction for each start vertex.

use super::counts::{Counts, ExecutedPath};
use crate::graph::{DepthFirst, Vertex};
use crate::profile::Prefix;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// An index into [`Counts::paths`].
pub type PathIndex = usize;

/// Paths that end, and the paths that go on from there, each with how often.
#[derive(Default)]
pub struct Junction {
    pub before: Vec<(PathIndex, f64)>,
    pub after: Vec<(PathIndex, f64)>,
}

/// The junctions of a function. Neither side of any is empty.
pub struct Succession(pub Vec<Junction>);

impl Succession {
    /// Tells apart the `max_prefixes` most frequent prefixes.
    pub fn new(counts: &Counts, max_prefixes: usize) -> Self {
        let mut ending: Vec<f64> = counts.paths.iter().map(|path| path.count as f64).collect();
        let mut starting = ending.clone();
        let mut junctions = Vec::new();
        for (prefix, before) in counted_prefixes(counts, max_prefixes) {
            let index_of = |number| counts.paths.partition_point(|path| path.number < number);
            let members = index_of(prefix.first)..index_of(prefix.first + prefix.paths);
            // A pair of whole paths is counted when the second ends, which an abandoned one never does.
            let members = members.filter(|&at| prefix.paths > 1 || !counts.paths[at].is_abandoned);
            let unexplained: f64 = members.clone().map(|path| starting[path]).sum();
            let share = (total(&before) / unexplained).min(1.0);
            let after = members.map(|path| (path, starting[path] * share));
            let after: Vec<_> = after.filter(|&(_, count)| count > 0.0).collect();
            before.iter().for_each(|&(path, count)| ending[path] -= count);
            after.iter().for_each(|&(path, count)| starting[path] -= count);
            junctions.push(Junction { before, after });
        }
        let mut rest: BTreeMap<Vertex, Junction> = BTreeMap::new();
        for (index, executed) in counts.paths.iter().enumerate() {
            let next = executed.path.next_start(counts.graph());
            if let Some(next) = next.filter(|_| ending[index] > 0.0) {
                rest.entry(next).or_default().before.push((index, ending[index]));
            }
            if starting[index] > 0.0 {
                rest.entry(executed.path.start).or_default().after.push((index, starting[index]));
            }
        }
        junctions.extend(rest.into_values());
        junctions.retain(|junction| !junction.before.is_empty() && !junction.after.is_empty());
        Self(junctions)
    }

    /// Whether overlapping counts are missing and needed: some loop's iterations end in several
    /// ways and begin in several ways, where `ending` and `beginning` say what makes a way.
    /// With one way on either side, the Ball-Larus counts determine the pairs.
    pub fn is_guessed<T: PartialEq>(
        counts: &Counts,
        ending: impl Fn(PathIndex) -> T,
        beginning: impl Fn(PathIndex) -> T,
    ) -> bool {
        // No overlap would tell what came before an abandoned path.
        let varies = |side: &[(PathIndex, f64)], way: &dyn Fn(PathIndex) -> T| {
            let mut whole = side.iter().filter(|&&(path, _)| !counts.paths[path].is_abandoned);
            let first = whole.next().map(|&(path, _)| way(path));
            whole.any(|&(path, _)| Some(way(path)) != first)
        };
        if !counts.overlaps.is_empty() {
            return false;
        }
        let graph = counts.graph();
        let order = DepthFirst::new(graph);
        let closes_a_cycle = |&(path, _): &(PathIndex, f64)| {
            counts.paths[path].path.edges.last().is_some_and(|&e| order.is_retreating(graph, e))
        };
        Self::new(counts, 0).0.iter().any(|Junction { before, after }| {
            before.iter().any(closes_a_cycle)
                && varies(before, &ending)
                && varies(after, &beginning)
        })
    }
}

/// The sum of the counts on one side of a junction.
pub fn total(side: &[(PathIndex, f64)]) -> f64 {
    side.iter().map(|&(_, count)| count).sum()
}

/// The `limit` most frequent prefixes, each with the paths that came before it. Runs of different
/// degrees give nested prefixes; the longer ones come first, to claim their paths first.
fn counted_prefixes(counts: &Counts, limit: usize) -> Vec<(Prefix, Vec<(PathIndex, f64)>)> {
    let mut before: BTreeMap<Prefix, Vec<(PathIndex, f64)>> = BTreeMap::new();
    for (overlap, &count) in &counts.overlaps {
        let key = |path: &ExecutedPath| (path.number, path.is_abandoned);
        if let Ok(path) = counts.paths.binary_search_by_key(&(overlap.path, false), key) {
            before.entry(overlap.next).or_default().push((path, count as f64));
        }
    }
    let mut prefixes: Vec<_> = before.into_iter().collect();
    prefixes.sort_by_cached_key(|(_, before)| Reverse(total(before) as u64));
    prefixes.truncate(limit);
    prefixes.sort_by_key(|(prefix, _)| prefix.paths);
    prefixes
}
