//! The loads and expressions that are almost always redundant, as `decisions=DIR` saves them and
//! `pathqual report` reads them: one `*.redundancies.json` file for each translation unit,
//! holding a list of [`Redundancy`]s.

use crate::optimize::percent;
use crate::source::short_place;
use serde::{Deserialize, Serialize};
use std::fmt;

/// How the names of the files end.
pub const FILE_SUFFIX: &str = ".redundancies.json";

/// A hot instruction that nearly always computes what has been computed before. It displays as a
/// sentence.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Redundancy {
    /// The three parts of the function's key in the profile.
    pub name: String,
    pub hash: u64,
    pub unit: String,
    pub site: Site,
    /// The share of its executions in which it is redundant.
    pub probability: f64,
    /// The stores and calls that keep the compiler from removing it, the most harmful first.
    pub obstacles: Vec<Obstacle>,
    /// How many more of them there are.
    pub other_obstacles: usize,
    /// The share of the training run that its redundant executions are estimated to take.
    #[serde(default)]
    pub share: f64,
}

/// A store or call that may change what a redundant instruction reads.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Obstacle {
    pub site: Site,
    /// The share of the redundant instruction's executions that it spoils.
    pub probability: f64,
}

/// An instruction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Site {
    /// What it does, such as `` `parser->offset` `` or `call to flush`.
    pub what: String,
    /// Its vertex in the profile's graph.
    pub vertex: usize,
    /// The name of its block.
    pub block: String,
    /// Its file and line, with debug information.
    pub source: Option<(String, u32)>,
    /// How often it ran.
    pub count: u64,
}

impl Site {
    /// `file.c:12`, or the block's name without debug information.
    pub fn place(&self) -> String {
        match &self.source {
            Some((file, line)) => short_place(file.as_ref(), *line),
            None => format!("block {}", self.block),
        }
    }
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} at {} ", self.site.what, self.site.place())?;
        match self.site.count {
            0 => write!(f, "(never ran)"),
            _ if self.probability == 0.0 => write!(f, "(on a path that never ran)"),
            1 => write!(f, "(ran once)"),
            count => write!(f, "(ran {count} times)"),
        }
    }
}

impl fmt::Display for Redundancy {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        // Rounded down, so that 100% means always; the nudge absorbs the solver's rounding.
        let often = (self.probability * 1000.0 + 1e-9).floor() / 10.0;
        let Site { what, count, .. } = &self.site;
        let obstacles: Vec<String> = self.obstacles.iter().map(Obstacle::to_string).collect();
        write!(f, "{what} is redundant in {often:.1}% of its {count} executions")?;
        if self.share > 0.0 {
            write!(f, ", {} of the run", percent(self.share))?;
        }
        write!(f, "; in the way: {}", obstacles.join(", "))?;
        if self.other_obstacles > 0 {
            write!(f, " and {} more", self.other_obstacles)?;
        }
        write!(f, "; {}", self.remedy())
    }
}

impl Redundancy {
    /// What the programmer could change.
    fn remedy(&self) -> &'static str {
        let is_rust = self.site.source.as_ref().is_some_and(|(file, _)| file.ends_with(".rs"));
        let all = |start: &str| self.obstacles.iter().all(|o| o.site.what.starts_with(start));
        if all("store") && !is_rust {
            "if that is other memory, keep the value in a local variable, or say so with restrict"
        } else if all("call to") && !is_rust {
            "keep the value in a local variable and renew it after such a call, or declare the \
             callee pure if it is"
        } else {
            "keep the value in a local variable, and renew it only where it can change"
        }
    }
}
