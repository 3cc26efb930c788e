//! Replaces a branch and its [`Arms`] by straight code and at most one branch.

use crate::arms::{Arms, SPARE_BYTES, guarded_operand, lacks_move, work};
use crate::llvm::{Builder, Function, Host, Opcode, Placement, Value};

/// What the weights of the remaining branch add up to.
const TOTAL_WEIGHT: f64 = 1e6;

/// Where the accesses of an arm go when it was not chosen. Loads have a word of their own, so that
/// they never wait for a store, and never see memory that was not initialized.
#[derive(Default)]
pub struct Spares {
    to_read: Option<Value>,
    to_write: Option<Value>,
}

impl Spares {
    fn address(&mut self, host: &Host, function: Function, access: Value) -> Value {
        if access.opcode() == Some(Opcode::LLVMLoad) {
            let zero = || host.global(c"pathqual.spare", host.word(0), Placement::Constant);
            return *self.to_read.get_or_insert_with(zero);
        }
        *self.to_write.get_or_insert_with(|| {
            let entry = function.blocks().next().expect("the function has a body");
            let builder = Builder::before(host, entry.first_insertion_point());
            builder.aligned_bytes(SPARE_BYTES, "spare")
        })
    }
}

/// A select before `at` that ends as a conditional move.
fn choose(host: &Host, at: Value, condition: Value, values: [Value; 2]) -> Value {
    let builder = Builder::before(host, at);
    if host.targets_x86_64() && lacks_move(condition, values[0].ty()) {
        let bits = choose(host, at, condition, values.map(|value| builder.float_bits(value)));
        return builder.float_from_bits(bits, values[0]);
    }
    let select = builder.select(condition, values[0], values[1]);
    select.is_instruction().then(|| select.set_unpredictable());
    select
}

/// Keeps the code generator from making a branch of `instruction`, if that is a select.
pub fn keep_select(host: &Host, instruction: Value) {
    let is_select = instruction.opcode() == Some(Opcode::LLVMSelect);
    if is_select && host.targets_x86_64() && lacks_move(instruction.operand(0), instruction.ty()) {
        let [condition, yes, no] = [0, 1, 2].map(|index| instruction.operand(index));
        instruction.replace_uses_by(choose(host, instruction, condition, [yes, no]));
        instruction.erase();
    }
}

/// Moves the arms' work before the branch.
fn hoist(host: &Host, arms: &Arms, spares: &mut Spares) {
    let branch = arms.head.terminator();
    for (position, side) in arms.sides.iter().enumerate() {
        let Some(arm) = side.arm else { continue };
        for access in Vec::from_iter(work(arm)) {
            let Some(index) = guarded_operand(access) else { continue };
            let mut addresses = [spares.address(host, arm.function(), access); 2];
            addresses[position] = access.operand(index);
            access.set_operand(index, choose(host, access, branch.operand(0), addresses));
        }
        let marked = Vec::from_iter(work(arm).filter(|i| i.has_metadata("unpredictable")));
        arm.hoist_before(branch);
        marked.into_iter().for_each(Value::set_unpredictable);
    }
}

pub fn apply(host: &Host, arms: &Arms, spares: &mut Spares) {
    hoist(host, arms, spares);
    let (head, old) = (arms.head, arms.head.terminator());
    let (builder, condition) = (Builder::before(host, old), old.operand(0));

    let phis = arms.ends.iter().flat_map(|end| end.phis());
    for (phi, values) in Vec::from_iter(phis.map(|phi| (phi, arms.incoming(phi)))) {
        let value = match values {
            [Some(yes), Some(no)] if yes != no => choose(host, old, condition, [yes, no]),
            [yes, no] => yes.or(no).expect("a side leads to each end"),
        };
        match phi.incoming_from(head) {
            Some(_) => phi.set_incoming(head, value),
            None => phi.add_incoming(head, value),
        }
    }

    let new = match arms.ends[..] {
        [first, second] => {
            let [yes, no] = arms.sides.each_ref().map(|side| match (side.arm, &side.ends[..]) {
                (Some(arm), [way, _]) if way.0 == first => arm.terminator().operand(0),
                (Some(arm), [_, _]) => builder.not(arm.terminator().operand(0)),
                _ => builder.truth(side.reaches(first)),
            });
            let way = |end| (end, (arms.share_of(end) * TOTAL_WEIGHT).ceil() as u64);
            let new = builder.branch(builder.select(condition, yes, no), way(first), way(second));
            // Or the code generator would make two branches of it again.
            new.set_unpredictable();
            new
        }
        _ => builder.jump(arms.ends[0]),
    };
    old.move_metadata("irr_loop", Some(new));
    let mut terminators = std::iter::once(old).chain(arms.blocks().map(|arm| arm.terminator()));
    let latch = terminators.find(|terminator| terminator.has_metadata("llvm.loop"));
    latch.inspect(|latch| latch.move_metadata("llvm.loop", Some(new)));
    old.erase();
    arms.blocks().for_each(|arm| arm.erase());
    if let [only] = arms.ends[..] {
        only.merge_into_predecessor();
    }
}
