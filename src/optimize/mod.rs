//! Decides what to copy. Nothing here changes a program: the result is a checked [`Plan`].
//!
//! ```text
//! flow graph -> x automaton -> product -> facts -> benefit -> reduce -> plan -> check
//!               automata/      product    facts/   evaluate   reduce            check
//! ```
//!
//! `stages/` runs this once for each paper. Each stage builds on the product of the one before,
//! out of one growth budget, and the profile is translated afresh onto every product.

mod automata;
pub mod body;
mod check;
pub mod cycles;
mod evaluate;
mod facts;
mod frequency;
mod notes;
mod price;
mod product;
mod reduce;
mod sharing;
mod solver;
mod stages;
#[cfg(test)]
mod tests;

pub use check::{PlanError, check};
pub use facts::Range;
pub use frequency::{Counts, Executed};
pub use notes::{Note, Verdict, counted};
pub use price::{Price, Summary};
pub use product::{Automaton, Product};
pub use sharing::SharedSwitch;

use crate::graph::Vertex;
use crate::options::{OptimizeOptions, Pass};
use body::{Body, Oracle};
use evaluate::Context;
use frequency::Predictability;

/// Without `growth=`, a function may double, or grow by [`SMALL_GROWTH`] if that is more. The
/// price of an instruction is what usually stops copying; this only bounds the compile time.
const DEFAULT_GROWTH: f64 = 100.0;
const SMALL_GROWTH: f64 = 300.0;
/// The same with `force`, where nothing else stops it.
const FORCED_GROWTH: f64 = 5000.0;

/// A function and what is asked for it.
pub struct Request<'a> {
    pub body: &'a Body,
    pub oracle: &'a dyn Oracle,
    pub executed: &'a Executed,
    pub options: &'a OptimizeOptions,
    /// `pp-qualify`, `pp-split` or both.
    pub passes: &'a [Pass],
    /// In the units of `executed`'s counts.
    pub price: Price,
    /// Why nothing in the function may be copied, if there is a reason.
    pub refusal: Option<&'static str>,
}

impl Request<'_> {
    /// How many instructions all stages together may add.
    fn budget(&self) -> f64 {
        let of_size = |percent: f64| f64::from(self.body.size()) * percent / 100.0;
        match self.options.growth {
            Some(percent) => of_size(percent.into()),
            None if self.options.force => of_size(DEFAULT_GROWTH).max(FORCED_GROWTH),
            None => of_size(DEFAULT_GROWTH).max(SMALL_GROWTH),
        }
    }

    /// What `added` instructions leave of the budget, if later steps have anything to look for.
    fn room(&self, added: f64) -> Option<f64> {
        let spent = self.executed.instructions(self.body) * cycles::INSTRUCTION;
        let is_hot = self.options.force || spent >= self.price.least_gain(self.body.size());
        let may_change = self.refusal.is_none() && self.options.growth != Some(0);
        (is_hot && may_change).then(|| self.budget() - added)
    }
}

/// What to do with a function.
pub struct Plan {
    /// The graph to give it; its own if nothing is worth copying.
    pub product: Product,
    pub counts: Counts,
    /// The vertex after those of `product` stands for the first of these, and so on.
    pub shared: Vec<SharedSwitch>,
    /// What the vertices of `product` know that their originals did not, in words.
    pub facts: Vec<(Vertex, String)>,
    /// The original forks that no predictor can foresee.
    pub coin_flips: Vec<Vertex>,
    pub specializes_loops: bool,
    /// How many more instructions the function may get, unless it is cold or may not be changed.
    pub room: Option<f64>,
    pub notes: Vec<Note>,
}

impl Plan {
    pub fn copies_anything(&self, body: &Body) -> bool {
        self.product.graph.vertex_count() > body.graph.vertex_count()
    }
}

/// Plans one function. An error means a fault in this module, and the function must be left alone.
pub fn plan(request: &Request) -> Result<Plan, PlanError> {
    let Request { body, executed, .. } = *request;
    let predictability = Predictability::new(&body.graph, executed);
    let coin_flips = body.graph.vertices().filter(|&v| predictability.is_coin_flip(v)).collect();
    let mut notes = Vec::new();
    if let Some(note) = stages::reason_not_to_try(request) {
        let product = Product::identity(&body.graph);
        let counts = executed.translate(&body.graph, &product, None);
        return Ok(Plan {
            product,
            counts,
            shared: Vec::new(),
            facts: Vec::new(),
            coin_flips,
            specializes_loops: false,
            room: request.room(0.0),
            notes: vec![note],
        });
    }
    let context = Context::new(request, predictability);
    let original = context.evaluate_original();
    let outcome = stages::run(&context, &original, &mut notes);
    let result = outcome.graph.as_ref().unwrap_or(&original);
    check::check(body, &result.product)?;
    let shared = sharing::shared_switches(body, result);
    shared.iter().try_for_each(|switch| check::check_shared(body, &result.product, switch))?;
    let facts = notes::facts(&context, &original, result);
    Ok(Plan {
        product: result.product.clone(),
        counts: result.counts.clone(),
        shared,
        facts,
        coin_flips,
        specializes_loops: outcome.specializes_loops,
        room: request.room(result.size(&context) - original.size(&context)),
        notes,
    })
}
