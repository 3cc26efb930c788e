//! The transfer functions: what instructions and edges do to the facts, and what the facts win.

use super::liveness::Liveness;
use super::{EDGE_TAKEN, Fact, Knowledge, Range, Sources, Win, WinKind};
use crate::graph::{Edge, Vertex};
use crate::optimize::body::{Body, Cell, Fork, Instruction, Kind, Oracle, Value};
use crate::optimize::cycles;
use crate::optimize::solver::Problem;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A default edge rules out every case, which is worth recording only for a few.
const MAX_EXCLUDED_CASES: usize = 4;

/// How deep a condition's `and`s and `or`s are taken apart.
const MAX_LOGIC_DEPTH: u32 = 4;

/// The data-flow problem of one function.
pub struct Analysis<'a> {
    body: &'a Body,
    oracle: &'a dyn Oracle,
    pub liveness: Liveness,
    /// The tests and logical operations, by their result.
    conditions: FxHashMap<Value, Kind>,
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
        let conditions = instructions
            .filter(|i| matches!(i.kind, Kind::Test { .. } | Kind::Logic { .. }))
            .map(|i| (i.value, i.kind))
            .collect();
        let (liveness, telling_cases) = (Liveness::new(body), FxHashMap::default());
        Self { body, oracle, liveness, conditions, telling_cases, greedy: false }
    }

    /// Whether `value` lies in `range`, if that is known.
    fn test(&self, known: &Knowledge, value: Value, range: Range) -> Option<(bool, Sources)> {
        let (value, copied) = known.resolve(value);
        if !value.is_constant() {
            return known.lies_in(value, range).map(|(inside, sources)| (inside, sources | copied));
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

    fn truth(&self, known: &Knowledge, condition: Value) -> Option<(bool, Sources)> {
        self.test(known, condition, Range::only(1, 1))
    }

    /// The operands of an expression as facts name them, if it has few enough.
    fn expression(known: &Knowledge, instruction: &Instruction) -> Option<([Value; 3], Sources)> {
        let (mut operands, mut all) = ([Value::NONE; 3], 0);
        for (index, &operand) in instruction.operands.iter().enumerate() {
            let (value, sources) = known.resolve(operand);
            *operands.get_mut(index)? = value;
            all |= sources;
        }
        Some((operands, all))
    }

    fn cell(known: &Knowledge, cell: Cell) -> (Cell, Sources) {
        let (base, sources) = known.resolve(cell.base);
        (Cell { base, ..cell }, sources)
    }

    /// Asks the compiler to fold an instruction, if the facts have changed its operands enough.
    fn fold(&self, instruction: &Instruction, operands: &[Value; 3]) -> Option<Value> {
        let operands = &operands[..instruction.operands.len()];
        let mut changed =
            operands.iter().zip(&instruction.operands).filter(|(new, old)| new != old);
        let telling =
            |new: &Value| new.is_constant() || operands.iter().filter(|&v| v == new).count() > 1;
        changed
            .any(|(new, _)| telling(new))
            .then(|| self.oracle.simplify(instruction.value, operands))?
    }

    /// The value that `instruction` will have, if it is already at hand.
    fn evaluate(&self, known: &Knowledge, instruction: &Instruction) -> Option<(Value, Sources)> {
        let boolean = |(truth, sources): (bool, Sources)| {
            Some((self.oracle.constant(instruction.value, truth.into())?, sources))
        };
        let with =
            |more: Sources| move |(value, sources): (Value, Sources)| (value, sources | more);
        match instruction.kind {
            Kind::Test { value, range } => boolean(self.test(known, value, range)?),
            Kind::Logic { left, right, absorbing } => {
                let sides = [(left, right), (right, left)].map(|(a, b)| (self.truth(known, a), b));
                let absorbed = sides.iter().find_map(|side| side.0.filter(|t| t.0 == absorbing));
                absorbed
                    .and_then(boolean)
                    .or_else(|| sides.iter().find_map(|&(truth, other)| Some((other, truth?.1))))
            }
            Kind::Pure { operation } => {
                let (operands, sources) = Self::expression(known, instruction)?;
                let folded = self.fold(instruction, &operands).map(|value| (value, 0));
                folded.or_else(|| known.result(operation, operands)).map(with(sources))
            }
            Kind::Load { cell } => {
                let (cell, sources) = Self::cell(known, cell);
                known.content(cell).map(with(sources)).or_else(|| {
                    let (operands, sources) = Self::expression(known, instruction)?;
                    Some((self.fold(instruction, &operands)?, sources))
                })
            }
            Kind::Store { .. } | Kind::Opaque { .. } => None,
        }
    }

    /// Drops what `writer` may change. With one base, the offsets tell.
    fn overwrite(&self, known: &mut Knowledge, writer: Value, written: Option<Cell>) {
        let end = |cell: Cell| i64::from(cell.offset) + i64::from(cell.size);
        known.retain(|fact| match (*fact, written) {
            (Fact::Stored { cell, .. }, Some(written)) if cell.base == written.base => {
                end(cell) <= written.offset.into() || end(written) <= cell.offset.into()
            }
            (Fact::Stored { access, .. }, _) => !self.oracle.may_overwrite(writer, access),
            _ => true,
        });
    }

    /// Records what executing `instruction` shows, when its result was not known before.
    fn record(&self, known: &mut Knowledge, instruction: &Instruction) {
        let (value, access) = (instruction.value, instruction.value);
        known.forget(value);
        match instruction.kind {
            Kind::Pure { operation } => {
                if let Some((operands, sources)) = Self::expression(known, instruction) {
                    known.add(Fact::Computed { operation, operands, result: value }, sources);
                }
            }
            Kind::Load { cell } => {
                let (cell, sources) = Self::cell(known, cell);
                known.add(Fact::Stored { cell, content: value, access }, sources);
            }
            Kind::Store { cell, content } => {
                let (cell, sources) = Self::cell(known, cell);
                let (content, copied) = known.resolve(content);
                self.overwrite(known, value, Some(cell));
                known.add(Fact::Stored { cell, content, access }, sources | copied);
            }
            Kind::Opaque { writes: true } => self.overwrite(known, value, None),
            Kind::Opaque { writes: false } | Kind::Test { .. } | Kind::Logic { .. } => {}
        }
    }

    fn execute(&self, known: &mut Knowledge, instruction: &Instruction, wins: &mut Vec<Win>) {
        let at = instruction.value;
        if let Some((value, sources)) = self.evaluate(known, instruction) {
            let (result, copied) = known.resolve(value);
            let (kind, cycles) = if result.is_constant() {
                (WinKind::Constant(at, result), instruction.cycles)
            } else {
                (WinKind::Redundant(at), (instruction.cycles - cycles::REGISTER).max(0.0))
            };
            wins.push(Win { kind, cycles, sources: sources | copied });
            return known.assign([(at, value)].into_iter(), sources);
        }
        let others = instruction.operands.iter().filter(|_| self.greedy).map(|&v| (v, 0.0));
        for (operand, cycles) in instruction.prize.into_iter().chain(others) {
            let (value, sources) = known.resolve(operand);
            if value.is_constant() && value != operand {
                wins.push(Win { kind: WinKind::Operand(at, value), cycles, sources });
            }
        }
        self.record(known, instruction);
    }

    /// The successor that `fork` must take, if that is known.
    fn decide(&self, known: &Knowledge, fork: &Fork) -> Option<(usize, Sources)> {
        if let Fork::Indirect { address, labels } = fork {
            let (address, sources) = known.resolve(*address);
            return Some((labels.iter().position(|&label| label == address)?, sources));
        }
        let Fork::Switch { value, width, cases } = fork else {
            return self
                .truth(known, fork.input()?)
                .map(|(holds, sources)| (usize::from(!holds), sources));
        };
        let (resolved, mut all) = known.resolve(*value);
        if resolved.is_constant() {
            let number = self.oracle.number(resolved)?;
            let found = cases.binary_search_by_key(&number, |case| case.0);
            return Some((found.map_or(0, |index| cases[index].1), all));
        }
        for &(number, _) in cases {
            all |= known.lies_in(resolved, Range::only(number, *width)).filter(|t| !t.0)?.1;
        }
        Some((0, all))
    }

    fn learn_range(&self, known: &mut Knowledge, value: Value, range: Range) {
        let (resolved, copied) = known.resolve(value);
        if resolved.is_constant() {
            return;
        }
        let (range, sources) = known.narrow(resolved, range, copied | EDGE_TAKEN);
        if let Some(constant) = range.single().and_then(|n| self.oracle.constant(value, n)) {
            known.learn_constant(resolved, constant, sources);
            // The edge shows this much to a copy whatever else is known.
            if resolved != value && sources == copied | EDGE_TAKEN {
                known.retain(|fact| !matches!(*fact, Fact::Equal(a, _) if a == value));
                known.add(Fact::Equal(value, constant), EDGE_TAKEN);
            }
        }
    }

    fn learn_condition(&self, known: &mut Knowledge, condition: Value, holds: bool, depth: u32) {
        self.learn_range(known, condition, Range::only(holds.into(), 1));
        match self.conditions.get(&condition) {
            Some(&Kind::Test { value, range }) => {
                if let Some(range) = if holds { Some(range) } else { range.complement() } {
                    self.learn_range(known, value, range);
                }
            }
            Some(&Kind::Logic { left, right, absorbing }) if absorbing != holds && depth > 0 => {
                self.learn_condition(known, left, holds, depth - 1);
                self.learn_condition(known, right, holds, depth - 1);
            }
            _ => {}
        }
    }

    fn learn_from_fork(&self, known: &mut Knowledge, fork: &Fork, position: usize) {
        match *fork {
            Fork::Opaque | Fork::Indirect { .. } => {}
            Fork::Branch { condition } | Fork::Select { condition } => {
                self.learn_condition(known, condition, position == 0, MAX_LOGIC_DEPTH);
            }
            Fork::Switch { value, width, ref cases } if position == 0 => {
                let others = cases.iter().filter(|case| case.1 != 0).take(MAX_EXCLUDED_CASES);
                for range in others.filter_map(|case| Range::only(case.0, width).complement()) {
                    self.learn_range(known, value, range);
                }
            }
            Fork::Switch { value, width, ref cases } => {
                let own: SmallVec<[u64; 4]> =
                    cases.iter().filter(|case| case.1 == position).map(|case| case.0).collect();
                if let (Some(&first), Some(&last)) = (own.first(), own.last()) {
                    self.learn_range(known, value, Range::new(first, last, width));
                }
            }
        }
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
