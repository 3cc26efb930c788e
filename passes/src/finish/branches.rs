//! Turns the well-predicted selects that each iteration of a loop waits for into branches.
//!
//! ```text
//!   x += a[i];                            x += a[i];
//!   x = x < rare ? 5 * x : x;      =>     if (x < rare) x *= 5;
//! ```
//!
//! A conditional move waits for its condition and for both of its values. A branch that is
//! predicted waits for nothing, and only the arm that is taken is computed. The vectorizer has had
//! its turn by now, so no select is needed for its sake.
//!
//! A select on poison is harmless but a branch is not, so the condition is frozen. Only arithmetic
//! moves into an arm, and only if nothing else uses it.

use super::job::{Blocks, Job};
use super::latency::latency;
use crate::heat::Heat;
use crate::llvm::{Block, Builder, Host, Opcode, Value};
use crate::optimize::choices;
use anyhow::Result;
use cranelift_entity::SecondaryMap;
use indexmap::{IndexMap, IndexSet};
use pathqual_core::graph::{DepthFirst, Loop};
use pathqual_core::optimize::cycles::{self, Processor};
use rustc_hash::FxHashMap;

/// Beyond this share of misses a branch loses to a conditional move in any loop.
const MAX_MISSED: f64 = 0.08;

/// The model of the loop is rough, so it must promise this share of an iteration's time.
const MIN_GAIN: f64 = 0.12;

/// A longer loop has enough else to do while it waits, and a loop of fewer trips has no chain.
const MAX_INSTRUCTIONS: usize = 200;
const MIN_TRIPS: f64 = 4.0;

/// The selects of one block that have one condition. They become one branch.
struct Group {
    selects: Vec<Value>,
    /// The chance that the condition holds, and that a branch on it is mispredicted.
    taken: f64,
    missed: f64,
}

struct Iteration<'a> {
    heat: &'a Heat,
    processor: Processor,
    /// In reverse postorder, so the header is first.
    blocks: &'a IndexSet<Block>,
}

impl Iteration<'_> {
    fn share(&self, block: Block) -> f64 {
        self.heat.of_block(block) / self.heat.of_block(self.blocks[0]).max(f64::MIN_POSITIVE)
    }

    /// The cycles of an iteration if `branches` are branches: the longer of what it waits for from
    /// the one before and of issuing its instructions, and then the misses.
    fn cycles(&self, branches: &[&Group]) -> f64 {
        let taken: FxHashMap<Value, f64> =
            branches.iter().flat_map(|g| g.selects.iter().map(|&s| (s, g.taken))).collect();
        let all = || self.blocks.iter().flat_map(|block| block.instructions());
        let latency = |instruction| latency(instruction, &self.processor);
        let Processor { issue, misprediction, .. } = self.processor;
        let mut ready = FxHashMap::<Value, f64>::default();
        let mut ends = [0.0; 4];
        for end in &mut ends {
            let last = ready.clone();
            for instruction in all() {
                let is_carried = instruction.block() == Some(self.blocks[0])
                    && instruction.opcode() == Some(Opcode::LLVMPHI);
                let times = if is_carried { &last } else { &ready };
                let of = |value: Value| times.get(&value).copied().unwrap_or(0.0);
                let time = if let Some(&taken) = taken.get(&instruction) {
                    taken * of(instruction.operand(1)) + (1.0 - taken) * of(instruction.operand(2))
                } else if instruction.opcode() == Some(Opcode::LLVMPHI) {
                    let ways = instruction.incoming().filter(|way| self.blocks.contains(&way.0));
                    let usual = ways.max_by(|a, b| self.share(a.0).total_cmp(&self.share(b.0)));
                    usual.map_or(0.0, |way| of(way.1))
                } else {
                    instruction.operands().map(of).fold(0.0, f64::max) + latency(instruction)
                };
                ready.insert(instruction, time);
            }
            *end = self.blocks[0].phis().map(|phi| ready[&phi]).fold(0.0, f64::max);
        }
        let share = |i: Value| i.block().map_or(0.0, |block| self.share(block));
        let issue: f64 = all().filter(|i| latency(*i) > 0.0).map(|i| issue * share(i)).sum();
        // The rarer way of a branch takes a jump there and one back.
        let cost = |group: &&Group| {
            let jumps = 2.0 * f64::from(cycles::JUMP) * group.taken.min(1.0 - group.taken);
            share(group.selects[0]) * (group.missed * misprediction + jumps)
        };
        (ends[3] - ends[2]).max(issue) + branches.iter().map(cost).sum::<f64>()
    }
}

fn groups(blocks: &IndexSet<Block>, force: bool) -> Vec<Group> {
    let mut groups = IndexMap::<(Block, Value), Vec<Value>>::new();
    for &block in blocks {
        for select in block.instructions().filter(|i| i.opcode() == Some(Opcode::LLVMSelect)) {
            let ty = select.ty();
            if ty.is_plain_pointer() || ty.integer_width().is_some_and(|width| width > 1) {
                groups.entry((block, select.operand(0))).or_default().push(select);
            }
        }
    }
    let group = |selects: Vec<Value>| {
        let weighted = selects.iter().find(|select| select.has_metadata("prof"));
        let taken = weighted.map_or(0.5, |select| select.select_probability());
        let measured = selects.iter().find_map(|&select| choices::missed(select));
        let missed = measured.unwrap_or(choices::at_worst(taken));
        let is_coin_flip = selects.iter().any(|select| select.has_metadata("unpredictable"));
        let is_known = weighted.is_some() && !is_coin_flip && missed <= MAX_MISSED;
        (force || is_known).then_some(Group { selects, taken, missed })
    };
    groups.into_values().filter_map(group).collect()
}

/// Moves `value` before `end`, with what only it needs, if nothing else uses it.
fn sink(value: Value, from: Block, end: Value) {
    // A select may be about to become a branch itself.
    let may_move = value.is_arithmetic() && value.opcode() != Some(Opcode::LLVMSelect);
    if may_move && value.block() == Some(from) && value.users().nth(1).is_none() {
        let moved = value.copy_before(end);
        value.replace_uses_by(moved);
        value.erase();
        moved.operands().for_each(|operand| sink(operand, from, moved));
    }
}

/// Branches before the first select. Each later one that has its values by then joins it.
fn branch(host: &Host, group: &Group) {
    let first = group.selects[0];
    let head = first.block().expect("it is an instruction");
    let earlier: IndexSet<Value> = head.instructions().take_while(|&i| i != first).collect();
    let is_ready = |value: Value| value.block() != Some(head) || earlier.contains(&value);
    // The branch of another group may have come between two selects of this one.
    let may_join =
        |select: &&Value| select.block() == Some(head) && select.operands().all(is_ready);
    let (now, later): (Vec<Value>, Vec<Value>) = group.selects.iter().partition(may_join);

    // The rarer value gets the block of its own.
    let (rare, builder) = (if group.taken < 0.5 { 1 } else { 2 }, Builder::before(host, first));
    let condition = builder.freeze(first.operand(0));
    let end =
        first.insert_if_then(if rare == 1 { condition } else { builder.equals(condition, 0) });
    let rarely = (group.taken.min(1.0 - group.taken) * 1000.0) as u64 + 1;
    head.terminator().set_weights(&[rarely, 1001 - rarely]);
    let arm = end.block().expect("it is an instruction");
    let phis =
        Vec::from_iter(now.iter().map(|select| Builder::before(host, first).phi(select.ty())));
    for (select, phi) in now.into_iter().zip(phis) {
        let rare_value = select.operand(rare);
        phi.add_incoming(arm, rare_value);
        phi.add_incoming(head, select.operand(3 - rare));
        select.replace_uses_by(phi);
        select.erase();
        sink(rare_value, head, end);
    }
    if !later.is_empty() {
        branch(host, &Group { selects: later, ..*group });
    }
}

/// Those of `all` that are faster as branches, and the cycles that they save in an iteration.
fn choose<'a>(iteration: &Iteration, all: &'a [Group]) -> Option<(Vec<&'a Group>, f64)> {
    // A chain is only as short as its longest way, so it takes all to see a gain.
    let mut chosen = Vec::from_iter(all);
    let (before, mut after) = (iteration.cycles(&[]), iteration.cycles(&chosen));
    for index in (0..chosen.len()).rev() {
        let group = chosen.remove(index);
        match iteration.cycles(&chosen) {
            without if without <= after => after = without,
            _ => chosen.insert(index, group),
        }
    }
    (before - after >= MIN_GAIN * before).then_some((chosen, before - after))
}

pub fn run(job: &mut Job, heat: &Heat) -> Result<Blocks> {
    let mut members = SecondaryMap::<Loop, IndexSet<Block>>::new();
    for vertex in DepthFirst::new(&heat.graph).reverse_postorder {
        heat.loops.innermost(vertex).map(|inner| members[inner].insert(heat.block_of[vertex]));
    }
    let outer = IndexSet::<Loop>::from_iter(heat.loops.iter().filter_map(|l| heat.loops.parent(l)));
    let (processor, mut changed) = (job.host.processor(job.function), false);
    for (inner, blocks) in members.iter().filter(|(inner, _)| !outer.contains(inner)) {
        let iterations = heat.of_block(heat.header(inner));
        let size: usize = blocks.iter().map(|block| block.instructions().count()).sum();
        let fits = size <= MAX_INSTRUCTIONS && heat.trips(inner) >= MIN_TRIPS;
        if !(job.force || (fits && job.is_hot(iterations))) {
            continue;
        }
        let all = groups(blocks, job.force);
        let chosen = match job.force || all.is_empty() {
            true => Some((all.iter().collect(), 0.0)),
            false => choose(&Iteration { heat, processor, blocks }, &all),
        };
        let Some((chosen, saved)) = chosen.filter(|chosen| !chosen.0.is_empty()) else { continue };
        if job.buy(saved * iterations, 2.0 * chosen.len() as f64) {
            for group in chosen {
                let what = "a well-predicted choice that each iteration waits for became a branch";
                job.remark("Branched", group.selects[0], what);
                branch(job.host, group);
            }
            changed = true;
        }
    }
    Ok(Blocks::changed_if(changed))
}
