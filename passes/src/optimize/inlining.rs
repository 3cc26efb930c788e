//! Inlines the calls that are hot by the path profile.
//!
//! LLVM's inliner has run by now. Without clang's PGO it had no counts. With it, it could not take
//! the calls that copying has made direct, or cheap through a constant argument.

use crate::flow::is_executed;
use crate::llvm::{Function, Host, RemarkKind, Value};
use anyhow::{Result, ensure};
use indexmap::IndexMap;
use pathqual_core::finish::Allowance;
use pathqual_core::optimize::cycles;
use pathqual_core::options::Pass;
use rustc_hash::FxHashSet;

/// The callee's locals may be registers now, and its arguments constants.
const CLEANUP: &str = "sroa,early-cse<memssa>,instcombine<no-verify-fixpoint>,simplifycfg";

/// The hot functions, each with what it may still spend.
pub type Hot = IndexMap<Function, Allowance>;

fn size(function: Function) -> f64 {
    let instructions = function.blocks().flat_map(|block| block.instructions());
    instructions.filter(|&instruction| is_executed(instruction)).count() as f64
}

/// The calls of other hot functions.
fn calls(caller: Function, hot: &Hot) -> Vec<(Value, Function)> {
    let instructions = caller.blocks().flat_map(|block| block.instructions());
    let direct = instructions.filter_map(|call| Some((call, call.callee()?.as_function()?)));
    direct.filter(|(_, callee)| *callee != caller && hot.contains_key(callee)).collect()
}

/// The hot functions, each after those that it calls unless they call it too.
fn callees_first(hot: &Hot) -> Vec<Function> {
    let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<(Function, bool)> = hot.keys().map(|&f| (f, false)).collect();
    while let Some((function, is_done)) = pending.pop() {
        if is_done {
            order.push(function);
        } else if seen.insert(function) {
            pending.push((function, true));
            pending.extend(calls(function, hot).into_iter().map(|(_, callee)| (callee, false)));
        }
    }
    order
}

/// The calls that pay for their callee's size, best first.
fn choose(host: &Host, caller: Function, hot: &mut Hot) -> Vec<(Value, Function)> {
    let entries = caller.entry_count().unwrap_or(0) as f64;
    let appraise = |(call, callee): (Value, Function)| {
        let saved = host.block_frequency(call.block()?) * entries * f64::from(cycles::CALL);
        hot[&caller].pays(saved, 1.0).then(|| (call, callee, saved, size(callee)))
    };
    let mut found: Vec<_> = calls(caller, hot).into_iter().filter_map(appraise).collect();
    found.sort_by(|a, b| (b.2 / b.3).total_cmp(&(a.2 / a.3)));
    let allowance = &mut hot[&caller];
    found.retain(|&(call, _, saved, size)| {
        allowance.pays(saved, size) && host.would_inline(call) && allowance.buy(saved, size)
    });
    found.into_iter().map(|(call, callee, ..)| (call, callee)).collect()
}

pub fn run(host: &Host, hot: &mut Hot) -> Result<()> {
    for caller in callees_first(hot) {
        let chosen = choose(host, caller, hot);
        for &(call, callee) in &chosen {
            let names = [caller, callee].map(|function| function.value().demangled_name());
            let message = format!("{}: inlined a hot call of {}", names[0], names[1]);
            host.remark(Pass::Qualify, RemarkKind::Passed, "Inlined", call, &message);
            host.inline_with_counts(call);
        }
        if !chosen.is_empty() {
            host.invalidate(caller);
            let name = caller.name();
            ensure!(caller.is_valid(), "internal error, please report it: inlining broke {name}");
            host.run_passes(caller, CLEANUP)?;
        }
    }
    Ok(())
}
