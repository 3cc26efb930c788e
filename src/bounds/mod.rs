//! How often interesting paths ran (Tallam, Zhang and Gupta, sections 2.2 and 3.2).
//!
//! An interesting path is two paths joined at a back edge, a call or a return. An overlapping path
//! sees the first half and the beginning of the second, which bounds the count of the whole:
//!
//! ```text
//! seen 500 times     P1 P2 B2 P3 ! P1 P2
//! ran 0..250 times   P1 P2 B2 P3 ! P1 P2 B2 P3    the second half ran 250 times in all
//! ran 250..500 times P1 P2 B2 P3 ! P1 P2 B3 P3
//! ```
//!
//! Only halves that ran are looked at, and memory grows with their sum, not their product.

mod calls;
mod junction;
mod loops;
mod numbered;
mod table;
#[cfg(test)]
mod tests;

pub use junction::Bounds;

use crate::profile::{CallSite, Degree, FunctionKey, Profile, Walk};
use numbered::Numbered;
use std::collections::BTreeMap;

/// Where the halves of an interesting path are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Loop,
    /// Type I.
    Call,
    /// Type II.
    Return,
}

/// The first half of an interesting path.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Half<'a> {
    pub function: &'a FunctionKey,
    /// The call that the path crosses, in the caller's graph.
    pub site: Option<CallSite>,
    pub walk: Walk,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InterestingPath<'a> {
    pub first: &'a Half<'a>,
    pub second: &'a Walk,
    pub lower: u64,
    pub upper: u64,
}

/// Sums over interesting paths.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Flow {
    /// Of the lower bounds.
    pub definite: u64,
    /// Of the upper bounds.
    pub potential: u64,
    /// Of the true counts. It is known even where they are not: each crossing is in one path.
    pub real: u64,
    /// The most forks in a second half that ran. From this degree on, all bounds are exact.
    pub max_degree: u32,
}

impl std::ops::AddAssign for Flow {
    fn add_assign(&mut self, other: Self) {
        self.definite = self.definite.saturating_add(other.definite);
        self.potential = self.potential.saturating_add(other.potential);
        self.real = self.real.saturating_add(other.real);
        self.max_degree = self.max_degree.max(other.max_degree);
    }
}

/// Works out bounds for the functions of one profile.
pub struct Estimator<'a> {
    functions: BTreeMap<&'a FunctionKey, Numbered<'a>>,
    calls: calls::Calls<'a>,
}

impl<'a> Estimator<'a> {
    pub fn new(profile: &'a Profile) -> Self {
        let numbered = |(key, counts)| Some((key, Numbered::new(key, counts)?));
        let functions = profile.functions.iter().filter_map(numbered).collect();
        Self { calls: calls::Calls::new(&profile.calls, &functions), functions }
    }

    /// The bounds on the interesting paths whose second half lies in the function `key`, as a
    /// profile of at most `degree` gives them, or with `None` as Ball-Larus counts alone do.
    pub fn bounds(
        &self,
        key: &FunctionKey,
        degree: Option<Degree>,
    ) -> impl Iterator<Item = Bounds<'a>> {
        self.functions.get(key).into_iter().flat_map(move |function| {
            let across = |kind| self.calls.bounds(&self.functions, function, kind, degree);
            let loops = loops::bounds(function, degree.unwrap_or(Degree::Forks(0)));
            loops.into_iter().chain(across(Kind::Call)).chain(across(Kind::Return))
        })
    }
}
