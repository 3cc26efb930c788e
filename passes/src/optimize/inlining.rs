//! Inlines the calls that are hot by the path profile.
//!
//! LLVM's inliner has run by now. Without clang's PGO it had no counts. With it, it could not take
//! the calls that copying has made direct, or cheap through a constant argument.
//! [`Host::inlinable`] says what is legal, and this file only what pays.

use crate::flow::is_executed;
use crate::llvm::{Function, Host, Inlinable, RemarkKind, Value, Wishes};
use anyhow::{Result, ensure};
use indexmap::IndexMap;
use pathqual_core::finish::Allowance;
use pathqual_core::optimize::cycles;
use pathqual_core::options::Pass;
use rustc_hash::FxHashSet;

/// The callee's locals may be registers now, and its arguments constants.
const CLEANUP: &str = "sroa,early-cse<memssa>,instcombine<no-verify-fixpoint>,simplifycfg";

/// The name that `-opt-bisect-limit` prints and `-opt-disable` takes.
const STEP: &str = "pp-inline";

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

fn remark(host: &Host, kind: RemarkKind, name: &str, call: Value, caller: Function, what: &str) {
    let message = format!("{}: {what}", caller.value().demangled_name());
    host.remark(Pass::Qualify, kind, name, call, &message);
}

/// Says why not, unless the programmer has asked for just that.
fn inlinable(host: &Host, call: Value, [caller, callee]: [Function; 2]) -> Option<Inlinable<'_>> {
    let explain = |reason: &&str| {
        if !call.call_has_attribute("noinline") {
            let what = format!("a hot call of {} stays: {reason}", callee.value().demangled_name());
            remark(host, RemarkKind::Missed, "NotInlinable", call, caller, &what);
        }
    };
    host.inlinable(call, Wishes::Obeyed).inspect_err(explain).ok()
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
    found.retain(|&(call, callee, saved, size)| {
        allowance.pays(saved, size)
            && inlinable(host, call, [caller, callee]).is_some_and(|call| call.is_worthwhile())
            && allowance.buy(saved, size)
    });
    found.into_iter().map(|(call, callee, ..)| (call, callee)).collect()
}

pub fn run(host: &Host, hot: &mut Hot) -> Result<()> {
    for caller in callees_first(hot) {
        let mut changed = false;
        for (call, callee) in choose(host, caller, hot) {
            // An earlier callee may have given the caller a personality that this one cannot share.
            let Some(legal) = inlinable(host, call, [caller, callee]) else { continue };
            if host.should_run(STEP, &format!("{} into {}", callee.name(), caller.name())) {
                let what = format!("inlined a hot call of {}", callee.value().demangled_name());
                remark(host, RemarkKind::Passed, "Inlined", call, caller, &what);
                legal.inline_with_counts();
                changed = true;
            }
        }
        if changed {
            host.invalidate(caller);
            let name = caller.name();
            ensure!(caller.is_valid(), "internal error, please report it: inlining broke {name}");
            host.run_passes(caller, CLEANUP)?;
        }
    }
    Ok(())
}
