//! What the label that a computed goto took says about the values that it was computed from.
//!
//! ```text
//!   goto *handlers[state];              goto *handlers[state];
//!   word: use(state);           =>      word: use(WORD);
//! ```
//!
//! LLVM does this for a switch, but not for a computed goto.
//!
//! It is legal because a constant table that has a label once gives it for one index only: any
//! other reads another label, or out of bounds. The slot must fit the index's type without its sign
//! bit, so that it does not matter how the index was widened. Only those uses change that nothing
//! but the jump to the label leads to.

use crate::llvm::{Host, Opcode, Value};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use std::hash::Hash;

/// An address that is `table[index]`.
#[derive(Clone, Copy, PartialEq)]
pub struct Lookup {
    table: Value,
    pub index: Value,
}

impl Lookup {
    /// Also sees through a phi of loads from one table, if another phi carries their indices.
    pub fn of(host: &Host, address: Value) -> Option<Self> {
        if address.opcode() != Some(Opcode::LLVMPHI) {
            return Self::loaded(host, address).filter(|found| !found.index.is_constant());
        }
        let table = address.incoming().find_map(|(_, own)| Self::loaded(host, own))?.table;
        let labels: Vec<Value> = table.operands().collect();
        let addresses: FxHashMap<_, _> = address.incoming().collect();
        let gives = |index: Value, own: Value| match index.as_integer() {
            Some(slot) => labels.get(slot as usize) == Some(&own),
            None => Self::loaded(host, own) == Some(Self { table, index }),
        };
        let carries = |phi: &Value| phi.incoming().all(|(from, its)| gives(its, addresses[&from]));
        Some(Self { table, index: address.block()?.phis().find(carries)? })
    }

    fn loaded(host: &Host, load: Value) -> Option<Self> {
        if load.opcode() != Some(Opcode::LLVMLoad) || !load.is_plain_access() {
            return None;
        }
        let (slot, size) = (load.operand(0), host.stored_size(load.ty())?);
        let operands: Vec<Value> = slot.operands().collect();
        let [global, outer @ .., index] = &operands[..] else { return None };
        let table = global.constant_array()?;
        let is_element = slot.stride_in_bounds() == Some(size)
            && outer.iter().all(|index| index.as_integer() == Some(0))
            && table.operand(0).ty() == load.ty();
        is_element.then(|| Self { table, index: unmasked(unwidened(*index)) })
    }

    /// For each label that only one value of the index gives, that value.
    pub fn slots(self) -> FxHashMap<Value, u64> {
        let width = self.index.ty().integer_width().unwrap_or(0);
        let mut slots = only_positions(self.table.operands());
        slots.retain(|_, slot| u64::BITS - slot.leading_zeros() < width);
        slots
    }
}

/// Where each of the `items` stands that occurs only once.
fn only_positions<T: Eq + Hash>(items: impl Iterator<Item = T>) -> FxHashMap<T, u64> {
    let mut positions = FxHashMap::default();
    for (item, position) in items.zip(0..) {
        positions.entry(item).and_modify(|twice| *twice = None).or_insert(Some(position));
    }
    positions.into_iter().filter_map(|(item, position)| Some((item, position?))).collect()
}

fn is_widening(value: Value) -> bool {
    matches!(value.opcode(), Some(Opcode::LLVMZExt | Opcode::LLVMSExt))
}

fn unwidened(index: Value) -> Value {
    if is_widening(index) { index.operand(0) } else { index }
}

/// InstCombine widens a state variable to the size of a pointer, and masks it at its use.
fn unmasked(index: Value) -> Value {
    let mask = (index.opcode() == Some(Opcode::LLVMAnd)).then(|| index.operand(1).as_integer());
    match mask.flatten() {
        Some(mask) if is_within(index.operand(0), mask) => index.operand(0),
        _ => index,
    }
}

/// Whether `value` only ever chooses, through phis and selects, among constants that `mask` keeps.
fn is_within(value: Value, mask: u64) -> bool {
    let (mut choices, mut next) = (IndexSet::from([value]), 0);
    while let Some(&choice) = choices.get_index(next) {
        match choice.opcode() {
            Some(Opcode::LLVMPHI) => choices.extend(choice.operands()),
            Some(Opcode::LLVMSelect) => choices.extend(choice.operands().skip(1)),
            _ if choice.as_integer().is_some_and(|number| number & !mask == 0) => {}
            _ => return false,
        }
        next += 1;
    }
    true
}

/// After each label of the computed goto `jump`, replaces its address, and its index in a constant
/// table, by the constants that they must be there. No instruction or edge comes or goes.
pub fn substitute(host: &Host, jump: Value) {
    let address = jump.operand(0);
    let Some(from) = jump.block().filter(|_| !address.is_constant()) else { return };
    let lookup = Lookup::of(host, address);
    let slots = lookup.map(Lookup::slots).unwrap_or_default();
    let widenings = |index: Value| index.users().filter(|&user| is_widening(user)).chain([index]);
    let indices: Vec<Value> = lookup.into_iter().flat_map(|found| widenings(found.index)).collect();
    let single = only_positions(from.successors());
    for to in from.successors().filter(|to| single.contains_key(to)) {
        let Some(label) = to.address().filter(|label| label.ty() == address.ty()) else { continue };
        host.replace_after_edge(address, label, (from, to));
        let Some(&slot) = slots.get(&label) else { continue };
        for &index in &indices {
            let constant = index.ty().constant(slot).expect("an index is an integer");
            host.replace_after_edge(index, constant, (from, to));
        }
    }
}
