//! Emits the code of each step of a function.

use super::abandoned;
use super::aftermath;
use super::calls::Crossings;
use super::counters::Counters;
use super::function::Prepared;
use super::module::{Entry, ModuleData};
use super::register::Register;
use super::samples;
use super::schedule::{self, LoopRole, RigidArrival, Step};
use super::sites::sites;
use crate::llvm::{Access, Comparison, Emitter, Opcode, Value, Variable};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{Edge, FlowGraph, Vertex};
use pathqual_core::profile::binary::layout::event;

/// Adds the code that counts to `function`.
pub fn instrument(function: &Prepared, data: &mut ModuleData, samplers: &mut samples::Runtime) {
    let code = function.flow.function;
    aftermath::limit_peeling(data.host, function);
    code.allow_side_effects();
    code.gather_static_allocas();
    Body::new(function, data).emit(samplers);
    data.host.invalidate(code);
}

struct Body<'a, 'module> {
    function: &'a Prepared,
    data: &'a mut ModuleData<'module>,
    code: Emitter,
    register: Register,
    crossings: Option<Crossings>,
    roles: SecondaryMap<Edge, LoopRole>,
    /// How often the current repeating loop has gone round. Such loops do not nest.
    trips: Variable,
    /// What the trace calls this call of the function.
    traced_call: Variable,
    /// Carries the path that led to a call like `setjmp` to its first return alone.
    before_returning_twice: Option<Value>,
}

impl<'a, 'module> Body<'a, 'module> {
    fn new(function: &'a Prepared, data: &'a mut ModuleData<'module>) -> Self {
        let mut code = Emitter::new(data.host, function.flow.function);
        let needs_number = data.options.calls.is_some() || function.stops.counters.is_some();
        Self {
            function,
            register: Register::new(&mut code, data, &function.plan, needs_number),
            crossings: data.options.calls.map(|k| Crossings::new(&mut code, data, function, k)),
            roles: schedule::loop_roles(function),
            trips: code.variable("trips"),
            traced_call: code.variable("call"),
            before_returning_twice: None,
            code,
            data,
        }
    }

    fn emit(mut self, samplers: &mut samples::Runtime) {
        for (at, step) in
            schedule::steps(&mut self.code, self.function, self.data.options, &self.roles)
        {
            self.code.before(at);
            match step {
                Step::Enter => self.enter(),
                Step::Arrive(edge) | Step::Leave(edge) => self.take(edge),
                Step::ArriveRigidly(vertex, arrival) => self.arrive_rigidly(vertex, arrival),
                Step::Visit(vertex) => self.visit(vertex),
                Step::Select(vertex) => self.select(vertex, at.operand(0)),
                Step::BeforeReturnsTwice(edge) => self.before_returns_twice(edge),
                Step::AfterReturnsTwice(edge) => self.after_returns_twice(edge),
                Step::BeforeCall(site) | Step::AfterCall(site) => self.cross(step, site.vertex, at),
                Step::Decide(vertex) => {
                    if let Some(crossings) = &self.crossings {
                        crossings.leave(&mut self.code, self.data, self.function, vertex);
                    }
                }
                Step::BeforeReturn(vertex) => self.cross(step, vertex, at),
            }
        }
        let Prepared { samples, record, flow, .. } = self.function;
        if let Some(header) = samples.header(record.identifier) {
            samples.emit(samplers, flow.function, self.data.place_of(header));
        }
        abandoned::emit(&mut self.code, self.data, self.function, &self.register);
        self.code.finish();
    }

    /// Emits `then` so that it runs only if `value` is above `bound`.
    fn when_above(&mut self, value: Value, bound: u64, then: impl FnOnce(&mut Self)) {
        let (after, code) = (self.code.position(), &mut self.code);
        let inside = code.when_above(value, bound);
        code.before(inside);
        then(self);
        self.code.before(after);
    }

    fn trace(&mut self, event: impl FnOnce(&Emitter) -> Value) -> Option<Value> {
        if !self.data.options.trace {
            return None;
        }
        let trace = self.data.stub(Entry::Trace, false);
        let (code, table) = (&self.code, Counters::of(self.data, self.function.trace_header()));
        Some(code.call(trace, &[table.address(code), code.get(self.traced_call), event(code)]))
    }

    fn trace_edge(&mut self, edge: Edge) {
        self.trace(|code| edge_event(code, edge));
    }

    fn increment(&self, edge: Edge) -> Value {
        self.code.constant(self.function.plan.increments.on(edge))
    }

    fn begin(&self, ended: Value, vertex: Vertex) {
        let start = self.code.constant(self.function.plan.increments.start(vertex));
        self.register.begin(&self.code, ended, start);
    }

    fn end(&mut self, increment: Value) -> Value {
        let once = self.code.constant(1);
        let ended = self.register.end(&mut self.code, self.data, increment, once);
        if let Some(crossings) = &self.crossings {
            let path = self.register.number(&self.code, ended);
            crossings.count_arrivals(&mut self.code, path);
        }
        ended
    }

    /// Ends the path with `increment`, and begins the next at `vertex`.
    fn record(&mut self, increment: Value, vertex: Vertex) {
        let ended = self.end(increment);
        self.begin(ended, vertex);
    }

    fn enter(&mut self) {
        let zero = self.code.constant(0);
        self.begin(zero, FlowGraph::ENTRY);
        if let Some(crossings) = &self.crossings {
            crossings.enter(&mut self.code, self.data);
        }
        self.code.set(self.traced_call, zero);
        if let Some(call) = self.trace(|code| code.constant(event::BEGIN.into())) {
            self.code.set(self.traced_call, call);
        }
    }

    /// A path that leaves the function is known once its last vertex begins. Counting it there
    /// catches the paths that end in `exit`, and leaves tail calls at the tail.
    fn visit(&mut self, vertex: Vertex) {
        let mut instructions = self.function.flow.segments[vertex].instructions.iter();
        if let Some(crossings) = &self.crossings
            && instructions.any(|each| each.opcode() == Some(Opcode::LLVMLandingPad))
        {
            crossings.resume(&mut self.code, self.data);
        }
        let potential = self.function.plan.increments.potential(vertex);
        if self.function.flow.graph.outgoing(vertex).len() == 0 {
            self.end(self.code.constant(potential));
            self.trace(|code| code.constant(event::FINISH.into()));
        }
    }

    /// Moves along an `edge`, or along its twin, with `increment`.
    fn advance(&mut self, edge: Edge, increment: Value) {
        if self.function.numbering.is_recording(edge) {
            self.record(increment, self.function.flow.graph.target(edge));
        } else {
            self.register.advance(&self.code, increment);
        }
    }

    fn take(&mut self, edge: Edge) {
        self.trace_edge(edge);
        let role = self.roles[edge];
        if let Some(index) = role.leaves {
            self.count_trips(self.function.plan.repeating[index].back_edge);
        }
        if role.repeats {
            self.code.set(self.trips, self.code.add_constant(self.code.get(self.trips), 1));
        } else {
            self.advance(edge, self.increment(edge));
        }
        if role.enters {
            self.code.set(self.trips, self.code.constant(0));
        }
    }

    /// Does what `back_edge` would have done on each trip. The first path is the one that entered
    /// the loop and the first pair has it too; all the others are alike.
    fn count_trips(&mut self, back_edge: Edge) {
        let (trips, increment) = (self.code.get(self.trips), self.increment(back_edge));
        let header = self.function.flow.graph.target(back_edge);
        let count_rest = |body: &mut Self, counted: u64| {
            body.when_above(trips, counted, |body| {
                let rest = body.code.add_constant(trips, counted.wrapping_neg());
                body.register.end(&mut body.code, body.data, increment, rest);
            });
        };
        self.when_above(trips, 0, |body| {
            body.record(increment, header);
            if !body.register.counts_pairs() {
                return count_rest(body, 1);
            }
            body.when_above(trips, 1, |body| {
                body.record(increment, header);
                count_rest(body, 2);
            });
        });
    }

    fn arrive_rigidly(&mut self, vertex: Vertex, arrival: RigidArrival) {
        if let Some(edge) = arrival.traced_edge {
            let event = |code: &Emitter| code.add_constant(edge, (event::EDGE - 1).into());
            self.when_above(edge, 0, |body| _ = body.trace(event));
        }
        if let Some(increment) = arrival.increment {
            self.register.advance(&self.code, increment);
        }
        if let Some(is_recording) = arrival.is_recording {
            self.when_above(is_recording, 0, |body| body.record(body.code.constant(0), vertex));
        }
    }

    fn select(&mut self, vertex: Vertex, condition: Value) {
        let graph = &self.function.flow.graph;
        let (yes, no) = (graph.edge_at(vertex, 0), graph.edge_at(vertex, 1));
        // A select may have a poison condition, as long as nothing uses its result.
        let condition = self.code.freeze(condition);
        self.trace(|code| code.select(condition, edge_event(code, yes), edge_event(code, no)));
        self.advance(yes, self.code.select(condition, self.increment(yes), self.increment(no)));
    }

    fn returns_twice_slot(&mut self) -> Value {
        *self.before_returning_twice.get_or_insert_with(|| self.code.stack_slot(1))
    }

    fn before_returns_twice(&mut self, edge: Edge) {
        self.trace_edge(edge);
        let (ended, slot) = (self.end(self.increment(edge)), self.returns_twice_slot());
        self.code.store(slot, ended, Access::Volatile);
    }

    /// No variable of ours can be trusted after the second return, so all start afresh.
    fn after_returns_twice(&mut self, edge: Edge) {
        let (slot, zero) = (self.returns_twice_slot(), self.code.constant(0));
        let ended = self.code.load(slot, Access::Volatile);
        self.code.store(slot, zero, Access::Volatile);
        self.begin(ended, self.function.flow.graph.target(edge));
        if let Some(crossings) = &self.crossings {
            crossings.resume(&mut self.code, self.data);
            crossings.forget_arrivals(&self.code);
        }
        if self.data.options.trace {
            let is_second = self.code.to_word(self.code.compare(Comparison::EQ, ended, zero));
            self.when_above(is_second, 0, |body| body.trace_edge(edge));
        }
    }

    fn cross(&mut self, step: Step, vertex: Vertex, at: Value) {
        let (Some(crossings), code) = (&self.crossings, &mut self.code) else { return };
        let completed =
            self.register.completed(code, self.function.plan.increments.potential(vertex));
        let reached = self.register.number(code, completed);
        match step {
            Step::BeforeCall(site) => {
                crossings.before_call(code, site, at.callee().expect("a site is a call"), reached);
            }
            Step::AfterCall(site) => {
                let call = sites(&self.function.flow, vertex).nth(site.index as usize);
                let target = call.and_then(|(_, call)| call.callee()).expect("a site is a call");
                crossings.after_call(code, self.data, site, target, reached);
            }
            _ => crossings.before_return(code, reached),
        }
    }
}

fn edge_event(code: &Emitter, edge: Edge) -> Value {
    code.constant((event::EDGE + edge.as_u32()).into())
}
