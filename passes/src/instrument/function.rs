//! Plans one function's counters, and says what it planned.

use super::places;
use super::samples::Samples;
use super::sites::sites;
use crate::flow::{End, Flow, Unit};
use crate::llvm::{Host, RemarkKind, Value};
use anyhow::Result;
use cranelift_entity::EntitySet;
use pathqual_core::graph::{Edge, set_of};
use pathqual_core::instrument::{Plan, Subject, table};
use pathqual_core::numbering::Numbering;
use pathqual_core::options::{InstrumentOptions, Pass};
use pathqual_core::profile::Degree;
use pathqual_core::profile::binary::FunctionRecord;
use pathqual_core::profile::binary::layout::{Kind, RecordHeader, Storage};

/// A function that is about to be instrumented.
pub struct Prepared {
    pub flow: Flow,
    pub numbering: Numbering,
    pub record: FunctionRecord,
    pub plan: Plan,
    pub rigid: EntitySet<Edge>,
    pub samples: Samples,
}

/// Whether `instruction` surely finishes, and has no part in waiting for a thread or a signal.
fn is_quiet(instruction: Value) -> bool {
    let returns =
        |call: Value| call.call_has_attribute("willreturn") && call.call_has_attribute("nounwind");
    !instruction.is_volatile_or_atomic() && (!instruction.is_call() || returns(instruction))
}

impl Prepared {
    pub fn new(host: &Host, unit: &Unit, flow: Flow, options: &InstrumentOptions) -> Result<Self> {
        let (description, graph) = (flow.describe(), &flow.graph);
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
        let samples = if options.samples == Some(true) {
            Samples::plan(host, &flow)
        } else {
            Samples::default()
        };
        let prepared = Self { flow, numbering, record, plan, rigid, samples };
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
        headers.extend(self.plan.overlap.as_ref().map(|overlap| overlap.counters));
        headers.extend(options.calls.iter().flat_map(|&k| self.crossing_headers(k)));
        headers.extend(options.trace.then(|| self.trace_header()));
        headers.extend(self.samples.header(self.record.identifier));
        headers
    }
}
