//! What each node may write.

use super::code::Code;
use super::pointers::is_block_write;
use crate::llvm::{Host, Opcode, Value};
use cranelift_entity::SecondaryMap;
use pathqual_core::deferred::Node;

/// The memory that an instruction may change.
#[derive(Clone, Copy)]
pub enum Target {
    /// So many bytes from the pointer on, or any part of what it points into.
    Through(Value, Option<u64>),
    /// Everything that another function or thread can reach.
    Shared,
    /// [`Target::Shared`] if the instruction is repeated, since it may be waiting for a thread.
    SharedIfRepeated,
}

#[derive(Clone, Copy)]
pub struct Write {
    /// Where `instruction` is in its node.
    pub index: usize,
    pub instruction: Value,
    pub target: Target,
}

/// The writes of each node in order. A call that ends a node is not among them.
pub type Writes = SecondaryMap<Node, Vec<Write>>;

pub fn read(host: &Host, code: &Code) -> Writes {
    let mut writes = Writes::new();
    for (node, piece) in &code.pieces {
        for (index, &instruction) in piece.instructions.iter().enumerate() {
            if !code.is_action(node, instruction) {
                let found = targets(host, instruction).into_iter();
                writes[node].extend(found.map(|target| Write { index, instruction, target }));
            }
        }
    }
    writes
}

fn targets(host: &Host, instruction: Value) -> Vec<Target> {
    let effects = instruction.effects();
    let operand = |index| instruction.operand(index);
    let mut targets = match instruction.opcode() {
        Some(Opcode::LLVMLoad) => Vec::new(),
        Some(Opcode::LLVMStore) => {
            vec![Target::Through(operand(1), host.stored_size(operand(0).ty()))]
        }
        _ if is_block_write(instruction) => {
            vec![Target::Through(operand(0), operand(2).as_integer())]
        }
        _ if effects.writes_operands => {
            let is_data = |&o: &Value| Some(o) != instruction.callee() && o.ty().is_pointer();
            instruction.operands().filter(is_data).map(|o| Target::Through(o, None)).collect()
        }
        _ => Vec::new(),
    };
    // A scatter writes through a vector of pointers, and `va_arg` through those in its list.
    let hides_pointers = effects.writes_operands
        && (instruction.opcode() == Some(Opcode::LLVMVAArg)
            || instruction.intrinsic().is_some_and(|name| name.contains("scatter")));
    if effects.writes_elsewhere || hides_pointers || instruction.orders_memory() {
        targets.push(Target::Shared);
    } else if effects.is_atomic || (effects.is_volatile && targets.is_empty()) {
        targets.push(Target::SharedIfRepeated);
    }
    targets
}
