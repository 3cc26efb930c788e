//! Counts the paths that stop at a call.
//!
//! ```text
//!   may throw    call f, unwind to pad        pad:  count[r, vertex] += 1;  resume
//!   may leave    c = &count[r, vertex];  *c += 1;  call f;  *c -= 1
//! ```
//!
//! An exception that the function has a landing pad for takes an edge of the graph, so its path
//! goes on. Every pad becomes a cleanup, or one that catches other types would be passed by.

use super::counters::{Counters, increment};
use super::function::Prepared;
use super::module::ModuleData;
use super::register::Register;
use super::stops::Stop;
use crate::llvm::Emitter;

/// After all other code of the function, since it replaces calls that the plan refers to.
pub fn emit(code: &mut Emitter, data: &mut ModuleData, function: &Prepared, register: &Register) {
    function.flow.function.land_every_exception();
    let Some(header) = function.stops.counters else { return };
    let counters = Counters::of(data, header);
    for Stop { vertex, calls, waits } in &function.stops.all {
        let key = |code: &Emitter| {
            let completed = register.completed(code, function.plan.increments.potential(*vertex));
            [
                code.add_constant(register.number(code, completed), 1),
                code.constant(vertex.as_u32().into()),
            ]
        };
        if *waits {
            let after = calls[calls.len() - 1].places_after();
            code.before(calls[0]);
            let key = key(code);
            let counter = counters.find_waiting(code, data, key);
            increment(code, data, counter, code.constant(1));
            for at in after {
                code.before(at);
                increment(code, data, counter, code.constant(u64::MAX));
            }
        } else {
            code.before(data.host.unwind_through_cleanup(calls));
            counters.count_rarely(code, data, key(code));
        }
    }
}
