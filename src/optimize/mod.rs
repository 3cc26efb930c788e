//! Decides what to copy. Nothing here changes a program: the result is a checked [`Plan`].
//!
//! ```text
//! flow graph -> x automaton -> product -> facts -> benefit -> reduce -> plan -> check
//!               automata/      product    facts/   evaluate   reduce            check
//! ```
//!
//! `stages/` runs this once for each paper. Each stage builds on the product of the one before,
//! out of one growth budget, and the profile is translated afresh onto every product.
//!
//! A file imports only from its own line and those above it:
//!
//! ```text
//! range, cycles, covering, body      a function
//! product, solver, frequency/        a graph of copies, and its counts
//! facts/, price, request, dispatch   what can be won, and what it may cost
//! evaluate, reduce, sharing, notes   what a product is worth
//! automata/, stages/, check          which products are tried
//! ```

mod automata;
pub mod body;
mod check;
mod covering;
pub mod cycles;
mod dispatch;
mod evaluate;
mod facts;
mod frequency;
mod notes;
mod price;
mod product;
mod range;
mod reduce;
mod request;
mod sharing;
mod solver;
mod stages;
#[cfg(test)]
mod tests;

pub use automata::values::ValueVersion;
pub use check::{PlanError, check};
pub use dispatch::{MIN_SUCCESSORS, STICKY};
pub use frequency::{Counts, Executed};
pub use notes::{Note, Verdict, counted, percent};
pub use price::{Price, Summary};
pub use product::{Automaton, Product};
pub use range::Range;
pub use request::Request;
pub use sharing::SharedSwitch;

use crate::graph::Vertex;
use body::Body;
use cranelift_entity::SecondaryMap;
use evaluate::Context;
use frequency::Predictability;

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
    /// How often a predictor that knows the previous path misses each original two-way fork.
    pub misses: SecondaryMap<Vertex, f64>,
    /// Whether some paths have got a loop of their own, which LLVM's loop passes should then see.
    pub specializes_loops: bool,
    /// How many more instructions the function may get, unless it is cold or may not be changed.
    pub room: Option<f64>,
    pub notes: Vec<Note>,
    /// The share of the whole run that it is estimated to save; 0 without a profile.
    pub saved: f64,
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
    let misses = body.graph.vertices().map(|v| (v, predictability.miss_rate(v))).collect();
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
            misses,
            specializes_loops: false,
            room: request.room(0.0),
            notes: vec![note],
            saved: 0.0,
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
        misses,
        specializes_loops: outcome.specializes_loops,
        room: request.room(result.size(&context) - original.size(&context)),
        notes,
        saved: notes::saved(&context, &original, result, context.price.run),
    })
}

/// The checked graph in which each of `versions` has its own copy of its region.
pub fn versions_for_values(body: &Body, versions: &[ValueVersion]) -> Result<Product, PlanError> {
    let mut hits = automata::values::Hits { graph: &body.graph, versions };
    let product = Product::identity(&body.graph).trace(body, &mut hits).product;
    check(body, &product).map(|()| product)
}
