//! Which values may still be used, so that facts about the others can be dropped.

use crate::graph::Vertex;
use crate::optimize::body::{Body, Value};
use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Twice the registers, since many live values are used only in cold code.
const MAX_LIVE_VALUES: usize = 32;

/// The values that are live at the start of each vertex, its own phis included.
pub struct Liveness(SecondaryMap<Vertex, Vec<Value>>);

impl Liveness {
    pub fn new(body: &Body) -> Self {
        let graph = &body.graph;
        // For each value its vertex, and whether it is defined on the way in.
        let mut definitions: FxHashMap<Value, (Vertex, bool)> = FxHashMap::default();
        let mut uses: BTreeMap<Value, Vec<Vertex>> = BTreeMap::new();
        for (vertex, segment) in &body.segments {
            let mut used: Vec<Value> = segment.fork.input().into_iter().collect();
            for instruction in &segment.instructions {
                definitions.insert(instruction.value, (vertex, false));
                used.extend(instruction.inputs());
            }
            for edge in graph.outgoing(vertex) {
                for &(phi, incoming) in &body.moves[edge] {
                    definitions.insert(phi, (graph.target(edge), true));
                    used.push(incoming);
                }
            }
            for value in used.into_iter().filter(|value| !value.is_constant()) {
                uses.entry(value).or_default().push(vertex);
            }
        }
        // Values come in ascending order, which keeps each list sorted.
        let mut live: SecondaryMap<Vertex, Vec<Value>> = SecondaryMap::new();
        for (value, mut pending) in uses {
            let definition = definitions.get(&value).copied();
            while let Some(vertex) = pending.pop() {
                if definition == Some((vertex, false)) || live[vertex].last() == Some(&value) {
                    continue;
                }
                live[vertex].push(value);
                if definition != Some((vertex, true)) {
                    pending.extend(graph.predecessors(vertex));
                }
            }
        }
        Self(live)
    }

    /// Whether so many values are live that the allocator must spill some that are in use.
    pub fn spills(&self, at: Vertex) -> bool {
        self.0[at].len() > MAX_LIVE_VALUES
    }

    pub fn is_live(&self, value: Value, at: Vertex) -> bool {
        self.0[at].binary_search(&value).is_ok()
    }
}
