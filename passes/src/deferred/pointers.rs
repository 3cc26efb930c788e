//! Where pointers come from, and how far the address of a variable gets.
//!
//! LLVM's alias analysis does not compare pointers of different functions, which an op-domain
//! needs. Types are not taken as evidence, so the answers hold without strict aliasing too.

use super::code::Code;
use crate::llvm::{Host, Opcode, Value};
use indexmap::IndexSet;
use pathqual_core::deferred::Action;
use rustc_hash::FxHashMap;

/// Into how many parameters and copies an address is followed before it is taken to leak. Every
/// variable of the module is followed, and one object can be handed through most of a library.
const MAX_COPIES: usize = 256;

/// What becomes of the address of a variable, or of a `restrict` parameter's value.
struct Fate {
    /// Whether it is only ever loaded from and stored to, by its own function or name.
    is_private: bool,
    /// The users by which it may get to code or memory that the analysis does not follow.
    leaks: Vec<Value>,
}

/// The fates in a module as it was before any op got its code.
pub struct Escapes(FxHashMap<Value, Option<Fate>>);

impl Escapes {
    pub fn read(host: &Host, code: &Code) -> Self {
        let mut fates = FxHashMap::default();
        let operands = code.positions.keys().flat_map(|instruction| instruction.operands());
        for pointer in operands.filter(|operand| operand.ty().is_pointer()) {
            let (root, _) = base(host, pointer);
            fates.entry(root).or_insert_with(|| fate(host, code, root));
        }
        Self(fates)
    }

    fn fate(&self, root: Value) -> Option<&Fate> {
        self.0.get(&root)?.as_ref()
    }

    /// Whether every pointer into `variable` has it as its [`base`].
    pub fn is_private(&self, variable: Value) -> bool {
        self.fate(variable).is_some_and(|fate| fate.is_private)
    }

    /// Whether `root` may leak by a user that `counts`.
    pub fn leaks(&self, root: Value, counts: impl FnMut(Value) -> bool) -> bool {
        self.fate(root).is_none_or(|fate| fate.leaks.iter().copied().any(counts))
    }
}

fn fate(host: &Host, code: &Code, root: Value) -> Option<Fate> {
    let is_own = !root.is_constant() || root.is_file_local_global();
    let is_variable = is_own && host.variable_size(root).is_some();
    (is_variable || root.is_restrict_parameter()).then(|| {
        let passing = passing_users(host, root);
        let leaking = passing.iter().filter(|&&(user, pointer)| leaks(host, code, user, pointer));
        let leaks = leaking.map(|&(user, _)| user).collect();
        Fate { is_private: is_variable && passing.is_empty(), leaks }
    })
}

/// The users that keep `root` or pass it on, each with the pointer derived from it that they get.
fn passing_users(host: &Host, root: Value) -> Vec<(Value, Value)> {
    let (mut pending, mut found) = (vec![root], Vec::new());
    while let Some(pointer) = pending.pop() {
        for user in pointer.users() {
            match user.opcode() {
                Some(Opcode::LLVMLoad | Opcode::LLVMICmp) => {}
                Some(Opcode::LLVMStore) if user.operand(0) != pointer => {}
                _ if step_back(host, user).is_some() => pending.push(user),
                _ if is_block_write(user) || is_intrinsic(user, "lifetime") => {}
                _ if user.passes_only_copies_of(pointer) => {}
                _ => found.push((user, pointer)),
            }
        }
    }
    found
}

fn leaks(host: &Host, code: &Code, user: Value, pointer: Value) -> bool {
    let mut seen = IndexSet::new();
    let mut pending = vec![(user, pointer)];
    while let Some((user, pointer)) = pending.pop() {
        let Some(copies) = copies(code, user, pointer).filter(|_| seen.len() < MAX_COPIES) else {
            return true;
        };
        let new = copies.into_iter().filter(|&copy| seen.insert(copy));
        pending.extend(new.flat_map(|copy| passing_users(host, copy)));
    }
    false
}

/// All the values that `user` makes equal to `pointer`, if it does nothing else with it.
fn copies(code: &Code, user: Value, pointer: Value) -> Option<Vec<Value>> {
    let &(node, _) = code.positions.get(&user)?;
    if user.opcode() == Some(Opcode::LLVMStore) {
        let slot = user.operand(1);
        return parameter_in(slot).map(|_| slot.users().filter(|&load| load != user).collect());
    }
    let Action::Call(entry) = code.program.actions[node] else { return None };
    let callee = Some(code.pieces[entry].function).filter(|_| user == code.last(node))?;
    let passed = user.operands().enumerate().filter(|&(_, argument)| argument == pointer);
    passed.map(|(index, _)| callee.arguments().nth(index)).collect()
}

/// The parameter that is all that the local `slot` ever holds, as in unoptimized code.
pub fn parameter_in(slot: Value) -> Option<Value> {
    if slot.opcode() != Some(Opcode::LLVMAlloca) {
        return None;
    }
    let mut others = slot.users().filter(|user| user.opcode() != Some(Opcode::LLVMLoad));
    let stored = others.next().filter(|user| user.opcode() == Some(Opcode::LLVMStore))?.operand(0);
    (others.next().is_none() && stored.parameter_index().is_some()).then_some(stored)
}

/// Whether `call` calls the intrinsic `llvm.{name}`, for any types.
pub fn is_intrinsic(call: Value, name: &str) -> bool {
    let rest = |full: String| Some(full.strip_prefix("llvm.")?.strip_prefix(name)?.to_owned());
    call.intrinsic().and_then(rest).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The pointer that `pointer` is directly derived from, and how many bytes before it that lies.
pub fn step_back(host: &Host, pointer: Value) -> Option<(Value, Option<i64>)> {
    let is_thread_local = is_intrinsic(pointer, "threadlocal.address");
    host.element_base(pointer).or_else(|| is_thread_local.then(|| (pointer.operand(0), Some(0))))
}

/// [`step_back`] as far as it goes.
pub fn base(host: &Host, mut pointer: Value) -> (Value, Option<i64>) {
    let mut total = Some(0i64);
    while let Some((earlier, offset)) = step_back(host, pointer) {
        (pointer, total) = (earlier, total.zip(offset).and_then(|(a, b)| a.checked_add(b)));
    }
    (pointer, total)
}

/// Whether `call` copies or fills memory: its operands are a target, a source and a length.
pub fn is_block_write(call: Value) -> bool {
    ["memcpy", "memmove", "memset"].iter().any(|name| is_intrinsic(call, name))
}
