//! Uncontrolled path splitting (Poletto, section 6.2): every join of the hottest loops goes, as far
//! as the growth budget reaches.

use super::stage::Stage;
use crate::graph::Loop;
use crate::optimize::automata::uncontrolled::Uncontrolled;
use crate::optimize::covering::covering;
use crate::optimize::evaluate::Evaluated;
use crate::optimize::notes::{self, Note};
use cranelift_entity::SecondaryMap;

pub fn run(stage: &Stage, notes: &mut Vec<Note>) -> Option<Evaluated> {
    let (context, base) = (stage.context, stage.base);
    let (body, loops) = (context.body, &context.loops);
    let mut weights = SecondaryMap::<Loop, f64>::new();
    for (vertex, &origin) in &base.product.origin {
        if let Some(around) = loops.innermost(origin) {
            weights[around] += f64::from(body.segments[origin].size) * base.counts.vertices[vertex];
        }
    }
    let mut automaton = Uncontrolled::new(body, &base.product, loops, context.options.force);
    let added_by_tree = automaton.added_sizes();
    let mut left = stage.budget;
    for hottest in covering(loops.iter().map(|l| (l, weights[l])), context.options.coverage) {
        let (header, added) = (loops.header(hottest), added_by_tree[hottest]);
        if added <= left {
            left -= added;
            automaton.chosen.insert(hottest);
        } else {
            notes.push(Stage { budget: left, ..*stage }.over_budget(
                header,
                "removing every join of this loop",
                added,
            ));
        }
    }
    let result = stage.trace(&mut automaton).0.evaluated;
    if result.product.graph.vertex_count() == base.product.graph.vertex_count() {
        return None;
    }
    notes.push(notes::copied(
        context,
        (stage.pass, "JoinsRemoved"),
        "removed every join in the hottest loops",
        base,
        &result,
    ));
    Some(result)
}
