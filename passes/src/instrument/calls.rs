//! Overlapping paths across calls and returns (Tallam, Zhang and Gupta, section 3.3).
//!
//! ```text
//!   caller                      mailbox                       callee
//!   path so far, site, target  ------->  is the target me?    type I arrives at the entry
//!   type II arrives at the site <------  last path, receipt   at the return
//! ```
//!
//! The mailbox belongs to the thread, so no signature changes. A function that finds another
//! target in it was called by uninstrumented code, and counts nothing. An arrival whose way on
//! is soon known is counted inline. Any other waits on the stack until the function's own path
//! ends; the runtime then cuts that path to the degree.
//!
//! The word that validates a message is written first and read last, so a signal handler that
//! comes in between loses the message and never mixes it with its own.

use super::counters::Counters;
use super::function::Prepared;
use super::landings::{Holder, Landings, Origin, When, condition};
use super::mailbox::{Mail, Mailbox};
use super::module::{Entry, ModuleData};
use crate::llvm::{Access, Emitter, Function, Placement, Value, Variable};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{FlowGraph, Vertex};
use pathqual_core::instrument::ForkTable;
use pathqual_core::profile::binary::layout::interface::{Arrival, Landing};
use pathqual_core::profile::{CallSite, Degree};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// A `Landing` for the entry, and then one for each vertex where a return waits; and their places.
fn landings(
    code: &Emitter,
    data: &ModuleData,
    function: &Prepared,
    plan: &Landings,
    degree: Degree,
) -> (Value, SecondaryMap<Vertex, usize>) {
    let (host, flow) = (data.host, &function.flow);
    let forks = ForkTable::new(&flow.graph, &function.numbering, &Default::default());
    let (words, depth) = match degree {
        Degree::Forks(depth) => (&forks.words[..], depth.into()),
        Degree::Full => (&[][..], u64::MAX),
    };
    let fork_table = host.global(c"pathqual.forks", host.words(words), Placement::Constant);
    let landing = |header, vertex| {
        let rest = host.words(&[
            words.len() as u64,
            forks.next_fork(vertex),
            depth,
            data.options.atomic.into(),
        ]);
        host.structure(&[Counters::of(data, header).address(code), fork_table, rest])
    };
    let [calls, returns] = function.crossing_headers(degree);
    let (mut all, mut places) = (vec![landing(calls, FlowGraph::ENTRY)], SecondaryMap::new());
    let waiting = plan.when.iter().filter(|&(_, &when)| when == When::AtEnd);
    for vertex in BTreeSet::from_iter(waiting.filter_map(|(&origin, _)| Some(origin?.vertex))) {
        places[vertex] = all.len();
        all.push(landing(returns, vertex));
    }
    (host.global(c"pathqual.landings", host.structure(&all), Placement::Constant), places)
}

/// The arrivals that wait for the end of the path.
struct Queue {
    landings: Value,
    landing_of: SecondaryMap<Vertex, usize>,
    arrivals: Value,
    length: Variable,
    cross: Function,
}

impl Queue {
    /// Writes an `Arrival` after those that wait, and keeps it if it is `genuine`.
    fn push(
        &self,
        code: &Emitter,
        genuine: Value,
        origin: Origin,
        reached: Value,
        key: [Value; 3],
    ) {
        let length = code.get(self.length);
        let arrival = code.element(self.arrivals, length, size_of::<Arrival>());
        let landing = origin.map_or(0, |site| self.landing_of[site.vertex]);
        let landing = code.field(self.landings, landing * size_of::<Landing>());
        for (index, word) in [landing, reached].into_iter().chain(key).enumerate() {
            code.store(code.field(arrival, 8 * index), word, Access::Plain);
        }
        code.set(self.length, code.add(length, code.to_word(genuine)));
    }
}

pub struct Crossings {
    identifier: u64,
    mailbox: Mailbox,
    plan: Landings,
    /// Those of calls, and of returns.
    tables: [Counters; 2],
    /// The words of a key after the first. The first of them is 0 while there is no arrival.
    held: FxHashMap<Holder, [Variable; 3]>,
    queue: Option<Queue>,
    /// What the caller expects with the return; 0 if it is not instrumented.
    receipt: Variable,
}

impl Crossings {
    pub fn new(
        code: &mut Emitter,
        data: &mut ModuleData,
        function: &Prepared,
        degree: Degree,
    ) -> Self {
        let plan = Landings::new(function, degree);
        let queue = Some(plan.most_waiting(function)).filter(|&most| most > 0).map(|most| {
            let (landings, landing_of) = landings(code, data, function, &plan, degree);
            let arrivals = code.stack_slot(most * size_of::<Arrival>() / 8);
            let (length, cross) = (code.variable("arrivals"), data.stub(Entry::Cross, false));
            Queue { landings, landing_of, arrivals, length, cross }
        });
        let holders = plan.due.values().flatten();
        Self {
            identifier: function.record.identifier,
            mailbox: Mailbox::new(code, data),
            tables: function.crossing_headers(degree).map(|header| Counters::of(data, header)),
            held: holders
                .map(|&holder| (holder, [(); 3].map(|()| code.variable("held"))))
                .collect(),
            queue,
            receipt: code.variable("receipt"),
            plan,
        }
    }

    /// Counts an arrival that goes on by `way`, unless the `key` begins with 0.
    fn count(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        is_return: bool,
        way: Value,
        key: [Value; 3],
    ) {
        let (after, first) = (code.position(), code.add_constant(way, 1));
        let genuine = code.when_above(key[0], 0);
        code.before(genuine);
        self.tables[usize::from(is_return)].count_crossing(
            code,
            data,
            [first, key[0], key[1], key[2]],
        );
        code.before(after);
    }

    fn arrive(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        origin: Origin,
        genuine: Value,
        reached: Value,
        key: [Value; 3],
    ) {
        let zero = code.constant(0);
        let checked = || [code.select(genuine, key[0], zero), key[1], key[2]];
        match self.plan.when[&origin] {
            When::AtOnce => {
                let key = checked();
                self.count(code, data, origin.is_some(), zero, key);
            }
            When::AtFork(holder) => self.held[&holder]
                .into_iter()
                .zip(checked())
                .for_each(|(to, word)| code.set(to, word)),
            When::AtEnd => self
                .queue
                .as_ref()
                .expect("some arrival waits")
                .push(code, genuine, origin, reached, key),
        }
    }

    fn empty<'a>(&self, code: &Emitter, holders: impl IntoIterator<Item = &'a Holder>) {
        let variables = holders.into_iter().flat_map(|holder| self.held[holder]);
        variables.for_each(|variable| code.set(variable, code.constant(0)));
    }

    pub fn enter(&self, code: &mut Emitter, data: &mut ModuleData, function: Function) {
        self.mailbox.find(code, data);
        let key =
            [Mail::Caller, Mail::Site, Mail::Before].map(|word| self.mailbox.read(code, word));
        let genuine = self.mailbox.claim(code, Mail::Target, code.to_word(function.value()));
        self.forget_arrivals(code);
        self.empty(code, self.plan.due.values().flatten());
        code.set(self.receipt, code.select(genuine, code.add(key[0], key[1]), code.constant(0)));
        self.arrive(code, data, None, genuine, code.constant(0), key);
    }

    /// At the end of `vertex`: counts the arrivals whose way it decides. Emptying holders on every
    /// way towards their fork keeps them from being live anywhere else.
    pub fn leave(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        function: &Prepared,
        vertex: Vertex,
    ) {
        let due = &self.plan.due[vertex];
        if let Some(condition) = (!due.is_empty()).then(|| condition(function, vertex)).flatten() {
            let second = function.numbering.value(function.flow.graph.edge_at(vertex, 1));
            let way = code.select(code.freeze(condition), code.constant(0), code.constant(second));
            for holder in due {
                let key = self.held[holder].map(|variable| code.get(variable));
                self.count(code, data, holder.later_calls.is_some(), way, key);
            }
        }
        let forks = self.plan.opened[vertex].iter().chain([&vertex]);
        self.empty(code, forks.flat_map(|&fork| &self.plan.due[fork]));
    }

    /// `reached` is the number of the first path that gets to the site as this one did.
    pub fn before_call(&self, code: &Emitter, site: CallSite, callee: Value, reached: Value) {
        self.mailbox.write(code, Mail::Target, code.to_word(callee));
        self.mailbox.write(code, Mail::Caller, code.constant(self.identifier));
        self.mailbox.write(code, Mail::Site, code.constant(site.encode()));
        self.mailbox.write(code, Mail::Before, reached);
    }

    /// After an exception or a jump, which may have moved a fiber to another thread.
    pub fn resume(&self, code: &mut Emitter, data: &mut ModuleData) {
        self.mailbox.find(code, data);
    }

    pub fn after_call(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        site: CallSite,
        reached: Value,
    ) {
        self.mailbox.confirm(code, data);
        let [callee, last] =
            [Mail::Callee, Mail::LastPath].map(|word| self.mailbox.read(code, word));
        let receipt = code.constant(self.identifier.wrapping_add(site.encode()));
        let genuine = self.mailbox.claim(code, Mail::Receipt, receipt);
        let key = [callee, code.constant(site.encode()), last];
        self.arrive(code, data, Some(site), genuine, reached, key);
    }

    pub fn before_return(&self, code: &Emitter, path: Value) {
        self.mailbox.write(code, Mail::Receipt, code.get(self.receipt));
        self.mailbox.write(code, Mail::Callee, code.constant(self.identifier));
        self.mailbox.write(code, Mail::LastPath, path);
    }

    pub fn forget_arrivals(&self, code: &Emitter) {
        self.queue.iter().for_each(|queue| code.set(queue.length, code.constant(0)));
    }

    /// Counts the arrivals, now that the number of the `path` that they go on with is known.
    pub fn count_arrivals(&self, code: &mut Emitter, path: Value) {
        let Some(queue) = &self.queue else { return };
        let (after, waiting) = (code.position(), code.get(queue.length));
        let any = code.when_above(waiting, 0);
        code.before(any);
        code.call(queue.cross, &[queue.arrivals, waiting, path]);
        code.before(after);
        self.forget_arrivals(code);
    }
}
