//! Tells users which hot loads and expressions are almost always redundant, and what is in the way.

use super::Subject;
use super::availability::Availability;
use crate::llvm::{Host, Opcode, RemarkKind, Value};
use crate::source;
use indexmap::IndexMap;
use pathqual_core::graph::Vertex;
use pathqual_core::numbering::NumberingError;
use pathqual_core::optimize::{Summary, cycles};
use pathqual_core::options::Pass;
use pathqual_core::probability::findings::{Obstacle, Redundancy, Site};
use pathqual_core::probability::redundancy::{self, Use};
use pathqual_core::profile::{FunctionKey, Profile};

/// Code is hot if it ran at least once for this many runs of the program's hottest path. Removing
/// an instruction from colder code gains nothing that could be measured.
const HOT_RATIO: u64 = 1000;

/// How many obstacles are named. An interpreter's loop may have hundreds.
const MAX_OBSTACLES: usize = 3;

/// What a finding is measured against.
#[derive(Clone, Copy)]
pub struct Scale {
    /// The count from which a vertex is hot.
    hot: u64,
    /// The cycles of the whole run.
    run: f64,
}

impl Scale {
    pub fn of(profile: &Profile) -> Result<Self, NumberingError> {
        let counts = profile.functions.values().flat_map(|function| function.paths.values());
        let hot = counts.max().map_or(0, |hottest| hottest / HOT_RATIO).max(1);
        Ok(Self { hot, run: Summary::new(profile)?.price().run })
    }

    /// The share of the run that so many `executions` of an instruction take.
    fn share(self, instruction: Value, executions: f64) -> f64 {
        use Opcode::*;
        let each = match instruction.opcode() {
            Some(LLVMUDiv | LLVMSDiv | LLVMURem | LLVMSRem | LLVMFDiv) => cycles::DIVIDE,
            Some(LLVMCall) => cycles::CALL,
            Some(LLVMLoad) => cycles::LOAD,
            _ => cycles::SIMPLE,
        };
        let spent = executions * f64::from(each);
        spent / (self.run + spent)
    }
}

/// Such as `call to flush` or `` store to `p->next` ``.
fn obstacle(host: &Host, writer: Value) -> String {
    let text = source::expression(host, writer);
    match (writer.callee(), writer.opcode()) {
        (Some(callee), _) if callee.as_function().is_some() => match writer.intrinsic() {
            Some(name) => format!("store by {}", name.split('.').nth(1).unwrap_or(&name)),
            None => format!("call to {}", callee.demangled_name()),
        },
        (Some(_), _) if text.starts_with('`') => format!("call {text}"),
        (Some(_), _) => "call through a pointer".to_owned(),
        (_, Some(Opcode::LLVMStore)) if text.starts_with('`') => format!("store to {text}"),
        (_, Some(Opcode::LLVMStore)) => text.trim_start_matches("the ").to_owned(),
        _ => "atomic or volatile access".to_owned(),
    }
}

/// Emits a remark for each redundancy of one function, and returns them.
pub fn advise(host: &Host, subject: &Subject, key: &FunctionKey, scale: Scale) -> Vec<Redundancy> {
    let Subject { flow, counts, estimator, expressions, clobbers, names } = *subject;
    let hot_vertices = || counts.executed().filter(|&vertex| counts.vertices[vertex] >= scale.hot);
    let availability = Availability::new(flow, expressions, clobbers, hot_vertices());
    let exposed_in = |vertex| {
        let exposed = availability.exposed(vertex).into_iter();
        exposed.map(move |(fact, instruction)| (Use { vertex, fact }, instruction))
    };
    let exposed: IndexMap<Use, Value> = hot_vertices().flat_map(exposed_in).collect();
    let uses: Vec<Use> = exposed.keys().copied().collect();
    let is_obstacle = |vertex, fact| availability.obstacle(vertex, fact).is_some();
    let findings = redundancy::find(counts, estimator, &availability.problem(), &uses, is_obstacle);

    let site = |vertex: Vertex, instruction: Value, what: String| Site {
        what,
        vertex: vertex.as_u32() as usize,
        block: names.block(flow.segments[vertex].block),
        source: instruction.user_line(),
        count: counts.vertices[vertex],
    };
    let report = |finding: redundancy::Finding| {
        let Use { vertex, fact } = finding.at;
        let named = finding.obstacles.iter().take(MAX_OBSTACLES);
        let obstacles = named.filter_map(|&(vertex, probability)| {
            let writer = availability.obstacle(vertex, fact)?;
            Some(Obstacle { site: site(vertex, writer, obstacle(host, writer)), probability })
        });
        let instruction = exposed[&finding.at];
        let redundancy = Redundancy {
            name: key.name.clone(),
            hash: key.hash,
            unit: key.unit.clone(),
            site: site(vertex, instruction, source::expression(host, instruction)),
            probability: finding.probability,
            share: scale.share(instruction, finding.probability * counts.vertices[vertex] as f64),
            obstacles: obstacles.collect(),
            other_obstacles: finding.obstacles.len().saturating_sub(MAX_OBSTACLES),
        };
        let (kind, message) = (RemarkKind::Analysis, redundancy.to_string());
        host.remark(Pass::Probability, kind, "AlmostAlwaysRedundant", instruction, &message);
        redundancy
    };
    findings.into_iter().map(report).collect()
}
