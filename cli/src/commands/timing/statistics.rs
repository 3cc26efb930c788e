//! Compares two builds by their times in the same rounds.
//!
//! The estimate is Hodges and Lehmann's, of the logarithms of the rounds' ratios, and its interval is
//! that of Wilcoxon's signed-rank test. A disturbed round hardly moves the estimate, and widens
//! the interval only while the rounds are few.
//!
//! Ranks give no 95% interval from fewer than six rounds. Where the time runs out before that, the
//! mean and Student's interval stand in, which rounds that agree closely still make narrow.

pub const FEWEST_ROUNDS: usize = 3;
pub const RANKED_ROUNDS: usize = 6;
pub const MOST_ROUNDS: usize = 1000;

/// A few rounds may agree by luck, so timing that is free to go on does not stop before this many.
const ENOUGH_ROUNDS: usize = 10;

/// The normal quantile for 97.5%. Stopping at the first narrow interval costs some confidence, and
/// this leaves 95%.
const QUANTILE: f64 = 2.24;

/// Student's quantiles for 97.5%, for each number of rounds that is too few for ranks. Timing that
/// ends there was stopped by the clock and not by its results, which costs no confidence.
const STUDENT: [f64; RANKED_ROUNDS - FEWEST_ROUNDS] = [4.303, 3.182, 2.776];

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
        let [low, estimate, high] =
            if rounds.len() < RANKED_ROUNDS { by_mean(&rounds) } else { by_ranks(&rounds) };
        Self { estimate: estimate.exp(), low: (low - BIAS).exp(), high: (high + BIAS).exp() }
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

    /// The least share of time saved that such timing finds four times in five.
    pub fn resolution(self) -> f64 {
        1.0 - (-self.reach() * (QUANTILE + 0.84) / QUANTILE).exp()
    }

    /// Whether more than these `rounds` would tell little more.
    pub fn is_settled(self, rounds: usize) -> bool {
        rounds >= ENOUGH_ROUNDS && self.reach() <= NARROW.max(self.estimate.ln().abs() / CLEAR)
    }
}

/// The estimate, between the ends of its interval.
fn by_ranks(rounds: &[f64]) -> [f64; 3] {
    let pairs = rounds.iter().enumerate().flat_map(|(index, first)| {
        rounds[index..].iter().map(move |second| f64::midpoint(*first, *second))
    });
    let mut means: Vec<f64> = pairs.collect();
    means.sort_unstable_by(f64::total_cmp);
    let outside = outside_interval(rounds.len());
    [means[outside], middle(&means), means[means.len() - 1 - outside]]
}

fn by_mean(rounds: &[f64]) -> [f64; 3] {
    let count = rounds.len() as f64;
    let mean = rounds.iter().sum::<f64>() / count;
    let squares = rounds.iter().map(|round| (round - mean).powi(2)).sum::<f64>();
    let error = (squares / (count - 1.0) / count).sqrt();
    let reach =
        rounds.len().checked_sub(FEWEST_ROUNDS).map_or(f64::INFINITY, |i| STUDENT[i] * error);
    [mean - reach, mean, mean + reach]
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

    /// Times rounds by the stopping rule, with this `spread` and one run in twenty disturbed.
    fn simulate(random: &mut fastrand::Rng, truth: f64, spread: f64, most: usize) -> Ratio {
        let mut noise = || {
            let bell = (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
            (spread * bell).exp() * if random.u8(..20) == 0 { 1.5 } else { 1.0 }
        };
        let (mut times, mut baseline) = (Vec::new(), Vec::new());
        for rounds in 1..=most {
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
            (0..200).filter(|_| holds(simulate(&mut random, truth, 0.02, 50))).count()
        };
        assert!(count(1.0, |ratio| ratio.is_faster() || ratio.is_slower()) <= 10);
        assert!(count(0.97, Ratio::is_faster) >= 180);
    }

    #[test]
    fn too_few_rounds_for_ranks_are_as_seldom_wrong_and_do_if_they_agree() {
        let mut random = fastrand::Rng::with_seed(1);
        for most in FEWEST_ROUNDS..RANKED_ROUNDS {
            let trials = (0..2000).map(|_| simulate(&mut random, 1.0, 0.02, most));
            assert!(trials.filter(|ratio| ratio.is_faster() || ratio.is_slower()).count() <= 100);
        }
        assert!(Ratio::of(&[0.966, 0.97, 0.975], &[1.0; 3]).is_faster());
        assert!(!Ratio::of(&[0.94, 0.97, 0.99], &[1.0; 3]).is_faster());
    }

    #[test]
    fn the_interval_is_no_narrower_than_the_exact_test_allows() {
        for rounds in RANKED_ROUNDS..=16 {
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
