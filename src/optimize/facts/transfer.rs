//! The data-flow problem: how facts pass through a vertex and along an edge.

use super::liveness::Liveness;
use super::{EDGE_TAKEN, Fact, Knowledge, Sources, Win, WinKind};
use crate::graph::{Edge, Vertex};
use crate::optimize::body::{Body, Fork, Kind, Oracle, Value};
use crate::optimize::cycles;
use crate::optimize::range::Range;
use crate::optimize::solver::Problem;
use rustc_hash::{FxHashMap, FxHashSet};

/// The data-flow problem of one function.
pub struct Analysis<'a> {
    body: &'a Body,
    pub(super) oracle: &'a dyn Oracle,
    pub liveness: Liveness,
    /// The tests and logical operations, by their result.
    pub(super) conditions: FxHashMap<Value, Kind>,
    /// The values that a test or a switch looks at.
    pub(super) tested: FxHashSet<Value>,
    /// The edges worth remembering as [`Fact::Came`], with what that saves at the next dispatch.
    pub telling_cases: FxHashMap<Edge, f32>,
    /// Whether every constant operand is a win, even where it saves nothing.
    pub greedy: bool,
}

/// The end of a vertex.
pub struct Exit {
    knowledge: Knowledge,
    pub wins: Vec<Win>,
    /// The successor that the fork must take.
    decided: Option<usize>,
}

impl<'a> Analysis<'a> {
    pub fn new(body: &'a Body, oracle: &'a dyn Oracle) -> Self {
        let instructions = body.segments.values().flat_map(|segment| &segment.instructions);
        let by_test = instructions.clone().filter_map(|instruction| match instruction.kind {
            Kind::Test { value, .. } => Some(value),
            _ => None,
        });
        let tested = by_test.chain(body.segments.values().filter_map(|s| s.fork.input())).collect();
        let conditions = instructions
            .filter(|i| matches!(i.kind, Kind::Test { .. } | Kind::Logic { .. }))
            .map(|i| (i.value, i.kind))
            .collect();
        let (liveness, telling_cases) = (Liveness::new(body), FxHashMap::default());
        Self { body, oracle, liveness, conditions, tested, telling_cases, greedy: false }
    }

    /// What `named` can be now that it is a copy of `value`, such as a phi of a widened byte.
    pub(super) fn range_of_copied(&self, named: Value, value: Value) -> Option<Range> {
        (named != value).then(|| self.oracle.range(value))?
    }

    /// Whether `value` lies in `range`, if that is known.
    pub(super) fn test(
        &self,
        known: &Knowledge,
        value: Value,
        range: Range,
    ) -> Option<(bool, Sources)> {
        let (named, (value, copied)) = (value, known.resolve(value));
        if !value.is_constant() {
            let by_origin = || Some((self.range_of_copied(named, value)?.decides(range)?, 0));
            let (inside, sources) = known.lies_in(value, range).or_else(by_origin)?;
            return Some((inside, sources | copied));
        }
        let inside = match self.oracle.number(value) {
            Some(number) => range.contains(number),
            // An address is not null, and nothing more is known of it.
            None if range.single() == Some(0) => false,
            None => {
                range.complement()?.single().filter(|&only| only == 0).is_some().then_some(true)?
            }
        };
        Some((inside, copied))
    }

    pub(super) fn truth(&self, known: &Knowledge, condition: Value) -> Option<(bool, Sources)> {
        self.test(known, condition, Range::only(1, 1))
    }

    /// What is known on arriving along `edge`, or `None` if it cannot be taken.
    pub fn arrive(&self, edge: Edge, exit: &Exit) -> Option<Knowledge> {
        self.can_take(edge, exit).then(|| self.take(edge, exit))
    }

    fn take(&self, edge: Edge, exit: &Exit) -> Knowledge {
        let graph = &self.body.graph;
        let (source, position) = (graph.source(edge), graph.position(edge));
        let mut known = exit.knowledge.clone();
        self.learn_from_fork(&mut known, &self.body.segments[source].fork, position);
        known.retain(
            |fact| !matches!(*fact, Fact::Came(earlier) if graph.source(earlier) == source),
        );
        if self.telling_cases.contains_key(&edge) {
            known.add(Fact::Came(edge), EDGE_TAKEN);
        }
        known.assign(self.body.moves[edge].iter().copied(), EDGE_TAKEN);
        known.prune(|value| self.liveness.is_live(value, graph.target(edge)));
        known
    }
}

impl Problem for Analysis<'_> {
    type State = Vec<Fact>;
    type Exit = Exit;

    fn at_entry(&self) -> Vec<Fact> {
        Vec::new()
    }

    fn through_vertex(&self, vertex: Vertex, state: &Vec<Fact>) -> Exit {
        let segment = &self.body.segments[vertex];
        let (mut knowledge, mut wins) = (Knowledge::new(state), Vec::new());
        for instruction in &segment.instructions {
            self.execute(&mut knowledge, instruction, &mut wins);
        }
        let decided = self.decide(&knowledge, &segment.fork);
        let last_case = |fact: &Fact| match *fact {
            Fact::Came(edge) if self.body.graph.source(edge) == vertex => Some(edge),
            _ => None,
        };
        if let Some((position, sources)) = decided {
            let cycles = match segment.fork {
                Fork::Switch { ref cases, .. } => {
                    cycles::DISPATCH.min(cycles::BRANCH * 2.0 * cases.len() as f32)
                }
                Fork::Indirect { .. } => cycles::DISPATCH,
                Fork::Select { .. } => cycles::SIMPLE,
                _ => cycles::BRANCH,
            };
            wins.push(Win { kind: WinKind::Decided(position), cycles, sources });
        } else if let Some((edge, sources)) = knowledge.find(last_case) {
            wins.push(Win {
                kind: WinKind::Predicted(edge),
                cycles: self.telling_cases[&edge],
                sources,
            });
        }
        Exit { knowledge, wins, decided: decided.map(|(position, _)| position) }
    }

    fn can_take(&self, edge: Edge, exit: &Exit) -> bool {
        exit.decided.is_none_or(|decided| decided == self.body.graph.position(edge))
    }

    fn along_edge(&self, edge: Edge, exit: &Exit) -> Vec<Fact> {
        self.take(edge, exit).facts()
    }

    fn meet(&self, state: &mut Vec<Fact>, other: &Vec<Fact>) -> bool {
        let (before, other) = (state.len(), Knowledge::new(other));
        state.retain(|fact| other.implies(fact).is_some());
        state.len() != before
    }
}
