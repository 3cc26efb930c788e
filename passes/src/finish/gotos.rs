//! Tests for the label that a computed goto nearly always takes.
//!
//! ```text
//!   goto *handlers[state];      =>      if (state == WORD) goto word;
//!                                       goto *handlers[state];
//! ```
//!
//! A direct branch needs no load of its target, and is predicted sooner than an indirect jump.
//!
//! It is legal because the test only takes a short cut to where the goto would have gone: it
//! compares the address itself, or the index into a constant table that has the label there. It is
//! as undefined on poison as the goto is.

use super::job::{Blocks, Job};
use super::short_cut;
use crate::heat::Heat;
use crate::labels::Lookup;
use crate::llvm::{Block, Host, Opcode, Value};
use anyhow::Result;
use pathqual_core::optimize::{STICKY, cycles};

/// The comparison and its branch.
const SIZE: f64 = 2.0;

fn test_first(host: &Host, goto: Value, label: Block, address: Value, counts: [f64; 2]) {
    let target = goto.operand(0);
    let lookup = Lookup::of(host, target);
    let indexed = lookup.and_then(|found| Some((found.index, *found.slots().get(&address)?)));
    short_cut::insert(host, goto, label, counts, |builder, [hit, miss]| {
        let is_label = match indexed {
            Some((index, slot)) => builder.equals(index, slot),
            None => builder.is_same(target, address),
        };
        builder.branch(is_label, hit, miss);
        None
    });
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let (graph, mut changed) = (&heat.graph, false);
    for (vertex, block) in heat.ends() {
        let goto = block.terminator();
        let edges = graph.outgoing(vertex);
        let usual = edges.clone().max_by(|&a, &b| heat.edges[a].total_cmp(&heat.edges[b]));
        let Some(usual) = usual.filter(|_| goto.opcode() == Some(Opcode::LLVMIndirectBr)) else {
            continue;
        };
        let (hits, all) = (heat.edges[usual], edges.map(|edge| heat.edges[edge]).sum::<f64>());
        let label = heat.block_of[graph.target(usual)];
        let Some(address) = label.address().filter(|found| found.ty() == goto.operand(0).ty())
        else {
            continue;
        };
        let saved = hits * f64::from(cycles::DISPATCH) - all * f64::from(cycles::BRANCH);
        if (job.force || hits >= STICKY * all) && job.buy(saved, SIZE) {
            job.remark("GotoTested", goto, "a computed goto first tests for its usual label");
            test_first(job.host, goto, label, address, [hits, all - hits]);
            changed = true;
        }
    }
    Ok(Blocks::changed_if(changed))
}
