//! Hashes what a function contains, by which it is recognized after it has changed.
//!
//! Profiles store the hashes, so a change to what goes into them makes every function seem changed.

use super::{End, Flow, Segment, cases, is_executed};
use crate::llvm::{Opcode, Value};
use pathqual_core::matching::{Fingerprint, Fingerprints, Identity, hash, sketch, stable_name};
use rustc_hash::FxHashMap;

/// How many operations deep a fork's condition is hashed.
const TEST_DEPTH: u32 = 2;

fn mix(earlier: u64, number: u64) -> u64 {
    hash(earlier, number.to_le_bytes())
}

/// A hash of `parts` that does not depend on their order.
fn of_all(parts: impl Iterator<Item = u64>) -> u64 {
    parts.fold(0, u64::wrapping_add)
}

/// An instruction's opcode, predicate and width.
fn operation(instruction: Value) -> u64 {
    let width = instruction.ty().integer_width().unwrap_or(0);
    hash(width.into(), &*instruction.operation().name())
}

/// The operands that are values. A switch's are its targets and perhaps its numbers.
fn inputs(instruction: Value) -> impl Iterator<Item = Value> {
    let is_switch = instruction.opcode() == Some(Opcode::LLVMSwitch);
    instruction.operands().take(if is_switch { 1 } else { usize::MAX })
}

fn constants(instruction: Value) -> u64 {
    let numbers = inputs(instruction).zip(1..);
    of_all(numbers.filter_map(|(input, place)| Some(mix(place, input.as_integer()?))))
}

/// `value` with what it is computed from.
fn expression(value: Value, depth: u32) -> u64 {
    match value.opcode() {
        None | Some(Opcode::LLVMPHI) => 0,
        Some(_) if depth == 0 => operation(value),
        Some(_) => {
            let inputs = of_all(inputs(value).map(|input| expression(input, depth - 1)));
            mix(mix(operation(value), constants(value)), inputs)
        }
    }
}

#[derive(Default)]
struct Hasher {
    symbols: FxHashMap<Value, u64>,
    digest: u64,
}

impl Hasher {
    fn symbols(&mut self, instruction: Value) -> u64 {
        let name = |value: Value| hash(0, &*stable_name(&value.name()));
        let named = inputs(instruction).filter(|input| input.has_source_name());
        of_all(named.map(|value| *self.symbols.entry(value).or_insert_with(|| name(value))))
    }

    fn vertex(&mut self, segment: &Segment) -> Fingerprint {
        let (mut exact, mut nameless, mut operations, mut features) = (0, 0, 0, Vec::new());
        for &instruction in segment.instructions.iter().filter(|&&i| is_executed(i)) {
            let (operation, constants) = (operation(instruction), constants(instruction));
            let (numbered, symbols) = (mix(operation, constants), self.symbols(instruction));
            let sources = of_all(inputs(instruction).map(|input| expression(input, 0)));
            operations = operation.wrapping_add(operations);
            nameless = mix(numbered, sources).wrapping_add(nameless);
            exact = mix(mix(numbered, sources), symbols).wrapping_add(exact);
            // Nearly every vertex has a branch, which so tells nothing.
            if instruction.opcode() != Some(Opcode::LLVMBr) {
                features.extend([mix(operation, sources), mix(numbered, symbols)]);
            }
        }
        features.sort_unstable();
        features.dedup();
        let last = segment.last();
        let condition = inputs(last).next().filter(|_| segment.end != End::ReturnsTwice);
        let test = mix(operation(last), condition.map_or(0, |value| expression(value, TEST_DEPTH)));
        let cases = labels(last);
        self.digest = cases.iter().fold(mix(self.digest, nameless), |sum, &c| mix(sum, c.into()));
        Fingerprint {
            exact: exact as u32,
            operations: operations as u16,
            test: test as u16,
            sketch: sketch(&features),
            cases,
        }
    }
}

/// A label for each edge of a switch. The default's edge is the first.
fn labels(fork: Value) -> Vec<u16> {
    let is_switch = fork.opcode() == Some(Opcode::LLVMSwitch);
    let Some(cases) = is_switch.then(|| cases(fork)).flatten() else { return Vec::new() };
    let mut labels = vec![0; cases.iter().map(|case| case.1).max().unwrap_or(0) + 1];
    for &(number, position) in cases.iter().rev().filter(|case| case.1 > 0) {
        labels[position] = mix(0, number) as u16;
    }
    labels
}

/// The stable names of the functions that use `function`, if its own does not identify it.
fn callers(flow: &Flow) -> u64 {
    let name = flow.function.name();
    if stable_name(&name) == name {
        return 0;
    }
    let users = flow.function.value().users().filter_map(Value::enclosing_function);
    let mut names = Vec::from_iter(users.map(|user| hash(0, &*stable_name(&user.name()))));
    names.sort_unstable();
    names.dedup();
    of_all(names.into_iter())
}

/// `unit` is the function's translation unit, unless any may define it.
pub fn read(flow: &Flow, unit: Option<&str>) -> Fingerprints {
    let mut hasher = Hasher { digest: flow.graph.hash(), ..Hasher::default() };
    let vertices = flow.segments.values().map(|segment| hasher.vertex(segment)).collect();
    let identity = Identity {
        digest: hasher.digest,
        callers: callers(flow),
        unit: unit.map_or(0, Identity::unit_of),
        file: unit.map_or(0, Identity::file_of),
    };
    Fingerprints { identity, vertices }
}
