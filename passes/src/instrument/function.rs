//! Plans one function's counters, and says what it planned.

use super::places;
use super::samples::Samples;
use super::sites::sites;
use super::stops::{Leavers, Stops};
use crate::flow::{End, Flow, Unit};
use crate::llvm::{Host, RemarkKind, Value};
use anyhow::Result;
use cranelift_entity::EntitySet;
use pathqual_core::graph::{Edge, set_of};
use pathqual_core::instrument::{Plan, Subject, cuts, table};
use pathqual_core::numbering::Numbering;
use pathqual_core::options::{InstrumentOptions, Pass};
use pathqual_core::profile::binary::FunctionRecord;
use pathqual_core::profile::binary::layout::{Kind, RecordHeader, Storage};
use pathqual_core::profile::{Coarsening, Degree, Description};

/// A function that is about to be instrumented.
pub struct Prepared {
    pub flow: Flow,
    pub numbering: Numbering,
    pub record: FunctionRecord,
    pub plan: Plan,
    pub rigid: EntitySet<Edge>,
    pub samples: Samples,
    pub stops: Stops,
}

/// Whether `instruction` surely finishes, and has no part in waiting for a thread or a signal.
fn is_quiet(instruction: Value) -> bool {
    let returns =
        |call: Value| call.call_has_attribute("willreturn") && call.call_has_attribute("nounwind");
    !instruction.is_volatile_or_atomic() && (!instruction.is_call() || returns(instruction))
}

/// Cuts the paths that clang's edge profile shows to be spread, and says so.
fn cut_spread_paths(host: &Host, flow: &Flow, description: &mut Description) -> Result<()> {
    let Some(calls) = flow.function.entry_count().filter(|&calls| calls > 0) else { return Ok(()) };
    let counts = flow.edge_frequencies(host).values().map(|each| each * calls as f64).collect();
    let edges = cuts::by_counts(&flow.graph, &description.numbering()?, &counts);
    if edges.is_empty()
        || Numbering::new(&flow.graph, &[&description.recording[..], &edges].concat()).is_err()
    {
        return Ok(());
    }
    let message = format!(
        "'{}' may run too many different paths, so they are cut short at {} more edges; all-paths keeps them whole",
        flow.function.name(),
        edges.len(),
    );
    host.remark(Pass::Instrument, RemarkKind::Passed, "Coarsened", flow.anchor(), &message);
    description.coarsen(&Coarsening { edges: edges.into_iter().collect(), pairs: false });
    Ok(())
}

impl Prepared {
    pub fn new(
        host: &Host,
        unit: &Unit,
        leavers: &Leavers,
        flow: Flow,
        options: &InstrumentOptions,
    ) -> Result<Self> {
        let (mut description, graph) = (unit.describe(&flow), &flow.graph);
        if !options.keeps_all_paths() {
            cut_spread_paths(host, &flow, &mut description)?;
        }
        let samples = if options.samples == Some(true) {
            Samples::plan(host, &flow)
        } else {
            Samples::default()
        };
        crate::source::add_places(host, &flow, &samples.probes(), &mut description);
        leavers.describe(&flow, &mut description);
        let numbering = description.numbering()?;
        let record = FunctionRecord::new(&unit.key(&flow), &description);
        let rigid = set_of(graph.edges().filter(|&edge| places::is_rigid(&flow, edge)));
        let quiet = set_of(graph.vertices().filter(|&vertex| {
            let segment = &flow.segments[vertex];
            // A path that comes back from a call has to know which iteration it is in.
            let crosses = options.calls.is_some() && sites(&flow, vertex).next().is_some();
            segment.end == End::Terminator
                && !crosses
                && segment.instructions.iter().all(|&i| is_quiet(i))
        }));
        let subject = Subject {
            graph,
            numbering: &numbering,
            identifier: record.identifier,
            frequencies: &flow.edge_frequencies(host),
            rigid: &rigid,
            quiet: &quiet,
        };
        let plan = Plan::new(&subject, options);
        let stops = Stops::plan(&flow, &subject, leavers);
        let prepared = Self { flow, numbering, record, plan, rigid, samples, stops };
        prepared.remark(host);
        Ok(prepared)
    }

    fn remark(&self, host: &Host) {
        let counters = self.plan.counters;
        let message = format!(
            "'{}' has {} paths, counted {} in {}; loops that count their trips in a register: {}",
            self.flow.function.name(),
            self.numbering.path_count(),
            if counters.series.kind == Kind::Pairs { "in pairs" } else { "singly" },
            match (counters.storage, &self.plan.row_starts) {
                (Storage::Array, _) => "an array",
                (_, Some(_)) => "rows",
                _ => "a hash table",
            },
            self.plan.repeating.len(),
        );
        host.remark(
            Pass::Instrument,
            RemarkKind::Passed,
            "Instrumented",
            self.flow.anchor(),
            &message,
        );
    }

    pub fn trace_header(&self) -> RecordHeader {
        table(Kind::Trace, self.record.identifier, Degree::Full)
    }

    /// The tables of the paths that come over calls, and over returns.
    pub fn crossing_headers(&self, degree: Degree) -> [RecordHeader; 2] {
        [Kind::Calls, Kind::Returns].map(|kind| table(kind, self.record.identifier, degree))
    }

    /// All the arrays and tables that the function counts in.
    pub fn headers(&self, options: &InstrumentOptions) -> Vec<RecordHeader> {
        let mut headers = vec![self.plan.counters];
        headers.extend(&self.plan.fallbacks);
        headers.extend(self.stops.counters);
        headers.extend(options.calls.iter().flat_map(|&k| self.crossing_headers(k)));
        headers.extend(options.trace.then(|| self.trace_header()));
        headers.extend(self.samples.header(self.record.identifier));
        headers
    }
}
