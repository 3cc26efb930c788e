//! Tests for the likely successors of a switch first. `pathqual_core::finish::cases` chooses them.

use super::{Heat, Job, Left};
use crate::flow::End;
use crate::llvm::Opcode;
use anyhow::Result;
use pathqual_core::finish::cases::choose;
use pathqual_core::optimize::counted;

pub fn run(job: &mut Job, heat: &Heat) -> Result<Left> {
    let (flow, mut changed) = (&heat.flow, false);
    for (vertex, segment) in flow.segments.iter().filter(|(_, s)| s.end == End::Terminator) {
        let switch = segment.last();
        if switch.opcode() != Some(Opcode::LLVMSwitch) || !job.is_hot(heat.of(switch)) {
            continue;
        }
        let Some(cases) = segment.cases() else { continue };
        let counts: Vec<f64> = flow.graph.outgoing(vertex).map(|edge| heat.edges[edge]).collect();
        let tests = choose(&cases, &counts, &mut job.allowance);
        for test in &tests {
            let successor = flow.graph.target(flow.graph.edge_at(vertex, test.position));
            switch.test_before_switch(test, flow.segments[successor].block);
        }
        if !tests.is_empty() {
            let what = format!("a switch first tests for {}", counted(tests.len(), "successor"));
            job.remark("CasesTested", switch, &what);
            changed = true;
        }
    }
    Ok(Left::unless(changed))
}
