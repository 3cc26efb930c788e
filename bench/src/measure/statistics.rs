//! Turns samples into ratios that a noisy machine does not move much.

use serde::Serialize;

/// One column's measurements of one program, by round and then by link.
pub type Samples = Vec<Vec<f64>>;

#[derive(Clone, Copy, Serialize)]
pub struct Ratio {
    /// The median, over the rounds, of the ratio of the two sides' means over their links.
    pub median: f64,
    /// Half the interquartile range of those ratios: the noise of the machine.
    pub round_spread: f64,
    /// Half the range of the single links' median ratios: the effect of function order.
    pub link_spread: f64,
}

impl Ratio {
    /// Pairs each round with the same round of `baseline`. Absent if either has no samples.
    pub fn paired(samples: &Samples, baseline: &Samples) -> Option<Self> {
        let links = samples.first().and(baseline.first())?.len();
        let ratios = |figure: &dyn Fn(&[f64]) -> f64| -> Vec<f64> {
            let pairs = samples.iter().zip(baseline);
            pairs.map(|(round, base)| figure(round) / geometric_mean(base)).collect()
        };
        let by_round = ratios(&geometric_mean);
        let by_link: Vec<_> =
            (0..links).map(|link| median(&ratios(&|round| round[link]))).collect();
        Some(Self {
            median: median(&by_round),
            round_spread: (quantile(&by_round, 0.75) - quantile(&by_round, 0.25)) / 2.0,
            link_spread: (quantile(&by_link, 1.0) - quantile(&by_link, 0.0)) / 2.0,
        })
    }
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}

pub fn median(values: &[f64]) -> f64 {
    quantile(values, 0.5)
}

/// Interpolates between the two nearest of `values`, which must not be empty.
fn quantile(values: &[f64], fraction: f64) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let position = fraction * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[position.floor() as usize], sorted[position.ceil() as usize]);
    below + (above - below) * position.fract()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(actual: f64, expected: f64) {
        assert!((actual - expected).abs() < 1e-9, "{actual} is not {expected}");
    }

    #[test]
    fn pairing_cancels_drift_and_the_median_ignores_an_outlier() {
        let baseline = vec![vec![1.0], vec![2.0], vec![4.0], vec![1.0], vec![3.0]];
        let samples = vec![vec![0.8], vec![1.8], vec![3.6], vec![5.0], vec![3.0]];
        let ratio = Ratio::paired(&samples, &baseline).unwrap();
        assert_near(ratio.median, 0.9);
        assert_near(ratio.round_spread, 0.05);
    }

    #[test]
    fn links_are_averaged_and_their_spread_is_reported() {
        let ratio = Ratio::paired(&vec![vec![1.0, 4.0]], &vec![vec![2.0, 8.0]]).unwrap();
        assert_near(ratio.median, 0.5);
        assert_near(ratio.link_spread, 0.375);
    }

    #[test]
    fn there_is_no_ratio_without_samples() {
        assert!(Ratio::paired(&vec![vec![1.0]], &Vec::new()).is_none());
    }
}
