//! The sparse linear solver behind the three estimating methods.
//!
//! Dividing the paper's `y(v, d)` by `y(v, Λ)`, which is the count of `v`, turns each equation
//! into a weighted mean: a fact's probability at an unknown is the mean, over the ways of getting
//! there, of 1 where the way generates it, 0 where it kills it, and otherwise its probability
//! where the way began.
//!
//! ```text
//!   x = (1 * [generated] + 999999999 * x) / 1000000000      a loop that leaves the fact alone
//!   x = (1 * [generated]) / 1                               the same without its own term
//! ```
//!
//! Gaussian elimination drops an unknown's own term and divides by the sum of the other weights.
//! It never computes `1 - 0.999999999`, so neither its precision nor its time depends on how long
//! loops run, and every result is a mean of numbers from 0 to 1.

use super::elimination::{Elimination, Unknown};
use super::{Effect, Fact};

/// A way of getting from one unknown to another.
pub struct Link {
    pub from: Unknown,
    pub to: Unknown,
    pub count: f64,
    /// An index into the effects that the system is solved for.
    pub effect: usize,
}

/// The equations of one function, for any facts.
pub struct System {
    incoming: Vec<Vec<Link>>,
    plan: Elimination,
}

/// An equation: the weights with which a fact holds, fails, or is as at each later unknown.
#[derive(Clone, Default)]
struct Equation {
    holds: f64,
    fails: f64,
    later: Vec<f64>,
}

/// The memory that solving for one fact needs.
struct Scratch {
    equations: Vec<Equation>,
    /// The equation being reduced, by unknown. All zero in between.
    weights: Vec<f64>,
    values: Vec<f64>,
}

impl System {
    /// `None` if solving for one fact would take more than `max_work` multiplications.
    pub fn within(size: usize, links: Vec<Link>, max_work: usize) -> Option<Self> {
        let terms: Vec<_> = links.iter().map(|link| (link.to, link.from)).collect();
        let plan = Elimination::new(size, &terms, max_work)?;
        let mut incoming: Vec<Vec<Link>> = (0..size).map(|_| Vec::new()).collect();
        links.into_iter().for_each(|link| incoming[link.to].push(link));
        Some(Self { incoming, plan })
    }

    pub fn new(size: usize, links: Vec<Link>) -> Self {
        Self::within(size, links, usize::MAX).expect("the work has no limit")
    }

    /// The probability of each fact at each unknown. Where no chain of links decides a fact, as
    /// in a loop whose entry the profile missed, it is 0.
    pub fn solve(&self, effects: &[Effect], fact_count: usize) -> Vec<Vec<f64>> {
        let size = self.incoming.len();
        let mut scratch = Scratch {
            equations: vec![Equation::default(); size],
            weights: vec![0.0; size],
            values: vec![0.0; size],
        };
        let mut solution: Vec<_> = (0..size).map(|_| Vec::with_capacity(fact_count)).collect();
        for fact in 0..fact_count {
            for component in &self.plan.components {
                for &unknown in component {
                    self.reduce(unknown, effects, fact, &mut scratch);
                }
                for &unknown in component.iter().rev() {
                    let equation = &scratch.equations[unknown];
                    let terms = self.plan.rows[unknown].later.iter().zip(&equation.later);
                    let carried: f64 = terms.map(|(&u, weight)| weight * scratch.values[u]).sum();
                    scratch.values[unknown] = (equation.holds + carried).min(1.0);
                }
            }
            solution.iter_mut().zip(&scratch.values).for_each(|(row, &value)| row.push(value));
        }
        solution
    }

    /// Writes the equation of `unknown` in terms of later unknowns, with weights that sum to 1.
    fn reduce(&self, unknown: Unknown, effects: &[Effect], fact: Fact, scratch: &mut Scratch) {
        let Scratch { equations, weights, values } = scratch;
        let Elimination { component_of, rows, .. } = &self.plan;
        let (mut holds, mut fails) = (0.0, 0.0);
        for link in &self.incoming[unknown] {
            match effects[link.effect].decides(fact) {
                Some(true) => holds += link.count,
                Some(false) => fails += link.count,
                None if component_of[link.from] == component_of[unknown] => {
                    weights[link.from] += link.count;
                }
                None => {
                    holds += link.count * values[link.from];
                    fails += link.count * (1.0 - values[link.from]);
                }
            }
        }
        for &earlier in &rows[unknown].earlier {
            let weight = std::mem::take(&mut weights[earlier]);
            if weight > 0.0 {
                let equation = &equations[earlier];
                holds += weight * equation.holds;
                fails += weight * equation.fails;
                for (&other, share) in rows[earlier].later.iter().zip(&equation.later) {
                    weights[other] += weight * share;
                }
            }
        }
        weights[unknown] = 0.0;
        let equation = &mut equations[unknown];
        equation.later.clear();
        equation.later.extend(rows[unknown].later.iter().map(|&u| std::mem::take(&mut weights[u])));
        let total = holds + fails + equation.later.iter().sum::<f64>();
        if total > 0.0 {
            (equation.holds, equation.fails) = (holds / total, fails / total);
            equation.later.iter_mut().for_each(|weight| *weight /= total);
        } else {
            (equation.holds, equation.fails) = (0.0, 1.0);
        }
    }
}
