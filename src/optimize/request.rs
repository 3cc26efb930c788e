//! What the optimizer is asked to do with a function, and how much it may spend on that.

use super::body::{Body, Oracle};
use super::cycles;
use super::frequency::Executed;
use super::price::Price;
use crate::options::{OptimizeOptions, Pass};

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
    pub processor: cycles::Processor,
    /// Why nothing in the function may be copied, if there is a reason.
    pub refusal: Option<&'static str>,
}

impl Request<'_> {
    /// How many instructions all stages together may add.
    pub(super) fn budget(&self) -> f64 {
        let of_size = |percent: f64| f64::from(self.body.size()) * percent / 100.0;
        match self.options.growth {
            Some(percent) => of_size(percent.into()),
            None if self.options.force => of_size(DEFAULT_GROWTH).max(FORCED_GROWTH),
            None => of_size(DEFAULT_GROWTH).max(SMALL_GROWTH),
        }
    }

    /// What `added` instructions leave of the budget, if later steps have anything to look for.
    pub(super) fn room(&self, added: f64) -> Option<f64> {
        let spent = self.executed.instructions(self.body) * cycles::INSTRUCTION;
        let is_hot = self.options.force || spent >= self.price.least_gain(self.body.size());
        let may_change = self.refusal.is_none() && self.options.growth != Some(0);
        (is_hot && may_change).then(|| self.budget() - added)
    }
}
