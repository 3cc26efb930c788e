//! Counts the verdicts of the trials of `scripts/timer-accuracy`, and then draws many more trials
//! from their rounds, which it judges by the timer's own rule.

#[allow(dead_code)]
#[path = "../../../cli/src/commands/timing/statistics.rs"]
mod statistics;

use statistics::Ratio;
use std::collections::BTreeSet;

const REPLAYS: usize = 2000;

/// What follows `label` on the line that has it.
fn after<'a>(text: &'a str, label: &str) -> &'a str {
    let line = text.lines().find_map(|line| line.split_once(label));
    line.unwrap_or_else(|| panic!("a trial lacks `{label}`")).1
}

fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().filter_map(|word| word.parse().ok()).collect()
}

fn main() {
    // Each round's two times, with the known difference divided out.
    let (mut rounds, mut fewest_in_time) = (Vec::new(), usize::MAX);
    let (mut gains, mut equals, mut longest) = ([0, 0], [0, 0], 0.0f64);
    for file in std::env::args().skip(1) {
        let text = std::fs::read_to_string(file).expect("a trial can be read");
        let truth = numbers(after(&text, "units:"))[0] / 100.0;
        let [baseline, ours] = ["PGO:", "pathqual:"].map(|label| numbers(after(&text, label)));
        let seconds = numbers(after(&text, "rounds in"))[0];
        longest = longest.max(seconds);
        // The default limit, less the round that warms up.
        let in_time = (100.0 / seconds * (ours.len() + 1) as f64) as usize - 1;
        fewest_in_time = fewest_in_time.min(in_time.max(statistics::FEWEST_ROUNDS));
        let plain = numbers(after(&text, "plain build:"));
        rounds.extend(baseline.iter().copied().zip(plain));
        rounds.extend(ours.iter().zip(baseline).map(|(ours, baseline)| (ours / truth, baseline)));
        let (tally, is_hit) = match truth < 1.0 {
            true => (&mut gains, text.contains("pathqual helped")),
            false => (&mut equals, !text.contains("within the noise")),
        };
        *tally = [tally[0] + usize::from(is_hit), tally[1] + 1];
    }
    println!("live: 3% found in {} of {} trials", gains[0], gains[1]);
    println!("live: identical builds called different in {} of {} trials", equals[0], equals[1]);
    println!("live: the longest timing took {longest} s");

    // Either build of a pair might have had either time. Without the mirror images, every replay
    // would inherit the chance lean of these few pairs, and count it as a difference.
    let pairs = rounds.len();
    rounds.extend(rounds.clone().into_iter().map(|(time, base)| (base, time)));
    let mut state = 1u64;
    let mut replay = |truth: f64, most: usize| {
        let (mut ours, mut baseline) = (Vec::new(), Vec::new());
        for count in 1..=most {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let (time, base) = rounds[(state >> 33) as usize % rounds.len()];
            ours.push(time * truth);
            baseline.push(base);
            if statistics::is_time_to_look(count) && Ratio::of(&ours, &baseline).is_settled(count) {
                break;
            }
        }
        Ratio::of(&ours, &baseline)
    };
    println!("{REPLAYS} replays, drawn from {pairs} pairs:");
    // The least that the timer runs, and what the slowest trial and an idle machine have time for.
    for most in BTreeSet::from([statistics::FEWEST_ROUNDS, fewest_in_time, 45]) {
        let mut percent = |truth, holds: fn(Ratio) -> bool| {
            (0..REPLAYS).filter(|_| holds(replay(truth, most))).count() as f64 * 100.0
                / REPLAYS as f64
        };
        let found = percent(0.97, Ratio::is_faster);
        let alarms = percent(1.0, |ratio| ratio.is_faster() || ratio.is_slower());
        println!(
            "  at most {most} rounds: 3% found {found:.1}% of the time, false alarms {alarms:.1}%"
        );
    }
}
