//! What a function and its vertices contain, as hashes that a profile keeps in two parts.
//!
//! None depends on debug information, a folder, the names of values or the hashes in symbols.

use super::names::crate_of;
use crate::graph::{Edge, FlowGraph, Vertex};
use crate::profile::{Description, Field};
use cranelift_entity::PrimaryMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const VERTICES_PART: &str = "fingerprints";

/// Hashes `bytes` onto an earlier hash. Profiles store the results, so this never changes.
pub fn hash(earlier: u64, bytes: impl AsRef<[u8]>) -> u64 {
    xxh3_64_with_seed(bytes.as_ref(), earlier)
}

/// Charikar's similarity hash: each bit is the majority's among the hashed `features`, so the more
/// features two sets share, the fewer bits differ.
pub fn sketch(features: &[u64]) -> u64 {
    let mut ones = [0; u64::BITS as usize];
    for feature in features {
        (0..).zip(&mut ones).for_each(|(bit, ones)| *ones += (feature >> bit & 1) as usize);
    }
    (0..).zip(ones).map(|(bit, ones)| u64::from(2 * ones > features.len()) << bit).sum()
}

/// One vertex, from the strictest hash to the most forgiving.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fingerprint {
    /// Its operations with their constants and symbols, in any order.
    pub exact: u32,
    /// Its operations alone.
    pub operations: u16,
    /// The condition by which it forks.
    pub test: u16,
    pub sketch: u64,
    /// For each edge of a switch, a hash of the lowest number that takes it; otherwise empty.
    pub cases: Vec<u16>,
}

impl Fingerprint {
    /// About the share of their features that the two have in common.
    pub(super) fn overlap(&self, other: &Self) -> f64 {
        // The cosine that the sketches estimate, as a parabola, which every machine rounds alike.
        let angle = f64::from((self.sketch ^ other.sketch).count_ones()) / 32.0;
        (1.0 - angle * angle).max(0.0).powi(2)
    }
}

/// A whole function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Identity {
    /// Its graph and its contents without any symbol, so that no renaming changes it.
    pub digest: u64,
    /// The names of the functions that use it, which tell apart the instances of a generic one.
    pub callers: u64,
    /// [`Identity::unit_of`] its translation unit, or 0 if any unit may define it.
    pub unit: u64,
    /// [`Identity::file_of`] that unit, or 0 likewise.
    pub file: u64,
}

impl Identity {
    pub const PART: &str = "identity";

    /// rustc deals a crate's functions out to its units anew in every build, so all are one.
    pub fn unit_of(unit: &str) -> u64 {
        hash(0, crate_of(unit).unwrap_or(unit))
    }

    pub fn file_of(unit: &str) -> u64 {
        Self::unit_of(unit.split_once(':').map_or(unit, |(file, _)| file))
    }

    pub fn from_row(row: &[Field]) -> Option<Self> {
        let [digest, callers, unit, file, ..] = Field::numbers(row)?[..] else { return None };
        Some(Self { digest, callers, unit, file })
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Fingerprints {
    pub identity: Identity,
    pub vertices: PrimaryMap<Vertex, Fingerprint>,
}

impl Fingerprints {
    pub fn add_to(&self, description: &mut Description) {
        let Identity { digest, callers, unit, file } = self.identity;
        let row = |print: &Fingerprint| {
            let lesser = u64::from(print.operations) << 16 | u64::from(print.test);
            let hashes = [u64::from(print.exact) << 32 | lesser, print.sketch];
            let cases = print.cases.iter().map(|&case| case.into());
            hashes.into_iter().chain(cases).map(Field::Number).collect()
        };
        let rows = self.vertices.values().map(row).collect();
        description.parts.insert(VERTICES_PART.into(), rows);
        let row = [digest, callers, unit, file].map(Field::Number);
        description.parts.insert(Identity::PART.into(), vec![row.into()]);
    }

    /// `None` if the description lacks the parts, or they do not fit its graph.
    pub fn of(description: &Description) -> Option<Self> {
        let (graph, parts) = (&description.graph, &description.parts);
        let identity = Identity::from_row(parts.get(Identity::PART)?.first()?)?;
        let rows = parts.get(VERTICES_PART).filter(|rows| rows.len() == graph.vertex_count())?;
        let read = |(vertex, row): (Vertex, &Vec<Field>)| {
            let [hashes, sketch, ref cases @ ..] = Field::numbers(row)?[..] else { return None };
            (cases.is_empty() || cases.len() == graph.outgoing(vertex).len()).then(|| Fingerprint {
                exact: (hashes >> 32) as u32,
                operations: (hashes >> 16) as u16,
                test: hashes as u16,
                sketch,
                cases: cases.iter().map(|&case| case as u16).collect(),
            })
        };
        Some(Self {
            identity,
            vertices: graph.vertices().zip(rows).map(read).collect::<Option<_>>()?,
        })
    }
}

/// A function as it was or as it is.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub description: &'a Description,
    pub prints: &'a Fingerprints,
}

impl<'a> Version<'a> {
    pub fn graph(self) -> &'a FlowGraph {
        &self.description.graph
    }

    pub fn print(self, vertex: Vertex) -> &'a Fingerprint {
        &self.prints.vertices[vertex]
    }

    pub fn size(self, vertex: Vertex) -> u32 {
        self.description.vertices[vertex].size
    }

    /// What tells an edge from the others that leave its source.
    pub fn label(self, edge: Edge) -> usize {
        let position = self.graph().position(edge);
        let case = self.print(self.graph().source(edge)).cases.get(position);
        case.map_or(position, |&case| case.into())
    }
}
