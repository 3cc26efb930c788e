//! What an instruction does to the facts, and what the facts win at it.

use super::{Analysis, Fact, Knowledge, Sources, Win, WinKind};
use crate::optimize::body::{Cell, Instruction, Kind, Value};
use crate::optimize::cycles;
use crate::optimize::range::Range;

impl Analysis<'_> {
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

    /// The range that the facts give a result, if a test may want it.
    fn image(&self, known: &Knowledge, instruction: &Instruction) -> Option<(Range, Sources)> {
        let &named =
            instruction.operands.first().filter(|_| self.tested.contains(&instruction.value))?;
        let (value, copied) = known.resolve(named);
        let by_origin = || Some((self.range_of_copied(named, value)?, 0));
        let (range, sources) = known.range(value).or_else(by_origin)?;
        Some((self.oracle.image(instruction.value, range)?, sources | copied))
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
                if let Some((range, sources)) = self.image(known, instruction) {
                    known.add(Fact::Within(value, range), sources);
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

    pub(super) fn execute(
        &self,
        known: &mut Knowledge,
        instruction: &Instruction,
        wins: &mut Vec<Win>,
    ) {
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
}
