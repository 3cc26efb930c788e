//! The lines that `pathqual doctor` prints, one for each part.

use anyhow::Result;

#[derive(Default)]
pub struct Report {
    problems: usize,
}

impl Report {
    /// For a part that everybody needs.
    pub fn require(&mut self, part: &str, outcome: Result<String>) {
        self.problems += usize::from(outcome.is_err());
        print(part, outcome, "FAILED");
    }

    /// For a part that only some users need. The error says how to get it.
    pub fn mention(&self, part: &str, outcome: Result<String>) {
        print(part, outcome, "note");
    }

    pub fn is_clean(&self) -> bool {
        self.problems == 0
    }
}

fn print(part: &str, outcome: Result<String>, failure: &str) {
    let (verdict, text) = outcome.map_or_else(|e| (failure, format!("{e:#}")), |t| ("ok", t));
    println!("{verdict:<7}{part:<14} {}", text.replace('\n', &format!("\n{:22}", "")));
}
