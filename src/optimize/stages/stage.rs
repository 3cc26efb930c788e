//! What all stages share: the graph that one builds on, and its budget.

use crate::graph::Vertex;
use crate::optimize::evaluate::{Context, Evaluated, HotPathGraph};
use crate::optimize::notes::Note;
use crate::optimize::product::Automaton;
use crate::options::Pass;
use cranelift_entity::PrimaryMap;

/// What a stage builds on.
pub struct Stage<'a> {
    pub context: &'a Context<'a>,
    /// The pass that its notes speak for.
    pub pass: Pass,
    pub base: &'a Evaluated,
    /// How many instructions it may add.
    pub budget: f64,
}

impl Stage<'_> {
    /// Traces the base with `automaton`. Also returns the state of each vertex.
    pub fn trace<A: Automaton>(
        &self,
        automaton: &mut A,
    ) -> (HotPathGraph, PrimaryMap<Vertex, A::State>) {
        let traced = self.base.product.trace(self.context.body, automaton);
        (self.context.evaluate(self.base, traced.product, traced.base), traced.states)
    }

    pub fn over_budget(&self, at: Vertex, what: &str, size: f64) -> Note {
        let growth = self
            .context
            .options
            .growth
            .map_or("default".to_owned(), |percent| format!("{percent}%"));
        let message = format!(
            "{what} would add {size:.0} instructions, and the growth budget ({growth}) leaves {:.0}",
            self.budget.max(0.0)
        );
        Note::declined(self.pass, "GrowthBudget", at, message)
    }
}
