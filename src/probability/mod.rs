//! How likely each data-flow fact is (Mehofer and Scholz).
//!
//! A classical analysis says whether a fact may hold at a vertex. Given a profile, an
//! [`Estimator`] says on what share of the vertex's executions it does, for any bit-vector
//! [`Problem`]. The paper's running example defines X in `d1` and `d3`, and Y in `d2` and `d4`:
//!
//! ```text
//!        +------------------------------+      The run goes nine times through 2 and 5,
//!        v  .-> 2 -d1-.   .-> 5 -d3-.   |      then once through 3 and 6.
//!   s -> 1 -+         +-> 4         +-> 7 -> 8
//!           '-> 3 -d2-'   '-> 6 -d4-'          d1 reaches 4 with probability 0.9.
//! ```

mod counts;
mod edges;
mod elimination;
mod exact;
pub mod findings;
mod paths;
mod problem;
pub mod redundancy;
mod solver;
mod succession;
#[cfg(test)]
mod tests;

pub use counts::Counts;
pub use problem::{Effect, Fact, Facts, Problem};

use crate::graph::Vertex;
use crate::options::Method;
use crate::profile::Trace;
use cranelift_entity::SecondaryMap;
use succession::Succession;

/// Why a profile cannot serve a method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MissingCounts {
    #[error(
        "the profile does not say which loop iteration follows which; \
         train with pp-instrument<overlap=full>, or -mllvm -pp-overlap=full"
    )]
    Overlaps,
    #[error("the profile has no trace; train with pp-instrument<trace>, or -mllvm -pp-trace")]
    Trace,
    #[error(
        "the trace was cut or leaves out a run; train every run with pp-instrument<trace>, \
         or -mllvm -pp-trace, and shorten the input or raise PATHQUAL_TRACE_LIMIT and \
         PATHQUAL_PROFILE_MEMORY"
    )]
    WholeTrace,
}

/// For each vertex, how likely each fact is to hold on arrival there.
pub struct Probabilities(SecondaryMap<Vertex, Vec<f64>>);

impl Probabilities {
    /// 0 at a vertex that never ran, as in the paper's definition 3.
    pub fn get(&self, vertex: Vertex, fact: Fact) -> f64 {
        self.0[vertex].get(fact).copied().unwrap_or(0.0)
    }
}

/// One method, prepared for one function. It solves any number of problems.
pub struct Estimator<'a> {
    counts: &'a Counts<'a>,
    model: Model<'a>,
}

enum Model<'a> {
    OneEdge,
    TwoEdge(edges::EdgePairs),
    Paths(paths::PathChain),
    Exact(&'a [Trace]),
}

impl<'a> Estimator<'a> {
    /// Fails if the profile neither holds nor determines the counts that `method` is defined by.
    pub fn new(counts: &'a Counts<'a>, method: Method) -> Result<Self, MissingCounts> {
        let model = match method {
            Method::OneEdge => Model::OneEdge,
            Method::TwoEdge => Model::TwoEdge(edges::EdgePairs::new(counts)?),
            Method::Paths if Succession::is_guessed(counts, |path| path, |path| path) => {
                return Err(MissingCounts::Overlaps);
            }
            Method::Paths => return Ok(Self::best_effort(counts)),
            Method::Exact => Model::Exact(exact::whole_traces(counts)?),
        };
        Ok(Self { counts, model })
    }

    /// The `paths` method for any profile: where overlapping counts are missing, a path is taken
    /// to be independent of the one before.
    pub fn best_effort(counts: &'a Counts<'a>) -> Self {
        Self { counts, model: Model::Paths(paths::PathChain::new(counts, paths::MAX_WORK)) }
    }

    pub fn solve(&self, problem: &Problem) -> Probabilities {
        match &self.model {
            Model::OneEdge => edges::one_edge(self.counts, problem),
            Model::TwoEdge(pairs) => pairs.two_edge(self.counts, problem),
            Model::Paths(chain) => chain.solve(self.counts, problem),
            Model::Exact(traces) => exact::abstract_run(self.counts.graph(), traces, problem),
        }
    }
}
