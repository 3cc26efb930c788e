//! Overlapping paths across calls and returns (Tallam, Zhang and Gupta, section 3.3).
//!
//! ```text
//!   caller                      mailbox                       callee
//!   path so far, site, target  ------->  is the target me?    type I arrives at the entry
//!   type II arrives at the site <------  last path, sender    at the return
//! ```
//!
//! The mailbox belongs to the thread, so no signature changes. A function that finds another
//! target in it was called by uninstrumented code, and counts nothing; so does a caller
//! that finds another sender than its callee. An arrival whose way on
//! is soon known is counted inline. Any other waits on the stack until the function's own path
//! ends; the runtime then cuts that path to the degree.
//!
//! The word that validates a message is written first and read last, so a signal handler that
//! comes in between loses the message and never mixes it with its own.

use super::choice::Choice;
use super::counters::Counters;
use super::function::Prepared;
use super::landings::{Holder, Landings, Origin, When};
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
        code.set(self.length, code.add(length, genuine));
    }
}

pub struct Crossings {
    identifier: u64,
    mailbox: Mailbox,
    plan: Landings,
    /// Those of calls, and of returns.
    tables: [Counters; 2],
    /// 1 if there is an arrival, else 0; and the words of its key after the first.
    held: FxHashMap<Holder, (Variable, [Variable; 3])>,
    queue: Option<Queue>,
    address: Value,
}

impl Crossings {
    pub fn new(
        code: &mut Emitter,
        data: &mut ModuleData,
        function: &Prepared,
        degree: Degree,
    ) -> Self {
        let plan = Landings::new(data.host, function, degree);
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
                .map(|&holder| {
                    (holder, (code.variable("full"), [(); 3].map(|()| code.variable("held"))))
                })
                .collect(),
            queue,
            address: code.to_word(function.flow.function.value()),
            plan,
        }
    }

    /// Counts an arrival that goes on by `way`, if `genuine` is not 0.
    fn count(
        &self,
        code: &mut Emitter,
        data: &mut ModuleData,
        is_return: bool,
        genuine: Value,
        way: impl FnOnce(&Emitter) -> Value,
        key: [Value; 3],
    ) {
        let (after, inside) = (code.position(), code.when_above(genuine, 0));
        code.before(inside);
        let key = [code.add_constant(way(code), 1), key[0], key[1], key[2]];
        self.tables[usize::from(is_return)].count_crossing(code, data, key);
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
        let genuine = code.to_word(genuine);
        match self.plan.when[&origin] {
            When::Now => {
                self.count(code, data, origin.is_some(), genuine, |code| code.constant(0), key)
            }
            When::AtFork(holder) => {
                let (full, words) = self.held[&holder];
                code.set(full, genuine);
                words.into_iter().zip(key).for_each(|(to, word)| code.set(to, word));
            }
            When::AtEnd => self
                .queue
                .as_ref()
                .expect("some arrival waits")
                .push(code, genuine, origin, reached, key),
        }
    }

    fn empty<'a>(&self, code: &Emitter, holders: impl IntoIterator<Item = &'a Holder>) {
        for (full, words) in holders.into_iter().map(|holder| self.held[holder]) {
            code.set(full, code.constant(0));
            words.into_iter().for_each(|word| code.set(word, code.any_word()));
        }
    }

    pub fn enter(&self, code: &mut Emitter, data: &mut ModuleData) {
        self.mailbox.find(code, data);
        let key =
            [Mail::Caller, Mail::Site, Mail::Before].map(|word| self.mailbox.read(code, word));
        let genuine = self.mailbox.claim(code, Mail::Target, self.address);
        self.forget_arrivals(code);
        self.empty(code, self.plan.due.values().flatten());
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
        if let Some(choice) =
            (!due.is_empty()).then(|| Choice::of(&function.flow, vertex)).flatten()
        {
            let host = data.host;
            for holder in due {
                let (full, words) = self.held[holder];
                let (full, key) = (code.get(full), words.map(|word| code.get(word)));
                let way = |code: &Emitter| choice.value(host, code, function, vertex);
                self.count(code, data, holder.later_calls.is_some(), full, way, key);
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
        target: Value,
        reached: Value,
    ) {
        self.mailbox.confirm(code, data);
        let [callee, last] =
            [Mail::Callee, Mail::LastPath].map(|word| self.mailbox.read(code, word));
        let genuine = self.mailbox.claim(code, Mail::Sender, code.to_word(target));
        let key = [callee, code.constant(site.encode()), last];
        self.arrive(code, data, Some(site), genuine, reached, key);
    }

    pub fn before_return(&self, code: &Emitter, path: Value) {
        self.mailbox.write(code, Mail::Sender, self.address);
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
