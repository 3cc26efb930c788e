//! Gets a local variable into registers although rare calls take its address.
//!
//! ```text
//!   if (rare) parse_escape(&p);      =>      if (rare) { t = p; parse_escape(&t); p = t; }
//! ```
//!
//! One such call, or a destructor on the way of an exception, keeps the variable in memory on every
//! path.
//!
//! It is legal if those calls are all that see the address, and none keeps a way to use it. They
//! share one copy, whose address is as constant as the local's was.

use super::job::{Blocks, Job};
use crate::heat::Heat;
use crate::llvm::{Block, Builder, Host, Opcode, Use, Value};
use anyhow::Result;
use either::Either::{Left, Right};
use indexmap::IndexMap;
use pathqual_core::optimize::{counted, cycles};

/// More than this would not fit the registers, and would only be spilled again.
const MAX_BYTES: u64 = 128;

const WORD_BYTES: u64 = 8;

const CLEANUP: &str = "sroa<preserve-cfg>,instcombine<no-verify-fixpoint>";

/// The operand of a store that is its address, and that of a `memcpy` or the like that is its length.
const ADDRESS: u32 = 1;
const LENGTH: usize = 2;

/// A variable whose address does not escape.
struct Local {
    variable: Value,
    bytes: u64,
    /// The uses that SROA can make into operations on registers.
    accesses: Vec<Value>,
    /// The calls that borrow it, each with those arguments and their offsets into it.
    calls: IndexMap<Value, Vec<(Use, i64)>>,
}

impl Local {
    /// `None` unless `variable` is a small one in the frame, and no use lets its address escape or
    /// hides the offset.
    fn read(host: &Host, variable: Value) -> Option<Self> {
        if variable.opcode() != Some(Opcode::LLVMAlloca) || variable.is_swift_error() {
            return None;
        }
        let bytes = host.variable_size(variable).filter(|&bytes| bytes <= MAX_BYTES)?;
        let (mut accesses, mut calls) = (Vec::new(), IndexMap::<_, Vec<_>>::new());
        for (usage, offset) in variable.pointer_uses() {
            let (user, offset) = (usage.user, offset?);
            match user.opcode()? {
                _ if user.is_volatile_or_atomic() => return None,
                _ if user.is_lifetime_marker() => {}
                Opcode::LLVMLoad => accesses.push(user),
                Opcode::LLVMStore if usage.index == ADDRESS => accesses.push(user),
                _ if user.is_memory_intrinsic() && user.operand(LENGTH).as_integer().is_some() => {
                    accesses.push(user);
                }
                _ if only_borrows(usage) => calls.entry(user).or_default().push((usage, offset)),
                _ => return None,
            }
        }
        calls.values_mut().for_each(|arguments| arguments.sort_by_key(|(usage, _)| usage.index));
        Some(Self { variable, bytes, accesses, calls })
    }

    /// Has the calls work on a copy, which is filled before each and read back after.
    fn lend_copy(&self, host: &Host) {
        let (variable, copy) = (self.variable, self.variable.copy_before(self.variable));
        copy.set_name(&format!("{}.lent", variable.name()));
        copy.move_metadata("DIAssignID", None);
        for marker in variable.uses().into_iter().filter(|usage| usage.user.is_lifetime_marker()) {
            Use { user: marker.user.copy_before(marker.user), ..marker }.set(copy);
        }
        for (&call, arguments) in &self.calls {
            let builder = Builder::before(host, call);
            arguments.iter().for_each(|&(usage, offset)| usage.set(builder.offset(copy, offset)));
            builder.copy_variable(copy, variable, self.bytes);
            if !arguments.iter().all(|(usage, _)| usage.is_only_read()) {
                for place in places_after(call) {
                    Builder::before(host, place).copy_variable(variable, copy, self.bytes);
                }
            }
        }
    }
}

/// Whether a pointer is given to a call that keeps no way to use it. Assembly and most intrinsics
/// may mean more by an address than their attributes say.
fn only_borrows(usage: Use) -> bool {
    let call = usage.user;
    usage.is_argument()
        && !usage.may_be_captured()
        && (call.is_memory_intrinsic() || call.intrinsic().is_none())
        && !call.callee().is_some_and(Value::is_inline_assembly)
}

/// Where code runs once `call` has returned or unwound into this function, and at no other time.
fn places_after(call: Value) -> impl Iterator<Item = Value> {
    if call.opcode() != Some(Opcode::LLVMInvoke) {
        return Left(call.following().into_iter());
    }
    let block = call.block().expect("the call is in a block");
    let own = move |next: Block| match next.predecessors().nth(1) {
        Some(_) => next.split_predecessor(block),
        None => next,
    };
    Right(block.successors().map(own).map(Block::first_insertion_point))
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let (host, entry) = (job.host, heat.blocks().take(1).flat_map(Block::instructions));
    let mut chosen: Vec<Local> = entry.filter_map(|variable| Local::read(host, variable)).collect();
    chosen.retain(|local| {
        // A store before each call and a load after it, for each word.
        let moves = 2.0 * local.bytes.div_ceil(WORD_BYTES) as f64;
        let accesses: f64 = local.accesses.iter().map(|&access| heat.of(access)).sum();
        let moved: f64 = local.calls.keys().map(|&call| heat.of(call) * moves).sum();
        // What is won may be spilled again, and what is lost is certain.
        let saved = (accesses - 2.0 * moved) * f64::from(cycles::LOAD);
        !local.calls.is_empty() && job.buy(saved, moves * local.calls.len() as f64)
    });
    for local in &chosen {
        let what =
            format!("a local is in registers but for {}", counted(local.calls.len(), "rare call"));
        local.calls.keys().take(1).for_each(|&first| job.remark("LocalPromoted", first, &what));
        local.lend_copy(host);
    }
    if !chosen.is_empty() {
        host.invalidate(job.function);
        host.run_passes(job.function, CLEANUP)?;
    }
    Ok(Blocks::changed_if(!chosen.is_empty()))
}
