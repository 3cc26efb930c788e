//! A function as it was before inlining, with the counts that the compiler's own PGO gave it.
//!
//! That PGO drops the counts of a function whose graph has changed, and its inliner then treats the
//! function as if it never ran hot. Its profile has no graphs to match, so ours keeps them.

use super::{Description, Field, FunctionProfile, Profile, Samples, Site, Tally, add_count};
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::numbering::Numbering;
use cranelift_entity::{PrimaryMap, SecondaryMap};
use std::collections::BTreeMap;

/// The part that makes a description an outline.
const PART: &str = "outline";

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Outline {
    pub entries: u64,
    /// Whether the compiler marked it as worth inlining.
    pub is_hot: bool,
    pub edges: PrimaryMap<Edge, u64>,
    /// The weights of the selects that are no forks, and the targets of indirect calls.
    pub samples: Samples,
}

impl Outline {
    pub fn add_to(&self, description: &mut Description) {
        let sample = |(&(site, tally), &count): (&(Site, Tally), &u64)| {
            let (code, value) = tally.encode();
            vec![site.encode(), code, value.unwrap_or(0), count]
        };
        let first =
            [vec![self.entries, self.is_hot.into()], self.edges.values().copied().collect()];
        let rows = first.into_iter().chain(self.samples.iter().map(sample));
        let rows = rows.map(|row| row.into_iter().map(Field::Number).collect());
        description.parts.insert(PART.into(), rows.collect());
    }

    /// `None` if the description lacks the part, or that does not fit its graph.
    pub fn of(description: &Description) -> Option<Self> {
        let (graph, mut rows) = (&description.graph, description.parts.get(PART)?.iter());
        let [entries, is_hot, ..] = Field::numbers(rows.next()?)?[..] else { return None };
        let edges = Field::numbers(rows.next()?).filter(|all| all.len() == graph.edge_count())?;
        let sample = |row: &Vec<Field>| {
            let [site, code, value, count] = Field::numbers(row)?[..] else { return None };
            Some(((Site::decode(site, graph.vertex_count())?, Tally::decode(code, value)?), count))
        };
        let samples = rows.map(sample).collect::<Option<_>>()?;
        Some(Self { entries, is_hot: is_hot != 0, edges: edges.into_iter().collect(), samples })
    }

    /// Paths that have these edge counts, as far as those conserve flow. Each takes the edges with
    /// the most count left and uses one of them up, so there are no more paths than edges.
    fn paths(&self, graph: &FlowGraph, numbering: &Numbering) -> BTreeMap<u64, u64> {
        let mut arrivals = SecondaryMap::<Vertex, u64>::new();
        arrivals[FlowGraph::ENTRY] = self.entries;
        for edge in graph.edges().filter(|&edge| numbering.is_recording(edge)) {
            let sum = &mut arrivals[graph.target(edge)];
            *sum = sum.saturating_add(self.edges[edge]);
        }
        let (mut left, mut paths) = (self.edges.clone(), BTreeMap::new());
        for start in numbering.starts() {
            let first = numbering.numbers_from(start).map_or(0, |numbers| numbers.start);
            while arrivals[start] > 0 {
                let heaviest = |vertex| graph.outgoing(vertex).max_by_key(|&edge| left[edge]);
                let next = |&edge: &Edge| {
                    heaviest(graph.target(edge)).filter(|_| !numbering.is_recording(edge))
                };
                let walk = Vec::from_iter(std::iter::successors(heaviest(start), next));
                match walk.iter().position(|&edge| left[edge] == 0) {
                    Some(0) => break,
                    // More has come here than went on.
                    Some(dry) => left[walk[dry - 1]] = 0,
                    None => {
                        let count = walk.iter().map(|&e| left[e]).fold(arrivals[start], u64::min);
                        walk.iter().for_each(|&edge| left[edge] -= count);
                        arrivals[start] -= count;
                        let way: u64 = walk.iter().map(|&edge| numbering.value(edge)).sum();
                        add_count(&mut paths, first + way, count);
                    }
                }
            }
        }
        paths
    }
}

impl Description {
    pub fn is_outline(&self) -> bool {
        self.parts.contains_key(PART)
    }
}

impl Profile {
    /// Its outlines as the functions of a profile, which can be matched like any other.
    pub fn before_inlining(self) -> Self {
        let counted = |description: Description| {
            let (outline, numbering) = (Outline::of(&description)?, description.numbering().ok()?);
            let paths = outline.paths(&description.graph, &numbering);
            let empty = FunctionProfile::new(description);
            Some(FunctionProfile { paths, samples: outline.samples, ..empty })
        };
        let functions = self.outlines.into_iter().filter_map(|(key, d)| Some((key, counted(d)?)));
        Self { functions: functions.collect(), ..Self::default() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::profile::{binary, text};

    fn outlined(edges: &str) -> Profile {
        let graph = "0 -> 1\n1 -> 2 3\n2 -> 3\n3 -> 1 4\n4 ->";
        let text = format!(
            "pathqual profile 2\noutline f\n{graph}\npart outline: 2 1\npart outline: {edges}\n\
             function f\n{graph}\npath 7: 0 1 3 4"
        );
        text::read(&text).unwrap()
    }

    fn edge_counts(profile: Profile) -> Option<Vec<u64>> {
        let function = profile.before_inlining().functions.into_values().next()?;
        Some(
            function
                .edge_counts(&function.description.numbering().unwrap())
                .values()
                .copied()
                .collect(),
        )
    }

    #[test]
    fn its_paths_have_its_edge_counts() {
        assert_eq!(edge_counts(outlined("2 30 70 30 98 2")).unwrap(), [2, 30, 70, 30, 98, 2]);
    }

    #[test]
    fn counts_that_do_not_add_up_are_used_as_far_as_they_go() {
        assert_eq!(edge_counts(outlined("2 90 70 30 98 2")).unwrap(), [2, 30, 70, 30, 98, 2]);
        assert_eq!(edge_counts(outlined("2 30 70")), None);
    }

    #[test]
    fn it_is_kept_apart_from_its_function_in_both_forms_and_in_a_sum() {
        let profile = outlined("2 30 70 30 98 2");
        assert_eq!((profile.outlines.len(), profile.functions.len()), (1, 1));
        assert_eq!(binary::read(&binary::write(&profile)).unwrap(), profile);
        let mut written = Vec::new();
        text::write(&profile, &mut written).unwrap();
        assert_eq!(text::read(str::from_utf8(&written).unwrap()).unwrap(), profile);
        let (mut one, mut other) = (profile.clone(), outlined("2 40 60 40 98 2"));
        one.merge(other.clone(), 1).unwrap();
        other.merge(profile, 1).unwrap();
        assert_eq!(one, other);
    }
}
