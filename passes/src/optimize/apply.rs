//! Carries out a checked plan. Every copy does exactly what its original did; all folding is left
//! to LLVM's own passes.

use super::weights::Weights;
use crate::flow::{End, Flow};
use crate::llvm::{self, Block, BlockCopy, CopyKind, Value};
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use indexmap::IndexSet;
use pathqual_core::graph::{Loops, Vertex};
use pathqual_core::optimize::body::Body;
use pathqual_core::optimize::{Product, SharedSwitch};

/// The copies of a wide switch send most of their cases to the shared one. LLVM removes such cases
/// itself, but in time that grows with the square of their number.
const MANY_EDGES: usize = 8192;

/// Gives every segment a block of its own.
fn open_selects(flow: &Flow) -> PrimaryMap<Vertex, Block> {
    let mut rest = None;
    let blocks = flow.segments.values().map(|segment| {
        let block = rest.take().unwrap_or(segment.block);
        rest = (segment.end == End::Select).then(|| segment.last().open_select());
        block
    });
    blocks.collect()
}

/// The copy of each vertex that keeps the original block: the one reached by address, if any is.
fn homes(body: &Body, product: &Product) -> SecondaryMap<Vertex, Option<Vertex>> {
    let pinning =
        product.graph.vertices().filter(|&v| body.segments[product.origin[v]].pins_successors);
    let mut homes = SecondaryMap::<Vertex, Option<Vertex>>::new();
    for copy in pinning.flat_map(|v| product.graph.successors(v)).chain(product.graph.vertices()) {
        homes[product.origin[copy]].get_or_insert(copy);
    }
    homes
}

/// A noalias scope lasts for one execution of its declaration. LLVM tells two executions apart
/// only by the back edge between them, which copying a declaration in a cycle may take away.
fn drop_copied_scopes(flow: &Flow, product: &Product) {
    let copies = product.copies();
    let cycles = flow.graph.vertices_in_cycles();
    let copied = flow.segments.iter().filter(|&(v, _)| copies[v].len() > 1 && cycles.contains(v));
    let instructions = copied.flat_map(|(_, segment)| &segment.instructions);
    llvm::drop_scopes(
        &instructions.copied().filter(|i| i.declares_scope()).collect::<Vec<Value>>(),
    );
}

/// `flatten` marks every call `alwaysinline`, through pointers too. If a copy makes one direct, an
/// inliner after an LTO link would take even a weak callee, or one for another processor.
fn drop_forced_inlining(flow: &Flow) {
    let instructions = flow.segments.values().flat_map(|segment| &segment.instructions);
    let is_indirect = |call: &&Value| call.callee().is_some_and(|to| !to.is_constant());
    instructions.filter(is_indirect).for_each(|call| call.drop_call_attribute("alwaysinline"));
}

/// What a latch says of its loop, such as that it ends, need not hold for another loop that one of
/// its copies has come to close. A shared switch makes loops that the plan's graph does not show.
fn drop_stray_loop_metadata(flow: &Flow, product: &Product, blocks: &[Block]) {
    let graph = &product.graph;
    let shared = &blocks[graph.vertex_count()..];
    let (before, after) = (Loops::new(&flow.graph), Loops::new(graph));
    let mut is_sound = SecondaryMap::with_default(true);
    for (copy, &origin) in &product.origin {
        for around in after.around(copy) {
            let original = before.headed_by(product.origin[after.header(around)]);
            is_sound[around] &= original.is_some_and(|original| before.contains(original, origin));
        }
    }
    for copy in graph.vertices() {
        let mut closed =
            graph.outgoing(copy).filter(|&edge| after.is_back_edge(graph, edge)).peekable();
        let closes_its_own = closed.peek().is_some()
            && closed.all(|edge| after.headed_by(graph.target(edge)).is_some_and(|l| is_sound[l]));
        if !closes_its_own || !shared.is_empty() {
            blocks[copy.index()].drop_loop_metadata();
        }
    }
    shared.iter().for_each(|shared| shared.drop_loop_metadata());
}

/// The blocks of the new graph: the plan's vertices, then its shared switches.
fn block_copies(
    body: &Body,
    product: &Product,
    shared: &[SharedSwitch],
    originals: &PrimaryMap<Vertex, Block>,
) -> Vec<BlockCopy> {
    let homes = homes(body, product);
    let mut all: Vec<(Vertex, CopyKind, Vec<Vertex>)> = Vec::new();
    for (copy, &origin) in &product.origin {
        let kind = if homes[origin] == Some(copy) { CopyKind::Original } else { CopyKind::Clone };
        all.push((origin, kind, product.graph.successors(copy).collect()));
    }
    for switch in shared {
        let shared = Vertex::new(all.len());
        for (user, own) in &switch.users {
            let others =
                all[user.index()].2.iter_mut().enumerate().filter(|(at, _)| !own.contains(at));
            others.for_each(|(_, target)| *target = shared);
        }
        all.push((
            switch.origin,
            CopyKind::TerminatorOnly,
            switch.successors.iter().map(|next| next.0).collect(),
        ));
    }
    let block_copy = |(origin, kind, targets): (Vertex, CopyKind, Vec<Vertex>)| {
        let of = originals[origin];
        let distinct: IndexSet<Block> = of.successors().collect();
        // Both edges of an opened select lead to one block, but they may lead to two copies.
        let position = |(index, next)| {
            if body.is_select(origin) { Some(index) } else { distinct.get_index_of::<Block>(&next) }
        };
        let successors = of
            .successors()
            .enumerate()
            .filter_map(position)
            .map(|at| targets[at].as_u32())
            .collect();
        BlockCopy { of, successors, kind }
    };
    all.into_iter().map(block_copy).collect()
}

/// Gives `flow`'s function the graph of `product`, after which `flow` no longer describes it.
pub fn copy(
    flow: &Flow,
    body: &Body,
    product: &Product,
    shared: &[SharedSwitch],
    weights: &Weights,
) {
    drop_copied_scopes(flow, product);
    drop_forced_inlining(flow);
    let originals = open_selects(flow);
    let blocks = llvm::copy_blocks(&block_copies(body, product, shared, &originals));
    drop_stray_loop_metadata(flow, product, &blocks);
    weights.set(|copy| blocks[copy.index()].terminator());
    let shared = blocks[product.graph.vertex_count()..].iter();
    let crowded = shared.filter(|switch| switch.predecessors().nth(MANY_EDGES).is_some());
    crowded.for_each(|switch| switch.drop_default_cases());
    let selects = product.origin.iter().filter(|&(_, &origin)| body.is_select(origin));
    let branches: Vec<Value> = selects.map(|(copy, _)| blocks[copy.index()].terminator()).collect();
    branches.into_iter().for_each(Value::close_select);
}
