//! What a region would win by knowing its usual values, and how large its copy would be.
//!
//! Folded instructions are the lesser part. Most comes from short loops whose trip count is known:
//! they are unrolled, and the loop around them can then be vectorized.

use super::folder::{Folder, MAX_DEPTH};
use super::offer::Offer;
use super::region::{Entry, Region, Tested};
use super::seen::Usual;
use crate::flow::{Flow, is_executed};
use crate::heat::Heat;
use crate::llvm::{Block, Host, Opcode, Value};
use crate::optimize::vectorizable;
use crate::probes::Shape;
use cranelift_entity::SecondaryMap;
use indexmap::IndexMap;
use pathqual_core::finish::Allowance;
use pathqual_core::graph::Loop;
use pathqual_core::optimize::cycles;
use rustc_hash::FxHashSet;

/// LLVM unrolls a loop completely if that takes up to about this many instructions.
const UNROLL_LIMIT: f64 = 200.0;

/// The share of its time that a loop is expected to lose by being vectorized, on the low side.
const VECTOR_GAIN: f64 = 0.3;

/// A copy that saves less of its own time than this is as likely to lose by its new layout.
const MIN_GAIN: f64 = 0.06;

/// Values up to this are part of a program's design, like channels or taps. Larger ones tend to be
/// sizes of the input, and are tested only if they bring [`LARGE_VALUE_SHARE`] of the gain.
const SMALL_VALUE: u64 = 16;
const LARGE_VALUE_SHARE: f64 = 0.25;

/// What a region comes to with some constants.
#[derive(Default)]
struct Folded {
    saved: f64,
    size: f64,
    unrolled: usize,
    /// The blocks in which something is won.
    winning: Vec<Block>,
}

pub struct Appraiser<'a> {
    host: &'a Host,
    shape: &'a Shape,
    heat: &'a Heat,
    /// The loops that could be vectorized if they had no inner ones.
    vectorizable: SecondaryMap<Loop, bool>,
    processor: cycles::Processor,
    force: bool,
}

impl<'a> Appraiser<'a> {
    pub fn new(host: &'a Host, flow: &Flow, shape: &'a Shape, heat: &'a Heat, force: bool) -> Self {
        let vectorizable = vectorizable::once_innermost(host, flow, &shape.loops);
        Self { host, shape, heat, vectorizable, processor: host.processor(flow.function), force }
    }

    fn time(&self, blocks: impl Iterator<Item = Block>) -> f64 {
        let size = |block: Block| block.instructions().filter(|&i| is_executed(i)).count() as f64;
        blocks.map(|block| self.heat.of_block(block) * size(block) * cycles::INSTRUCTION).sum()
    }

    fn entries(&self, of: Loop) -> f64 {
        self.heat.entries(of).map(|edge| self.heat.edges[edge]).sum()
    }

    /// The trip count of `inner`, if only the tests make it a number.
    fn trips(&self, inner: Loop, folder: &mut Folder, tests: &[(Tested, Usual)]) -> Option<f64> {
        let exiting = self.shape.exiting(inner)?;
        for &(tested, usual) in tests {
            if let Tested::Span(counter) = tested
                && counter.comparison.block() == Some(exiting)
            {
                let unused = u64::BITS - usual.constant.ty().integer_width()?;
                let span = (usual.constant.as_integer()? << unused) as i64 >> unused;
                return Some((span as f64 / counter.step as f64).ceil()).filter(|&n| n >= 1.0);
            }
        }
        let inputs = self.host.trip_inputs(exiting, 4).filter(|inputs| !inputs.is_empty())?;
        let known = |input: Value| Some((input, folder.constant(input, MAX_DEPTH)?));
        let known: Option<Vec<_>> = inputs.into_iter().map(known).collect();
        self.host.trips_given(exiting, &known?).map(|trips| trips as f64)
    }

    fn fold(&self, region: &Region, tests: &[(Tested, Usual)]) -> Folded {
        let known = tests.iter().filter_map(|&(tested, usual)| match tested {
            Tested::Value(value) => Some((value, Some(usual.constant))),
            Tested::Span(_) => None,
        });
        let (blocks, edges) = (&region.blocks, FxHashSet::default());
        let mut folder =
            Folder { blocks, known: known.collect(), edges, processor: self.processor };
        let mut folded = Folded::default();
        if let Entry::Before(instruction) = region.entry {
            let saved = folder.visit(instruction, blocks[0]).0;
            return Folded {
                saved: self.heat.of(instruction) * f64::from(saved),
                size: 2.0,
                ..folded
            };
        }
        // The size of each loop that is left, without the loops within it.
        let mut sizes = IndexMap::<Option<Loop>, f64>::new();
        for (position, &block) in blocks.iter().enumerate() {
            if position > 0
                && !block.predecessors().any(|from| folder.edges.contains(&(from, block)))
            {
                continue;
            }
            let (mut saved, size) = (0.0, sizes.entry(self.shape.loop_of(block)).or_default());
            for instruction in block.instructions() {
                let (cycles, is_gone) = folder.visit(instruction, block);
                saved += cycles;
                *size += f64::from(u8::from(is_executed(instruction) && !is_gone));
            }
            let only = folder.decided(block);
            if only.is_some() {
                let is_switch = block.terminator().opcode() == Some(Opcode::LLVMSwitch);
                saved += if is_switch { cycles::DISPATCH } else { cycles::BRANCH };
            }
            let next = block.successors().filter(|&next| only.is_none_or(|only| only == next));
            folder.edges.extend(next.map(|next| (block, next)));
            folded.saved += self.heat.of_block(block) * f64::from(saved);
            folded.winning.extend((saved > 0.0).then_some(block));
        }
        self.unroll(region, &mut sizes, &mut folded, |inner| self.trips(inner, &mut folder, tests));
        Folded { size: sizes.values().sum(), ..folded }
    }

    /// Adds what is won in the loops whose `trips` are known, from the inside out.
    fn unroll(
        &self,
        region: &Region,
        sizes: &mut IndexMap<Option<Loop>, f64>,
        folded: &mut Folded,
        mut trips: impl FnMut(Loop) -> Option<f64>,
    ) {
        let mut loops = Vec::from_iter(sizes.keys().flatten().copied());
        loops.sort_unstable();
        let (mut keeps_a_loop, mut loses_a_loop) = (FxHashSet::default(), FxHashSet::default());
        for own in loops {
            let (parent, header) = (self.shape.loops.parent(own), self.shape.header(own));
            let is_innermost = !keeps_a_loop.contains(&Some(own));
            let known = is_innermost.then(|| trips(own)).flatten();
            // An unrolled iteration has no increment, comparison or branch.
            let unrolled = known.map(|trips| trips * (sizes[&Some(own)] - 3.0).max(1.0));
            if known.is_some() {
                folded.saved += self.entries(own) * f64::from(cycles::LOOP_ENTRY);
                folded.winning.push(header);
            }
            if let Some(size) = unrolled.filter(|&size| size <= UNROLL_LIMIT) {
                folded.saved += self.heat.of_block(header) * f64::from(cycles::LOOP_CONTROL);
                folded.unrolled += 1;
                sizes[&Some(own)] = 0.0;
                *sizes.entry(parent).or_default() += size;
                loses_a_loop.insert(parent);
                continue;
            }
            keeps_a_loop.insert(parent);
            if is_innermost && loses_a_loop.contains(&Some(own)) && self.vectorizable[own] {
                let inside = region.blocks.iter().filter(|&&b| self.shape.contains(own, b));
                folded.saved += VECTOR_GAIN * self.time(inside.copied());
            }
        }
    }

    /// Leaves out the tests that bring too little to be worth the risk of failing.
    fn prune(&self, region: &mut Region) -> Folded {
        let mut folded = self.fold(region, &region.tests);
        let magnitude = |usual: Usual| usual.constant.as_integer().unwrap_or(0);
        region.tests.sort_by_key(|test| magnitude(test.1));
        for index in (0..region.tests.len()).rev().filter(|_| !self.force) {
            let mut rest = region.tests.clone();
            let is_small = magnitude(rest.remove(index).1) <= SMALL_VALUE;
            let without = self.fold(region, &rest);
            let needed = if is_small { 0.01 } else { LARGE_VALUE_SHARE };
            if folded.saved - without.saved <= needed * folded.saved {
                (region.tests, folded) = (rest, without);
            }
        }
        folded
    }

    /// What copying `region` would bring, unless that is too little.
    pub fn offer(&self, mut region: Region, allowance: &Allowance) -> Option<Offer> {
        let (entries, time) = match region.entry {
            Entry::Before(instruction) => (self.heat.of(instruction), 0.0),
            Entry::Loop { of, .. } => (self.entries(of), self.time(region.blocks.iter().copied())),
            Entry::Function(_) => {
                (self.heat.of_block(region.blocks[0]), self.time(region.blocks.iter().copied()))
            }
        };
        let at_most = time.max(entries * f64::from(cycles::DIVIDE));
        (self.force || allowance.pays(at_most, 1.0)).then_some(())?;
        let mut folded = self.prune(&mut region);
        if matches!(region.entry, Entry::Function(_)) && !folded.winning.is_empty() {
            let leading = leading_to(folded.winning);
            region.blocks.retain(|block| leading.contains(block));
            folded = self.fold(&region, &region.tests);
        }
        let chance: f64 = region.tests.iter().map(|test| test.1.chance).product();
        let test = region.tests.len() as f64 * f64::from(cycles::BRANCH)
            + (1.0 - chance) * self.processor.misprediction;
        let saved = chance * folded.saved - entries * test;
        let size = folded.size + 2.0 * region.tests.len() as f64;
        let pays = !region.tests.is_empty() && saved > MIN_GAIN * time;
        (self.force || pays).then_some(Offer { region, saved, size, unrolled: folded.unrolled })
    }
}

/// The blocks from which one of `pending` can be reached.
fn leading_to(mut pending: Vec<Block>) -> FxHashSet<Block> {
    let mut found: FxHashSet<Block> = pending.iter().copied().collect();
    while let Some(block) = pending.pop() {
        pending.extend(block.predecessors().filter(|&from| found.insert(from)));
    }
    found
}
