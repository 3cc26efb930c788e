//! Overlapping paths across calls and returns (Tallam, Zhang and Gupta, section 3.3).
//!
//! ```text
//!   caller                      mailbox                       callee
//!   path so far, site, target  ------->  is the target me?    type I arrives at the entry
//!   type II arrives at the site <------  last path, receipt   at the return
//! ```
//!
//! The mailbox belongs to the thread, so no signature changes. A function that finds another
//! target in it was called by uninstrumented code, and counts nothing. An arrival waits on the
//! stack until the function's own path ends; the runtime then cuts that path to the degree.
//!
//! The word that validates a message is written first and read last, so a signal handler that
//! comes in between loses the message and never mixes it with its own.

use super::counters::Counters;
use super::function::Prepared;
use super::mailbox::{Mail, Mailbox};
use super::module::{Entry, ModuleData};
use super::sites::sites;
use crate::llvm::{Access, Emitter, Function, Placement, Value, Variable};
use cranelift_entity::SecondaryMap;
use pathqual_core::graph::{DepthFirst, FlowGraph, Vertex};
use pathqual_core::instrument::ForkTable;
use pathqual_core::profile::binary::layout::interface::{Arrival, Landing};
use pathqual_core::profile::{CallSite, Degree};

/// The most arrivals that wait at one time: the entry's, and those of the calls on one path.
fn most_arrivals(function: &Prepared) -> usize {
    let (graph, mut after) = (&function.flow.graph, SecondaryMap::<Vertex, usize>::new());
    for vertex in DepthFirst::new(graph).reverse_postorder {
        let edges =
            graph.incoming(vertex).iter().filter(|&&edge| !function.numbering.is_recording(edge));
        let before = edges.map(|&edge| after[graph.source(edge)]).max().unwrap_or(0);
        let goes_on = graph.outgoing(vertex).len() > 0;
        after[vertex] = before + if goes_on { sites(&function.flow, vertex).count() } else { 0 };
    }
    1 + after.values().max().unwrap_or(&0)
}

/// A `Landing` for the entry, and then one for each vertex with a call; and their places.
fn landings(
    code: &Emitter,
    data: &ModuleData,
    function: &Prepared,
    degree: Degree,
) -> (Value, SecondaryMap<Vertex, usize>) {
    let (host, flow) = (data.host, &function.flow);
    let forks = ForkTable::new(&flow.graph, &function.numbering, &Default::default());
    let (words, depth) = match degree {
        Degree::Forks(0) => (&[][..], 0),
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
    for vertex in flow.graph.vertices().filter(|&vertex| sites(flow, vertex).next().is_some()) {
        places[vertex] = all.len();
        all.push(landing(returns, vertex));
    }
    (host.global(c"pathqual.landings", host.structure(&all), Placement::Constant), places)
}

pub struct Crossings {
    identifier: u64,
    mailbox: Mailbox,
    landings: Value,
    landing_of: SecondaryMap<Vertex, usize>,
    arrivals: Value,
    waiting: Variable,
    /// What the caller expects with the return; 0 if it is not instrumented.
    receipt: Variable,
    cross: Function,
}

impl Crossings {
    pub fn new(
        code: &mut Emitter,
        data: &mut ModuleData,
        function: &Prepared,
        degree: Degree,
    ) -> Self {
        let (landings, landing_of) = landings(code, data, function, degree);
        Self {
            identifier: function.record.identifier,
            mailbox: Mailbox::new(code, data),
            landings,
            landing_of,
            arrivals: code.stack_slot(most_arrivals(function) * size_of::<Arrival>() / 8),
            waiting: code.variable("arrivals"),
            receipt: code.variable("receipt"),
            cross: data.stub(Entry::Cross, false),
        }
    }

    /// Writes an `Arrival` after those that wait, and keeps it if it is `genuine`.
    fn arrive(
        &self,
        code: &Emitter,
        genuine: Value,
        landing: usize,
        reached: Value,
        key: [Value; 3],
    ) {
        let waiting = code.get(self.waiting);
        let arrival = code.element(self.arrivals, waiting, size_of::<Arrival>());
        let landing = code.field(self.landings, landing * size_of::<Landing>());
        for (index, word) in [landing, reached].into_iter().chain(key).enumerate() {
            code.store(code.field(arrival, 8 * index), word, Access::Plain);
        }
        code.set(self.waiting, code.add(waiting, code.to_word(genuine)));
    }

    pub fn enter(&self, code: &mut Emitter, data: &mut ModuleData, function: Function) {
        self.mailbox.find(code, data);
        let key =
            [Mail::Caller, Mail::Site, Mail::Before].map(|word| self.mailbox.read(code, word));
        let genuine = self.mailbox.claim(code, Mail::Target, code.to_word(function.value()));
        self.forget_arrivals(code);
        self.arrive(code, genuine, 0, code.constant(0), key);
        code.set(self.receipt, code.select(genuine, code.add(key[0], key[1]), code.constant(0)));
    }

    /// `reached` is the number of the first path that gets to the site as this one did.
    pub fn before_call(&self, code: &Emitter, site: CallSite, callee: Value, reached: Value) {
        self.mailbox.write(code, Mail::Target, code.to_word(callee));
        self.mailbox.write(code, Mail::Caller, code.constant(self.identifier));
        self.mailbox.write(code, Mail::Site, code.constant(site.encode()));
        self.mailbox.write(code, Mail::Before, reached);
    }

    /// Wherever control comes back from other code, which may have moved a fiber to another thread.
    pub fn resume(&self, code: &mut Emitter, data: &mut ModuleData) {
        self.mailbox.find(code, data);
    }

    pub fn after_call(&self, code: &Emitter, site: CallSite, reached: Value) {
        let [callee, last] =
            [Mail::Callee, Mail::LastPath].map(|word| self.mailbox.read(code, word));
        let receipt = code.constant(self.identifier.wrapping_add(site.encode()));
        let genuine = self.mailbox.claim(code, Mail::Receipt, receipt);
        let key = [callee, code.constant(site.encode()), last];
        self.arrive(code, genuine, self.landing_of[site.vertex], reached, key);
    }

    pub fn before_return(&self, code: &Emitter, path: Value) {
        self.mailbox.write(code, Mail::Receipt, code.get(self.receipt));
        self.mailbox.write(code, Mail::Callee, code.constant(self.identifier));
        self.mailbox.write(code, Mail::LastPath, path);
    }

    pub fn forget_arrivals(&self, code: &Emitter) {
        code.set(self.waiting, code.constant(0));
    }

    /// Counts the arrivals, now that the number of the `path` that they go on with is known.
    pub fn count_arrivals(&self, code: &mut Emitter, path: Value) {
        let (after, waiting) = (code.position(), code.get(self.waiting));
        let any = code.when_above(waiting, 0);
        code.before(any);
        code.call(self.cross, &[self.arrivals, waiting, path]);
        code.before(after);
        self.forget_arrivals(code);
    }
}
