//! Puts a timing into words. Every figure is a share of time, never a "speed-up" to be misread.

use super::records::{Channel, Method, Timing};
use super::statistics::{Ratio, median};
use crate::commands::project::folder::shortened;
use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

/// Below this many seconds, starting a process weighs as much as what pathqual changes.
const SHORTEST_USEFUL_RUN: f64 = 0.05;

impl Display for Channel {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Output => formatter.write_str("standard output"),
            Self::Errors => formatter.write_str("standard error"),
            Self::File(path) => shortened(path).display().fmt(formatter),
        }
    }
}

fn share(ratio: f64) -> String {
    format!("{:.1}% {}", (ratio - 1.0).abs() * 100.0, if ratio < 1.0 { "less" } else { "more" })
}

/// Such as `3.1% less time (2.5% less to 3.7% less)`.
pub fn difference(ratio: Ratio) -> String {
    let [near, far] =
        if ratio.is_faster() { [ratio.high, ratio.low] } else { [ratio.low, ratio.high] };
    let interval = format!("({} to {})", share(near), share(far));
    match ratio.is_faster() || ratio.is_slower() {
        true => format!("{} time {interval}", share(ratio.estimate)),
        false => format!("no measurable difference {interval}"),
    }
}

/// A line for each of `rows`: a build, and the one that it is compared with.
pub fn table(timing: &Timing, rows: &[(usize, Option<usize>)]) -> String {
    let rounds = timing.records.iter().map(|record| record.seconds.len()).max().unwrap_or(0);
    let mut text = match timing.method {
        Method::InTurns => {
            format!("CPU time in {rounds} rounds, with the builds taking turns on one core")
        }
        Method::OneByOne(why) => {
            format!("CPU time in {rounds} rounds, one build at a time since the command {why}")
        }
        Method::WallClock(why) => {
            format!("Wall-clock time in {rounds} rounds, since the command {why}")
        }
    };
    text += ".\nIn brackets are 95% intervals.\n";
    let width = rows.iter().map(|&(build, _)| timing.records[build].name.len()).max().unwrap_or(0);
    let mut times = BTreeMap::<usize, f64>::new();
    for &(build, baseline) in rows {
        // A median of its own could contradict the paired figure beside it.
        let scaled =
            baseline.and_then(|base| Some(times.get(&base)? * timing.ratio(build, base).estimate));
        let seconds = scaled.unwrap_or_else(|| median(&timing.records[build].seconds));
        times.insert(build, seconds);
        let _ = write!(text, "  {:width$}  {seconds:7.3} s", timing.records[build].name);
        if let Some(baseline) = baseline {
            let (name, ratio) = (&timing.records[baseline].name, timing.ratio(build, baseline));
            let _ = write!(text, "   against {name}: {}", difference(ratio));
        }
        text.push('\n');
    }
    text
}

/// What path profiles were worth: `ours` against `baseline`, which differs in nothing else.
pub fn verdict(timing: &Timing, ours: usize, baseline: usize) -> String {
    let (ratio, name) = (timing.ratio(ours, baseline), &timing.records[baseline].name);
    let mut text = if ratio.is_faster() {
        format!(
            "pathqual helped: the program takes {} time than with {name}.",
            share(ratio.estimate)
        )
    } else if ratio.is_slower() {
        format!(
            "pathqual did not help: the program takes {} time than with {name}.",
            share(ratio.estimate)
        )
    } else {
        "pathqual did not help measurably: the difference is within the noise.".to_owned()
    };
    let least = (ratio.resolution() * 1000.0).ceil().max(1.0) / 10.0;
    let _ = write!(text, "\nThis timing could have shown a gain as small as {least:.1}%.");
    if timing.was_cut_short {
        text += " A longer --bench-time would show a smaller one.";
    }
    if median(&timing.records[baseline].seconds) < SHORTEST_USEFUL_RUN {
        text += "\nThese runs are too short to trust: give --bench a second of work.";
    }
    text
}

/// Whether the `builds` wrote what the first contender did. A difference is a warning as well.
pub fn outputs(timing: &Timing, builds: impl Iterator<Item = usize>) -> String {
    let (reference, mut text) = (&timing.records[0].name, String::new());
    for build in builds {
        if let Some(channel) = timing.difference(build) {
            let name = &timing.records[build].name;
            eprintln!("pathqual: warning: the output differs between {reference} and {name}");
            let _ = writeln!(
                text,
                "THE OUTPUT DIFFERS: with {name}, {channel} is not what it is in every run with \
                 {reference}."
            );
        }
    }
    if !text.is_empty() {
        return text
            + "The program may rely on undefined behaviour, or a compiler is at fault. Find out \
               which before you ship it.";
    }
    match timing.unsteady().map(Channel::to_string).take(3).collect::<Vec<_>>().join(", ") {
        varying if varying.is_empty() => "All builds gave the same output.".to_owned(),
        varying => {
            format!("Not compared, since it varies from run to run of one build: {varying}.")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::records::Record;
    use super::*;

    fn timing(ours: [f64; 6]) -> Timing {
        let record = |name: &str, seconds: [f64; 6]| Record {
            name: name.into(),
            seconds: seconds.into(),
            ..Record::default()
        };
        let records = vec![record("PGO", [1.0; 6]), record("pathqual", ours)];
        Timing { method: Method::InTurns, records, was_cut_short: false }
    }

    #[test]
    fn only_a_gain_beyond_the_noise_is_called_help() {
        let first_line = |ours| verdict(&timing(ours), 1, 0).lines().next().unwrap().to_owned();
        assert_eq!(
            first_line([0.5, 0.4, 0.5, 0.8, 0.5, 0.5]),
            "pathqual helped: the program takes 50.0% less time than with PGO."
        );
        assert!(first_line([0.9, 0.9, 0.9, 0.9, 0.9, 1.1]).ends_with("is within the noise."));
        assert!(first_line([1.1; 6]).ends_with("takes 10.0% more time than with PGO."));
    }

    #[test]
    fn an_interval_says_which_way_each_end_lies() {
        let words = |ours| difference(timing(ours).ratio(1, 0));
        assert_eq!(
            words([0.5, 0.4, 0.5, 0.8, 0.5, 0.5]),
            "50.0% less time (19.8% less to 60.1% less)"
        );
        assert_eq!(
            words([0.9, 0.9, 0.9, 0.9, 0.9, 1.1]),
            "no measurable difference (10.2% less to 10.2% more)"
        );
    }
}
