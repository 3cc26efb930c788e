//! Tells the user what was decided: as remarks, and in files for `pathqual report`.

use crate::flow::{Flow, Unit, is_executed};
use crate::llvm::{Function, Host, RemarkKind, Value};
use cranelift_entity::EntityRef;
use pathqual_core::decisions::{self, CopiedVertex, Decision};
use pathqual_core::optimize::{Note, Plan, Verdict};
use pathqual_core::options::Pass;
use std::path::Path;

pub fn remark(host: &Host, flow: &Flow, note: &Note) {
    let kind = match note.verdict {
        Verdict::Done => RemarkKind::Passed,
        Verdict::Declined => RemarkKind::Missed,
        Verdict::Measured => RemarkKind::Analysis,
    };
    let segment = &flow.segments[note.at];
    let is_own = |i: &Value| i.user_location().is_some_and(|(_, in_library)| !in_library);
    let mut executed = segment.instructions.iter().copied().filter(|&i| is_executed(i));
    let located =
        executed.clone().find(is_own).or_else(|| executed.find(|i| i.source_line().is_some()));
    let message = format!("{}: {}", flow.function.value().demangled_name(), note.message);
    host.remark(note.pass, kind, note.name, located.unwrap_or_else(|| flow.anchor()), &message);
}

/// Says `what` `pp-qualify` has done besides copying paths.
pub fn done(host: &Host, function: Function, name: &str, at: Value, what: &str) {
    let message = format!("{}: {what}", function.value().demangled_name());
    host.remark(Pass::Qualify, RemarkKind::Passed, name, at, &message);
}

pub fn decision(unit: &Unit, flow: &Flow, plan: &Plan) -> Decision {
    let (key, graph) = (unit.key(flow), &plan.product.graph);
    let copied =
        plan.product.origin.iter().filter(|_| graph.vertex_count() > flow.graph.vertex_count());
    let after = copied.map(|(copy, origin)| CopiedVertex {
        origin: origin.index(),
        successors: graph
            .outgoing(copy)
            .map(|e| (graph.target(e).index(), plan.counts.edges[e].round() as u64))
            .collect(),
        count: plan.counts.vertices[copy].round() as u64,
        facts: Vec::new(),
    });
    let mut after: Vec<CopiedVertex> = after.collect();
    for (copy, fact) in &plan.facts {
        after[copy.index()].facts.push(fact.clone());
    }
    let remarks = plan.notes.iter().map(|note| note.message.clone()).collect();
    Decision { name: key.name, hash: key.hash, unit: key.unit, after, remarks, saved: plan.saved }
}

/// Saves what has been done at one `stage` of the pipeline.
pub fn save_changes(host: &Host, folder: &Path, stage: &str) -> std::io::Result<()> {
    let mut changes = host.changes.take();
    if changes.is_empty() {
        return Ok(());
    }
    let unit = Unit::of(host);
    changes.iter_mut().for_each(|change| change.unit = unit.name().to_owned());
    let suffix = format!(".{stage}{}", decisions::CHANGES_SUFFIX);
    decisions::save(folder, unit.origin(), &suffix, &changes)
}
