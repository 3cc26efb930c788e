//! Times the final build against the baseline.
//!
//! The two take turns, in alternating order, so that a machine's drift hits both alike. The result
//! is the median of the pairs' ratios, with the interval that the sign test gives it.

use super::builder::Build;
use super::products::Snapshot;
use super::steps::Steps;
use anyhow::{Context, Result, ensure};
use std::ffi::OsStr;
use std::ops::RangeInclusive;

/// Fewer than six pairs cannot give a 95% interval, and beyond 1000 the binomial underflows.
pub const RUNS: RangeInclusive<i64> = 6..=1000;

/// Below this many seconds, starting a process weighs as much as what pathqual changes.
const SHORTEST_USEFUL_RUN: f64 = 0.05;

/// Pairs of seconds: the baseline's, then the final build's.
pub struct Timing(Vec<[f64; 2]>);

pub fn compare(
    steps: &mut Steps,
    command: &OsStr,
    runs: u16,
    baseline: &Snapshot,
    result: &Build,
) -> Result<Timing> {
    let step = steps.begin("Timing both builds")?;
    let programs: Vec<_> = result.programs.iter().filter(|path| baseline.holds(path)).collect();
    ensure!(!programs.is_empty(), "cannot time the builds: they made no program in common");
    let optimized = Snapshot::take(programs.iter().copied())?;
    let time_pair = |run: u16| {
        let mut pair = [0.0; 2];
        for side in if run.is_multiple_of(2) { [0, 1] } else { [1, 0] } {
            [baseline, &optimized][side].restore(&programs)?;
            let progress = || format!("run {run} of {runs}");
            pair[side] = step.run(&mut result.shell(command), progress)?.as_secs_f64();
        }
        Ok(pair)
    };
    // Run 0 warms the caches up.
    let pairs: Result<Vec<_>> = (0..=runs).map(time_pair).collect();
    optimized.restore(&programs)?;
    let pairs = pairs.context("the benchmark failed; the optimized build is in place")?;
    step.finish(&format!("{runs} runs of each"));
    Ok(Timing(pairs[1..].to_vec()))
}

impl Timing {
    fn sorted(&self, figure: impl Fn(&[f64; 2]) -> f64) -> Vec<f64> {
        let mut figures: Vec<f64> = self.0.iter().map(figure).collect();
        figures.sort_by(f64::total_cmp);
        figures
    }

    pub fn describe(&self, baseline: &str) -> String {
        let sides = [0, 1].map(|side| self.sorted(|pair| pair[side]));
        let mut text = format!("Median time of {} runs, from fastest to slowest:\n", self.0.len());
        for (name, times) in [baseline, "pathqual"].into_iter().zip(&sides) {
            let (first, last) = (times[0], times[times.len() - 1]);
            text += &format!("  {name:<16}{:.3} s  ({first:.3} to {last:.3})\n", median(times));
        }
        let speed_ups = self.sorted(|[baseline, optimized]| baseline / optimized);
        let outside = outside_interval(speed_ups.len());
        let (low, high) = (speed_ups[outside], speed_ups[speed_ups.len() - 1 - outside]);
        text += &format!(
            "Speed-up over {baseline}: {:.2}x (95% interval {low:.2} to {high:.2}). ",
            median(&speed_ups)
        );
        text += match (low > 1.0, high < 1.0) {
            (true, _) => "pathqual helped.",
            (_, true) => "pathqual did not help: the program got slower.",
            _ => "pathqual did not help measurably: the difference is within the noise.",
        };
        if median(&sides[0]) < SHORTEST_USEFUL_RUN {
            text += "\nThese runs are too short to trust: give --bench a second of work.";
        }
        text
    }
}

fn median(sorted: &[f64]) -> f64 {
    f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2])
}

/// How many of `count` sorted samples lie beyond each end of the median's 95% interval: the most
/// for which that many heads or fewer, of `count` coins, have a chance of at most 2.5%.
fn outside_interval(count: usize) -> usize {
    let (mut exactly, mut at_most) = (0.5f64.powi(count as i32), 0.0);
    let unlikely = (0..count).take_while(|&heads| {
        at_most += exactly;
        exactly *= (count - heads) as f64 / (heads + 1) as f64;
        at_most <= 0.025
    });
    unlikely.count().saturating_sub(1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn verdict(optimized: [f64; 6]) -> String {
        let text = Timing(optimized.map(|time| [1.0, time]).to_vec()).describe("PGO");
        text.lines().last().unwrap().to_owned()
    }

    #[test]
    fn the_interval_is_the_sign_tests() {
        assert_eq!([6, 8, 9, 11, 12, 20, 100].map(outside_interval), [0, 0, 1, 1, 2, 5, 39]);
    }

    #[test]
    fn only_a_gain_beyond_the_noise_is_called_help() {
        assert_eq!(
            verdict([0.5, 0.4, 0.5, 0.8, 0.5, 0.5]),
            "Speed-up over PGO: 2.00x (95% interval 1.25 to 2.50). pathqual helped."
        );
        assert!(verdict([0.9, 0.9, 0.9, 0.9, 0.9, 1.1]).ends_with("is within the noise."));
        assert!(verdict([1.1; 6]).ends_with("did not help: the program got slower."));
    }
}
