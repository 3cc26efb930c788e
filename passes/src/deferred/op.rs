//! Takes one op through the compile-time stages, and leaves the code that asks the stitcher.

use super::code::Code;
use super::likelihood::{self, Training};
use super::pointers::Escapes;
use super::predict::{Guarded, Obstacle, Predictor};
use super::remark;
use super::writes::Writes;
use crate::llvm::{Host, Opcode, Placement, RemarkKind, Value};
use indexmap::{IndexMap, IndexSet};
use pathqual_core::deferred::{
    Action, Domain, DomainTable, MAX_VERTICES, RegionTables, Regions, lossy_forks,
};
use pathqual_core::graph::Vertex;
use pathqual_core::options::DeferredOptions;

/// What the ops of a module have in common.
pub struct Builder<'a> {
    pub host: &'a Host,
    pub code: &'a Code,
    pub writes: Writes,
    pub escapes: Escapes,
    pub options: &'a DeferredOptions,
    pub training: Option<Training<'a>>,
    pub tables: RegionTables,
}

/// What an op becomes.
pub enum Answer {
    Constant(u64),
    /// The stitcher's arguments, but for the region tables, which later ops still add to.
    Stitched {
        domain: Value,
        cache: Value,
        key: Value,
    },
}

impl Builder<'_> {
    pub fn build(&mut self, op: Value, domain: &Domain) -> Answer {
        let (host, code) = (self.host, self.code);
        self.report_boundaries(domain);
        let mut predictor = Predictor::new(host, code, &self.writes, &self.escapes, domain, op);
        let forks = self.find_lp_forks(domain, &mut predictor);
        let compile_time = Regions::compile_time_answer(domain);
        if forks.is_empty() {
            let message =
                format!("no fork is lossy and predictable: the answer is {compile_time:#x}");
            remark(host, RemarkKind::Passed, "CompileTimeAnswer", op, &message);
            return Answer::Constant(compile_time);
        }
        let vertices: Vec<Vertex> = forks.keys().copied().collect();
        let regions = Regions::build(domain, &vertices, self.options.directions);
        let tables_before = self.tables.count();
        let table = DomainTable::new(domain, &regions, self.options.steps, &mut self.tables);
        let message = format!(
            "deferred {} forks in {} regions with {} new tables; the compile-time answer is {compile_time:#x}",
            forks.len(),
            regions.0.len(),
            self.tables.count() - tables_before,
        );
        remark(host, RemarkKind::Passed, "Deferred", op, &message);
        Answer::Stitched {
            domain: host.global(c"pathqual.domain", host.words(&table.words), Placement::Constant),
            cache: self.primed_cache(op, domain, &regions, &table),
            key: key(&mut predictor, &forks, &regions, &table),
        }
    }

    fn missed(&self, name: &str, domain: &Domain, vertex: Vertex, message: &str) {
        remark(self.host, RemarkKind::Missed, name, self.code.last(domain.node(vertex)), message);
    }

    fn report_boundaries(&self, domain: &Domain) {
        let nodes: IndexSet<_> =
            domain.graph.vertices().map(|vertex| domain.node(vertex)).collect();
        for node in nodes.into_iter().filter(|&n| self.code.program.actions[n] == Action::FarCall) {
            let at = self.code.last(node);
            let callee = at.callee().and_then(Value::as_function);
            let callee = callee.map_or("unknown code".to_owned(), |f| format!("'{}'", f.name()));
            let message = format!("the op-domain ends where control passes to {callee}");
            remark(self.host, RemarkKind::Missed, "FarCall", at, &message);
        }
        for &call in domain.calls_over_limit.iter().collect::<IndexSet<_>>() {
            let message = format!(
                "no fork is predicted in this call: the op-domain has over {MAX_VERTICES} nodes"
            );
            remark(self.host, RemarkKind::Missed, "DomainLimit", self.code.last(call), &message);
        }
    }

    /// The forks that are lossy and predictable, up to the limit, with their predictions.
    fn find_lp_forks(
        &self,
        domain: &Domain,
        predictor: &mut Predictor,
    ) -> IndexMap<Vertex, Guarded> {
        let lossy: IndexSet<Vertex> = lossy_forks(domain).into_iter().collect();
        let mut found = IndexMap::new();
        // The others are predicted too, as far as they come first: they may guard a load.
        let earlier = domain.ancestors(&Vec::from_iter(lossy.iter().copied()), |_| false);
        for fork in earlier.into_iter().filter(|&vertex| domain.graph.outgoing(vertex).len() > 1) {
            let (regions, directions) = (self.options.regions, self.options.directions);
            if found.len() == regions {
                if lossy.contains(&fork) {
                    let message =
                        format!("not deferred: the op is at its limit of regions={regions}");
                    self.missed("RegionLimit", domain, fork, &message);
                }
                continue;
            }
            match predictor.predict(fork) {
                _ if !lossy.contains(&fork) => {}
                Err(obstacle) => {
                    let (name, reason) = explain(obstacle);
                    self.missed(name, domain, fork, &format!("not predictable: {reason}"));
                }
                Ok(prediction) => {
                    if domain.graph.outgoing(fork).len() > directions {
                        let message = format!(
                            "some cases share a summary, at the limit of directions={directions}"
                        );
                        self.missed("DirectionLimit", domain, fork, &message);
                    }
                    found.insert(fork, prediction);
                }
            }
        }
        found
    }

    fn primed_cache(
        &self,
        op: Value,
        domain: &Domain,
        regions: &Regions,
        table: &DomainTable,
    ) -> Value {
        let likelihood =
            likelihood::estimate(self.host, self.code, domain, regions, self.training.as_ref());
        let likeliest = likelihood.likeliest(regions);
        let answer =
            |directions: &Vec<usize>| format!("{:#x}", table.answer(&self.tables, directions));
        let answers: Vec<String> = likeliest.iter().map(answer).collect();
        let source = if likelihood.paths.is_empty() { "static estimates" } else { "the profile" };
        let message = format!("primed the cache from {source} with {}", answers.join(", "));
        remark(self.host, RemarkKind::Analysis, "Primed", op, &message);
        let contents = self.host.words(&table.primed_cache(&self.tables, &likeliest));
        // Threads write it, so it starts a cache line of its own.
        self.host.global(c"pathqual.cache", contents, Placement::Aligned(64))
    }
}

/// The name and the text of the remark for a fork that `obstacle` keeps from being predicted.
fn explain(obstacle: Obstacle) -> (&'static str, &'static str) {
    match obstacle {
        Obstacle::Changed => ("ChangedOnTheWay", "what it tests may change after the op"),
        Obstacle::UnsafeLoad => ("UnsafeLoad", "it needs a load that could trap at the op"),
        Obstacle::NotRepeatable => ("NotRepeatable", "it needs an operation that cannot run twice"),
        Obstacle::TooComplex => ("TooComplex", "tracing its condition takes too long"),
    }
}

/// Packs the directions into a key on the stack. A fork that the run will not get to counts as
/// "not known", so that one path has one key.
fn key(
    predictor: &mut Predictor,
    forks: &IndexMap<Vertex, Guarded>,
    regions: &Regions,
    table: &DomainTable,
) -> Value {
    predictor.refresh_guards();
    let zero = predictor.word(0);
    let mut words = vec![zero; table.key_words()];
    for (index, region) in regions.0.iter().enumerate() {
        let Some(fork) = forks.get(&region.head) else { continue };
        let (word, shift) = table.key_position(index);
        let [one, last, shift] =
            [1, region.directions.len() - 1, shift as usize].map(|n| predictor.word(n));
        let arrives = predictor.may_reach(region.head);
        let builder = &mut predictor.builder;
        let direction = builder.binary(Opcode::LLVMAdd, fork.value, one);
        let is_apart = builder.at_most(direction, last);
        let direction = builder.select(is_apart, direction, last);
        let known = builder.and(fork.known, arrives);
        let direction = builder.select(known, direction, zero);
        let field = builder.binary(Opcode::LLVMShl, direction, shift);
        words[word] = builder.binary(Opcode::LLVMOr, words[word], field);
    }
    predictor.builder.spill(&words)
}
