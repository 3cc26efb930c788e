//! Compares two builds by their times in the same rounds.
//!
//! The estimate is Hodges and Lehmann's, of the logarithms of the rounds' ratios, and its interval is
//! that of Wilcoxon's signed-rank test. A disturbed round hardly moves the estimate, and widens
//! the interval only while the rounds are few.

/// Fewer rounds cannot give a 95% interval.
pub const FEWEST_ROUNDS: usize = 6;
pub const MOST_ROUNDS: usize = 1000;

/// A few rounds may agree by luck, so timing that is free to go on does not stop before this many.
const ENOUGH_ROUNDS: usize = 10;

/// The normal quantile for 97.5%. Stopping at the first narrow interval costs some confidence, and
/// this leaves 95%.
const QUANTILE: f64 = 2.24;

/// What is added to each side of an interval, for errors that every round of one timing shares.
const BIAS: f64 = 0.002;

/// Timing has done its job when an interval reaches this far to each side.
const NARROW: f64 = 0.007;

/// Or when the difference is this many times that reach.
const CLEAR: f64 = 4.0;

/// One build's time as a multiple of another's, with a 95% interval.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub estimate: f64,
    pub low: f64,
    pub high: f64,
}

impl Ratio {
    /// Of the rounds that both took part in, which are the first. There must be one.
    pub fn of(times: &[f64], baseline: &[f64]) -> Self {
        let logarithm = |(time, base): (&f64, &f64)| (time.max(1e-6) / base.max(1e-6)).ln();
        let rounds: Vec<f64> = times.iter().zip(baseline).map(logarithm).collect();
        let pairs = rounds.iter().enumerate().flat_map(|(index, first)| {
            rounds[index..].iter().map(move |second| f64::midpoint(*first, *second))
        });
        let mut means: Vec<f64> = pairs.collect();
        means.sort_unstable_by(f64::total_cmp);
        let outside = outside_interval(rounds.len());
        let (low, high) = (means[outside] - BIAS, means[means.len() - 1 - outside] + BIAS);
        Self { estimate: middle(&means).exp(), low: low.exp(), high: high.exp() }
    }

    pub fn is_faster(self) -> bool {
        self.high < 1.0
    }

    pub fn is_slower(self) -> bool {
        self.low > 1.0
    }

    fn reach(self) -> f64 {
        (self.high / self.low).ln() / 2.0
    }

    /// The least difference that such timing finds four times in five.
    pub fn resolution(self) -> f64 {
        self.reach() * (QUANTILE + 0.84) / QUANTILE
    }

    /// Whether more than these `rounds` would tell little more.
    pub fn is_settled(self, rounds: usize) -> bool {
        rounds >= ENOUGH_ROUNDS && self.reach() <= NARROW.max(self.estimate.ln().abs() / CLEAR)
    }
}

/// Whether to look at the intervals after this many rounds. Each look is a chance to stop on luck.
pub fn is_time_to_look(rounds: usize) -> bool {
    let looks = std::iter::successors(Some(ENOUGH_ROUNDS), |look| Some(look + look / 4));
    looks.take_while(|&look| look <= rounds).any(|look| look == rounds)
}

pub fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    middle(&sorted)
}

fn middle(sorted: &[f64]) -> f64 {
    f64::midpoint(sorted[(sorted.len() - 1) / 2], sorted[sorted.len() / 2])
}

/// How many of the pairs' means lie beyond each end of the interval. The normal approximation errs
/// on the wide side this far out.
fn outside_interval(rounds: usize) -> usize {
    let n = rounds as f64;
    let (mean, variance) = (n * (n + 1.0) / 4.0, n * (n + 1.0) * (2.0 * n + 1.0) / 24.0);
    (mean - QUANTILE * variance.sqrt() - 0.5).max(0.0) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Times rounds by the stopping rule, with 2% of noise and one run in twenty disturbed.
    fn simulate(random: &mut fastrand::Rng, truth: f64) -> Ratio {
        let mut noise = || {
            let bell = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
            (0.02 * bell).exp() * if random.u8(..20) == 0 { 1.5 } else { 1.0 }
        };
        let (mut times, mut baseline) = (Vec::new(), Vec::new());
        for rounds in 1..=50 {
            times.push(truth * noise());
            baseline.push(noise());
            if is_time_to_look(rounds) && Ratio::of(&times, &baseline).is_settled(rounds) {
                break;
            }
        }
        Ratio::of(&times, &baseline)
    }

    #[test]
    fn equal_builds_are_seldom_called_different_and_three_percent_is_found() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut count = |truth, holds: fn(Ratio) -> bool| {
            (0..200).filter(|_| holds(simulate(&mut random, truth))).count()
        };
        assert!(count(1.0, |ratio| ratio.is_faster() || ratio.is_slower()) <= 10);
        assert!(count(0.97, Ratio::is_faster) >= 180);
    }

    #[test]
    fn the_interval_is_no_narrower_than_the_exact_test_allows() {
        for rounds in FEWEST_ROUNDS..=16 {
            let rank_sum =
                |signs: u32| (1..=rounds).filter(|r| signs >> (r - 1) & 1 == 1).sum::<usize>();
            let beyond =
                (0..1 << rounds).filter(|&signs| rank_sum(signs) <= outside_interval(rounds));
            assert!(2 * beyond.count() * 30 <= 1 << rounds, "{rounds}");
        }
    }

    #[test]
    fn drift_cancels_and_an_outlier_is_ignored() {
        let baseline: Vec<f64> = (1..=20).map(f64::from).collect();
        let mut times: Vec<f64> = baseline.iter().map(|time| time * 0.9).collect();
        times[3] *= 5.0;
        let ratio = Ratio::of(&times, &baseline);
        assert!((ratio.estimate - 0.9).abs() < 1e-9 && ratio.is_faster(), "{ratio:?}");
    }
}
