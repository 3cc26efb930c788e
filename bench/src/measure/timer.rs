//! Times the variants of one program against each other.
//!
//! On a shared machine the speed of a core drifts by more within a second than the effects we look
//! for. Variants that are all alive at once, and take short turns on one core, see the same drift:
//!
//! ```text
//! ordinary   AAAAAAAAAAAA BBBBBBBBBBBB CCCCCCCCCCCC
//! turns      ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC ABC
//! ```

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};

use crate::build::step::Step;
use crate::process::Exit;

const TURN: Duration = Duration::from_millis(10);

/// One executable's reference run.
pub struct Run<'a> {
    pub step: Step,
    /// A folder of the run's own, which each round empties.
    pub folder: PathBuf,
    pub checksum: &'a str,
}

impl Run<'_> {
    fn cpu_seconds(&self, exit: &Exit) -> Result<f64> {
        let usage = self.step.finish(&self.folder, exit)?;
        let printed = std::fs::read_to_string(self.folder.join("stdout"))?;
        let command = self.step.shell_line(&self.folder);
        ensure!(
            printed == self.checksum,
            "{command}\nprinted {printed:?}, not {:?}",
            self.checksum
        );
        Ok(usage.cpu_seconds)
    }
}

/// Each run's CPU seconds, when they take turns in the given order.
pub fn in_turns(runs: &[Run], order: &[usize]) -> Result<Vec<f64>> {
    let mut seconds = vec![0.0; runs.len()];
    let mut waiting: VecDeque<_> = order.iter().map(|&index| (index, None)).collect();
    while let Some((index, paused)) = waiting.pop_front() {
        let run = &runs[index];
        let mut child = match paused {
            Some(child) => child,
            None => run.step.start(&run.folder)?,
        };
        child.resume()?;
        std::thread::sleep(TURN);
        match child.pause()? {
            Some(exit) => seconds[index] = run.cpu_seconds(&exit)?,
            None => waiting.push_back((index, Some(child))),
        }
    }
    Ok(seconds)
}

/// Each run's CPU seconds, when each finishes before the next starts.
pub fn one_by_one(runs: &[Run], order: &[usize]) -> Result<Vec<f64>> {
    let mut seconds = vec![0.0; runs.len()];
    for &index in order {
        let run = &runs[index];
        seconds[index] = run.cpu_seconds(&run.step.start(&run.folder)?.wait()?)?;
    }
    Ok(seconds)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::build::step::Tool;

    fn shell(script: &str) -> Step {
        let shell = Tool { path: "sh".into(), version: String::new() };
        Step::new("test".into(), &shell).args(["-c", script]).cpu_limit(20).clone()
    }

    #[test]
    fn turns_interleave_the_runs_and_charge_each_for_its_own_work() {
        let folder = tempfile::tempdir().unwrap();
        // The first run can end only after the second has, and the second does next to nothing.
        let patient = shell(
            "i=0; while [ $i -lt 30000 ] || [ ! -s ../quick/stdout ]; do i=$((i+1)); done; echo 7",
        );
        let quick = shell("echo 7");
        let run = |step, name| Run { step, folder: folder.path().join(name), checksum: "7\n" };
        let seconds = in_turns(&[run(patient, "patient"), run(quick, "quick")], &[0, 1]).unwrap();
        assert!(seconds[0] > 3.0 * seconds[1], "{seconds:?}");
    }

    #[test]
    fn a_wrong_checksum_or_a_failure_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        for (script, complaint) in [("echo 8", r#"printed "8\n""#), ("exit 3", "exit status: 3")] {
            let step = shell(script);
            let runs = [Run { step, folder: folder.path().join("run"), checksum: "7\n" }];
            for timer in [in_turns, one_by_one] {
                assert!(timer(&runs, &[0]).unwrap_err().to_string().contains(complaint));
            }
        }
    }
}
