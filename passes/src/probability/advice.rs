//! Tells users which hot loads and expressions are almost always redundant, and what is in the way.

use super::Subject;
use super::availability::Availability;
use crate::llvm::{Host, RemarkKind, Value};
use indexmap::IndexMap;
use pathqual_core::graph::Vertex;
use pathqual_core::options::Pass;
use pathqual_core::probability::findings::{Obstacle, Redundancy, Site};
use pathqual_core::probability::redundancy::{self, Use};
use pathqual_core::profile::{FunctionKey, Profile};

/// Code is hot if it ran at least once for this many runs of the program's hottest path. Removing
/// an instruction from colder code gains nothing that could be measured.
const HOT_RATIO: u64 = 1000;

/// How many obstacles are named. An interpreter's loop may have hundreds.
const MAX_OBSTACLES: usize = 3;

/// The count from which a vertex is hot.
pub fn hot_count(profile: &Profile) -> u64 {
    let counts = profile.functions.values().flat_map(|function| function.paths.values());
    counts.max().map_or(0, |hottest| hottest / HOT_RATIO).max(1)
}

/// Emits a remark for each redundancy of one function, and returns them.
pub fn advise(host: &Host, subject: &Subject, key: &FunctionKey, hot: u64) -> Vec<Redundancy> {
    let Subject { flow, counts, estimator, expressions, clobbers, names } = *subject;
    let hot_vertices = || counts.executed().filter(|&vertex| counts.vertices[vertex] >= hot);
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
        source: instruction.source_line(),
        count: counts.vertices[vertex],
    };
    let report = |finding: redundancy::Finding| {
        let Use { vertex, fact } = finding.at;
        let named = finding.obstacles.iter().take(MAX_OBSTACLES);
        let obstacles = named.filter_map(|&(vertex, probability)| {
            let writer = availability.obstacle(vertex, fact)?;
            Some(Obstacle { site: site(vertex, writer, names.write(writer)), probability })
        });
        let instruction = exposed[&finding.at];
        let redundancy = Redundancy {
            name: key.name.clone(),
            hash: key.hash,
            unit: key.unit.clone(),
            site: site(vertex, instruction, names.computation(instruction)),
            probability: finding.probability,
            obstacles: obstacles.collect(),
            other_obstacles: finding.obstacles.len().saturating_sub(MAX_OBSTACLES),
        };
        let (kind, message) = (RemarkKind::Analysis, redundancy.to_string());
        host.remark(Pass::Probability, kind, "AlmostAlwaysRedundant", instruction, &message);
        redundancy
    };
    findings.into_iter().map(report).collect()
}
