//! How precisely an instrumented build's counts pin down the paths across back edges and calls.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::Builder;
use super::cache::Outcome;
use super::step::Step;
use super::train::RAW_PATH_PROFILE;
use crate::programs::Program;

/// The part of `pathqual show --json` that the benchmark reports.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Precision {
    pub flow: Flows,
    /// Counts for which the runtime had no room.
    pub dropped: u64,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Flows {
    pub loops: Flow,
    pub calls: Flow,
    pub returns: Flow,
    pub total: Flow,
}

/// The sums of the interesting paths' lower bounds, true counts and upper bounds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Flow {
    definite: f64,
    real: f64,
    potential: f64,
}

impl Flow {
    /// How far the definite and the potential flow are from the real one, if any flow was seen.
    pub fn error(self) -> Option<String> {
        let percent = |difference: f64| 100.0 * difference / self.real;
        let (below, above) =
            (percent(self.real - self.definite), percent(self.potential - self.real));
        (self.real > 0.0).then(|| format!("-{below:.1}% +{above:.1}%"))
    }
}

impl Builder {
    /// Reads the profile that an instrumented `run` left.
    pub(super) fn precision(&self, program: &Program, run: &Outcome) -> Result<Precision> {
        let mut show =
            Step::new(format!("{}-show", program.name), &self.product()?.tool("pathqual"));
        show.args(["show", "--json", "--paths=0"]).input("", run.file(RAW_PATH_PROFILE)?);
        let listing = self.run(&show)?.file("stdout")?.text()?;
        serde_json::from_str(&listing).context("cannot read the output of `pathqual show --json`")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_are_shares_of_the_real_flow() {
        let error = |json| serde_json::from_str::<Flow>(json).unwrap().error();
        let loose = r#"{"definite": 620, "real": 1000, "potential": 2380, "max_degree": 2}"#;
        assert_eq!(error(loose).unwrap(), "-38.0% +138.0%");
        assert_eq!(error(r#"{"definite": 0, "real": 0, "potential": 0}"#), None);
    }
}
