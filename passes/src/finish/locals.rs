//! Gets a local variable into registers although rare calls take its address.
//!
//! ```text
//!   if (rare) parse_escape(&p);      =>      if (rare) { t = p; parse_escape(&t); p = t; }
//! ```
//!
//! One such call, or a destructor on the way of an exception, keeps the variable in memory on every
//! path. The callee must be known to keep no pointer to it.

use super::{Heat, Job, Left};
use crate::llvm::{Host, Opcode, Value};
use anyhow::Result;
use indexmap::IndexSet;
use pathqual_core::optimize::{counted, cycles};

/// More than this would not fit the registers, and would only be spilled again.
const MAX_BYTES: u64 = 128;

const WORD_BYTES: u64 = 8;

const CLEANUP: &str = "sroa<preserve-cfg>,instcombine<no-verify-fixpoint>";

#[derive(Default)]
struct Uses {
    /// Those that SROA can make into operations on registers.
    accesses: Vec<Value>,
    calls: IndexSet<Value>,
}

/// The uses of `local`, unless one of them lets its address escape or hides the offset.
fn uses(host: &Host, local: Value) -> Option<Uses> {
    let (mut uses, mut pointers) = (Uses::default(), vec![local]);
    while let Some(pointer) = pointers.pop() {
        for user in pointer.users() {
            let intrinsic = user.intrinsic().unwrap_or_default();
            let is_one_of = |names: &[&str]| names.iter().any(|name| intrinsic.starts_with(name));
            match user.opcode()? {
                _ if user.is_volatile_or_atomic() => return None,
                Opcode::LLVMLoad => uses.accesses.push(user),
                Opcode::LLVMStore if user.operand(0) != pointer => uses.accesses.push(user),
                Opcode::LLVMGetElementPtr if host.element_base(user)?.1.is_some() => {
                    pointers.push(user);
                }
                _ if is_one_of(&["llvm.lifetime."]) => {}
                _ if is_one_of(&["llvm.memcpy.p", "llvm.memmove.p", "llvm.memset.p"]) => {
                    match user.operand(2).as_integer() {
                        Some(_) => uses.accesses.push(user),
                        None => drop(uses.calls.insert(user)),
                    }
                }
                _ if !intrinsic.is_empty() || user.callee()?.is_inline_assembly() => return None,
                _ if user.only_borrows(pointer) => drop(uses.calls.insert(user)),
                _ => return None,
            }
        }
    }
    Some(uses)
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Left> {
    let entry = heat.blocks().take(1).flat_map(|block| block.instructions());
    let mut chosen = Vec::new();
    for local in entry.filter(|instruction| instruction.is_ordinary_local()) {
        let Some(bytes) = job.host.variable_size(local).filter(|&bytes| bytes <= MAX_BYTES) else {
            continue;
        };
        let Some(uses) = uses(job.host, local).filter(|uses| !uses.calls.is_empty()) else {
            continue;
        };
        // A store before each call and a load after it, for each word.
        let moves = 2.0 * bytes.div_ceil(WORD_BYTES) as f64;
        let accesses: f64 = uses.accesses.iter().map(|&access| heat.of(access)).sum();
        let moved: f64 = uses.calls.iter().map(|&call| heat.of(call) * moves).sum();
        // What is won may be spilled again, and what is lost is certain.
        let saved = (accesses - 2.0 * moved) * f64::from(cycles::LOAD);
        if job.buy(saved, moves * uses.calls.len() as f64) {
            chosen.push((local, Vec::from_iter(uses.calls)));
        }
    }
    for (local, calls) in &chosen {
        let (calls_text, first) = (counted(calls.len(), "rare call"), calls[0]);
        job.remark(
            "LocalPromoted",
            first,
            &format!("a local is in registers but for {calls_text}"),
        );
        local.lend_copy(calls);
    }
    if !chosen.is_empty() {
        job.host.invalidate(job.function);
        job.host.run_passes(job.function, CLEANUP)?;
    }
    Ok(Left::unless(!chosen.is_empty()))
}
