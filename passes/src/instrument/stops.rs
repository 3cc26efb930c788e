//! The calls from which a path may never come back: the callee throws, or it *leaves*, by `exit` or
//! `longjmp`. Catching an exception on its way costs the calls that return nothing. Nothing runs
//! when a callee leaves, so those calls are counted beforehand, unless the module shows that
//! the callee cannot leave.

use super::sites::sites;
use crate::flow::Flow;
use crate::llvm::{Block, Function, Host, Opcode, Value};
use pathqual_core::graph::Vertex;
use pathqual_core::instrument::{Subject, unfinished};
use pathqual_core::options::Exits;
use pathqual_core::profile::Description;
use pathqual_core::profile::binary::layout::RecordHeader;
use rustc_hash::{FxHashMap, FxHashSet};

/// Parts of the names of functions that never return, but throw or end the process with no profile.
const THROWERS_AND_ABORTERS: [&str; 12] = [
    "abort",
    "__assert",
    "_chk_fail",
    "terminate",
    "__cxa_",
    "__throw_",
    "_Unwind_",
    "san_",
    "4core",
    "5alloc",
    "9panicking",
    "6thread",
];

/// What a module says about which callees leave.
pub struct Leavers {
    exits: Exits,
    known: FxHashSet<Function>,
    /// Whether one of the `known` may be called through a pointer.
    indirect: bool,
    /// Whether the module calls `setjmp`, so that code elsewhere is likely to jump.
    expects_jumps: bool,
}

fn direct_callee(call: Value) -> Option<Function> {
    call.callee()?.as_function()
}

/// Whether `call` is of `exit`, of `longjmp`, or of some other file's function that ends in one.
fn leaves_at_once(call: Value) -> bool {
    let is_other = |callee: Function| {
        let name = callee.name();
        !callee.has_body() && !THROWERS_AND_ABORTERS.iter().any(|part| name.contains(part))
    };
    call.call_has_attribute("noreturn")
        && call.intrinsic().is_none()
        && direct_callee(call).is_none_or(is_other)
}

/// Of a call that does not leave at once.
fn is_known_to_stay(call: Value) -> bool {
    // LLVM says this of the C library's functions that call nothing back, and of `exit`.
    let is_library = |f: Function| f.has_attribute("nofree") && f.has_attribute("nounwind");
    let stays = |f: Function| {
        !f.has_body()
            && (is_library(f) || f.has_attribute("allockind") || f.has_attribute("noreturn"))
    };
    call.call_has_attribute("willreturn")
        || call.intrinsic().is_some()
        || call.callee().is_some_and(Value::is_inline_assembly)
        || direct_callee(call).is_some_and(stays)
}

/// Whether the module lacks the code that `call` will run.
fn is_opaque(call: Value) -> bool {
    direct_callee(call).is_none_or(|callee| !callee.has_body() || callee.is_replaceable())
}

impl Leavers {
    pub fn of(host: &Host, exits: Exits) -> Self {
        let (mut callers, mut pending) = (FxHashMap::<_, Vec<Function>>::default(), Vec::new());
        let mut expects_jumps = false;
        for function in host.functions().into_iter().filter(|_| exits != Exits::None) {
            for call in function.blocks().flat_map(Block::instructions).filter(|i| i.is_call()) {
                expects_jumps |= call.call_has_attribute("returns_twice");
                if leaves_at_once(call) {
                    pending.push(function);
                } else if is_known_to_stay(call) {
                    continue;
                } else if exits == Exits::All && is_opaque(call) {
                    pending.push(function);
                } else {
                    callers.entry(direct_callee(call)).or_default().push(function);
                }
            }
        }
        let (mut known, mut indirect) = (FxHashSet::default(), false);
        while let Some(function) = pending.pop() {
            if known.insert(function) {
                pending.extend(callers.remove(&Some(function)).unwrap_or_default());
                if function.value().users().any(|user| user.callee() != Some(function.value())) {
                    indirect = true;
                    pending.extend(callers.remove(&None).unwrap_or_default());
                }
            }
        }
        Self { exits, known, indirect, expects_jumps }
    }

    /// Notes what a reader needs to tell where paths may have been lost all the same.
    pub fn describe(&self, flow: &Flow, description: &mut Description) {
        let (mut leaves, mut unwatched) = (Vec::new(), Vec::new());
        for vertex in flow.graph.vertices().filter(|_| self.exits == Exits::Likely) {
            for (_, call) in sites(flow, vertex) {
                let callee = direct_callee(call);
                if leaves_at_once(call) || callee.is_some_and(|f| self.known.contains(&f)) {
                    leaves.push(vertex);
                } else if !is_known_to_stay(call) && !self.may_leave(call, flow.function) {
                    unwatched.extend(callee.filter(|f| !f.has_body()).map(|f| f.name()));
                }
            }
        }
        description.note_exits(&leaves, &unwatched);
    }

    fn may_leave(&self, call: Value, caller: Function) -> bool {
        let is_known = direct_callee(call).map_or(self.indirect, |f| self.known.contains(&f));
        match self.exits {
            Exits::None => false,
            _ if leaves_at_once(call) => true,
            _ if is_known_to_stay(call) => false,
            Exits::All => is_known || is_opaque(call),
            Exits::Likely => is_known || self.expects_jumps || caller.name() == "main",
        }
    }
}

/// The calls of one vertex that may not return, in order.
pub struct Stop {
    pub vertex: Vertex,
    pub calls: Vec<Value>,
    /// Whether a callee may leave, and not just throw.
    pub waits: bool,
}

pub struct Stops {
    pub all: Vec<Stop>,
    pub counters: Option<RecordHeader>,
}

impl Stops {
    pub fn plan(flow: &Flow, subject: &Subject, leavers: &Leavers) -> Self {
        let unwinds = !flow.function.has_attribute("nounwind");
        let throws = |call: Value| {
            unwinds
                && call.opcode() == Some(Opcode::LLVMCall)
                && !call.call_has_attribute("nounwind")
        };
        let leaves = |call| leavers.may_leave(call, flow.function);
        let stop = |vertex| {
            let calls = sites(flow, vertex).map(|(_, call)| call);
            let calls: Vec<Value> = calls.filter(|&call| throws(call) || leaves(call)).collect();
            let waits = calls.iter().any(|&call| leaves(call));
            (!calls.is_empty()).then_some(Stop { vertex, calls, waits })
        };
        // A path is counted as soon as it gets to its last vertex.
        let inner = flow.graph.vertices().filter(|&vertex| flow.graph.outgoing(vertex).len() > 0);
        let all: Vec<Stop> = inner.filter_map(stop).collect();
        let vertices: Vec<Vertex> = all.iter().map(|stop| stop.vertex).collect();
        Self { counters: unfinished(subject, &vertices, all.iter().any(|stop| stop.waits)), all }
    }
}
