//! Domains that go on after the op's function returns (section 4).
//!
//! The paper analyzes two versions of such a function. The non-escaping one, which knows its
//! caller, is here a copy inlined into that caller: its op can then read the caller's values. The
//! function itself stays as the escaping version, whose return is a boundary.
//!
//! ```text
//!   void prefetch() { op; }    void f(a) { prefetch(); if (a) use(0); }
//!                           => void f(a) { op;         if (a) use(0); }
//! ```

use super::code::Code;
use super::markers::{self, Marker};
use super::remark;
use crate::llvm::{Function, Host, RemarkKind, Value, Wishes};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::deferred::{Action, Form, Node};

/// How many returns a domain follows. It bounds the unrolling of mutual recursion.
const MAX_DEPTH: usize = 4;

/// How many instructions a module may grow by, since callers multiply at each level.
const MAX_GROWTH: usize = 100_000;

/// Inlines where it can improve an answer, and returns the module as it is then.
pub fn follow_returns(host: &Host, mut code: Code) -> Option<Code> {
    let mut room = MAX_GROWTH;
    for depth in 0..=MAX_DEPTH {
        let mut refusals = Vec::new();
        let calls = calls_to_inline(&code);
        for &(call, callee) in &calls {
            let outcome = match depth {
                MAX_DEPTH => Err("the op is too many calls away".to_owned()),
                _ => inline(host, call, callee, &mut room),
            };
            refusals.extend(outcome.err().map(|reason| (call, callee, reason)));
        }
        if refusals.len() == calls.len() {
            for (call, callee, reason) in refusals {
                let name = callee.name();
                let message = format!("the op in '{name}' does not see past this call: {reason}");
                remark(host, RemarkKind::Missed, "ReturnNotFollowed", call, &message);
            }
            break;
        }
        code = Code::read(host, markers::find(host)?);
    }
    Some(code)
}

fn inline(host: &Host, call: Value, callee: Function, room: &mut usize) -> Result<(), String> {
    let sees_its_frame =
        |name: String| ["returnaddress", "frameaddress"].iter().any(|part| name.contains(part));
    if markers::instructions(callee).filter_map(Value::intrinsic).any(sees_its_frame) {
        return Err("the callee looks at its own frame".to_owned());
    }
    let left = room.checked_sub(markers::instructions(callee).count());
    let left = left.ok_or("the module would grow too much")?;
    // At -O0 every function is `noinline` and `optnone`, and an op must answer as it does at -O2.
    host.inlinable(call, Wishes::Ignored)?.inline();
    *room = left;
    Ok(())
}

/// The calls of functions whose op can be followed by their return, after which something matters.
fn calls_to_inline(code: &Code) -> Vec<(Value, Function)> {
    let mut calls: IndexMap<Function, Vec<Node>> = IndexMap::new();
    for (node, &action) in &code.program.actions {
        if let Action::Call(entry) = action {
            calls.entry(code.pieces[entry].function).or_default().push(node);
        }
    }
    let mut asking = IndexSet::new();
    for (op, marker) in &code.markers {
        if let (&Marker::Op(form), Some(&(node, _))) = (marker, code.positions.get(op))
            && after(code, node).any(|later| returns_from(code, later, node))
        {
            asking.insert((code.pieces[node].function, form));
        }
    }
    let mut chosen = IndexSet::new();
    for (callee, form) in asking {
        let sites = calls.get(&callee).into_iter().flatten();
        let worthwhile = sites.filter(|&&call| matters(code, &calls, call, form));
        chosen.extend(worthwhile.map(|&call| (code.last(call), callee)));
    }
    chosen.into_iter().collect()
}

fn after(code: &Code, node: Node) -> impl Iterator<Item = Node> {
    code.program.reach(&code.program.successors[node]).into_iter()
}

fn returns_from(code: &Code, node: Node, within: Node) -> bool {
    code.program.actions[node] == Action::Return
        && code.pieces[node].function == code.pieces[within].function
}

/// Whether what runs after `call`, in its function or that one's callers, can beat the
/// conservative answer.
fn matters(code: &Code, calls: &IndexMap<Function, Vec<Node>>, call: Node, form: Form) -> bool {
    let mut sites = IndexSet::from([call]);
    let mut done = 0;
    while let Some(&site) = sites.get_index(done) {
        for node in after(code, site) {
            match (code.program.actions[node], form) {
                (Action::Use(_), Form::Will) | (Action::Kill(_) | Action::Op, Form::May) => {
                    return true;
                }
                _ if returns_from(code, node, site) => {
                    sites.extend(calls.get(&code.pieces[site].function).into_iter().flatten());
                }
                _ => {}
            }
        }
        done += 1;
    }
    false
}
