//! The checker that every plan passes before any IR changes.
//!
//! It knows nothing of automata, facts or profiles. If it accepts a plan, every run of the planned
//! graph executes the same segments, in the same order, as the original.

use super::body::{Body, Copying, Fork};
use super::product::Product;
use super::sharing::SharedSwitch;
use crate::graph::{DepthFirst, FlowGraph, Vertex};
use cranelift_entity::SecondaryMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PlanError {
    #[error("the entry is not the one copy of the original entry")]
    Entry,
    #[error("{0} lacks its original's successors")]
    Successors(Vertex),
    #[error("{0} cannot be reached")]
    Unreachable(Vertex),
    #[error("{0} is copied although it holds {1}")]
    Uncopyable(Vertex, &'static str),
    #[error("{0} is reached by address, but at two different copies")]
    Address(Vertex),
}

pub fn check(body: &Body, plan: &Product) -> Result<(), PlanError> {
    let copies = plan.copies();
    if copies[FlowGraph::ENTRY] != [FlowGraph::ENTRY] {
        return Err(PlanError::Entry);
    }
    let order = DepthFirst::new(&plan.graph);
    let mut addressed: SecondaryMap<Vertex, Option<Vertex>> = SecondaryMap::new();
    for (copy, &origin) in &plan.origin {
        let successors = plan.graph.successors(copy);
        if !successors.clone().map(|next| plan.origin[next]).eq(body.graph.successors(origin)) {
            return Err(PlanError::Successors(copy));
        }
        if order.rank(copy).is_none() {
            return Err(PlanError::Unreachable(copy));
        }
        let segment = &body.segments[origin];
        if let (Copying::Forbidden(what), 2..) = (segment.copying, copies[origin].len()) {
            return Err(PlanError::Uncopyable(origin, what));
        }
        for next in successors.filter(|_| segment.pins_successors) {
            if *addressed[plan.origin[next]].get_or_insert(next) != next {
                return Err(PlanError::Address(plan.origin[next]));
            }
        }
    }
    Ok(())
}

/// A shared switch decides as its original does, and only for copies of that original.
pub fn check_shared(body: &Body, plan: &Product, switch: &SharedSwitch) -> Result<(), PlanError> {
    let successors = switch.successors.iter().map(|&(next, _)| plan.origin[next]);
    let is_sound = matches!(body.segments[switch.origin].fork, Fork::Switch { .. })
        && successors.eq(body.graph.successors(switch.origin))
        && switch
            .users
            .iter()
            .all(|(user, own)| plan.origin[*user] == switch.origin && !own.contains(&0));
    is_sound.then_some(()).ok_or(PlanError::Successors(switch.origin))
}
