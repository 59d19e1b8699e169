//! Means with their uncertainty, and rank tests between learners.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::statistics::Statistics;

/// With fewer runs on a side, no outcome of a rank-sum test reaches p < 0.05.
pub(super) const MIN_RUNS: usize = 4;
/// The same bound for the signed-rank test.
pub(super) const MIN_PAIRS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Estimate {
    pub count: usize,
    pub mean: f64,
    /// The sample standard deviation, which one value does not have.
    pub deviation: Option<f64>,
}

impl Estimate {
    pub fn of(values: &[f64]) -> Option<Self> {
        let &first = values.first()?;
        // Equal values must have exactly their own mean and no spread, which rounding could spoil.
        let offsets: Vec<f64> = values.iter().map(|value| value - first).collect();
        let deviation = (values.len() > 1).then(|| offsets.iter().std_dev());
        Some(Estimate { count: values.len(), mean: first + offsets.iter().mean(), deviation })
    }

    /// Student's 95% confidence interval of the mean.
    pub fn interval(&self) -> Option<(f64, f64)> {
        let t = StudentsT::new(0.0, 1.0, self.count as f64 - 1.0).ok()?.inverse_cdf(0.975);
        let margin = t * self.deviation? / (self.count as f64).sqrt();
        Some((self.mean - margin, self.mean + margin))
    }
}

/// A two-sided test, by the normal approximation with corrections for ties and continuity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct RankTest {
    /// The rank-biserial correlation: 1 if the first side is always greater, -1 if always less.
    pub effect: f64,
    pub p: f64,
}

impl RankTest {
    /// The Mann-Whitney test of two independent samples.
    pub fn unpaired(first: &[f64], second: &[f64]) -> Option<Self> {
        if first.len().min(second.len()) < MIN_RUNS {
            return None;
        }
        let ranks = ranks([first, second].concat());
        let (count, pairs) = (ranks.len() as f64, (first.len() * second.len()) as f64);
        let excess = ranks[..first.len()].iter().sum::<f64>() - first.len() as f64 * (count + 1.0) / 2.0;
        Some(Self::new(excess, pairs / 2.0, pairs * ranks.iter().variance() / count))
    }

    /// The Wilcoxon signed-rank test of the differences within pairs. Equal pairs carry no weight.
    pub fn paired(differences: &[f64]) -> Option<Self> {
        if differences.len() < MIN_PAIRS {
            return None;
        }
        let unequal: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
        let ranks = ranks(unequal.iter().map(|difference| difference.abs()).collect());
        let excess = std::iter::zip(&ranks, &unequal).map(|(rank, sign)| rank.copysign(*sign)).sum::<f64>() / 2.0;
        let variance = ranks.iter().map(|rank| rank * rank).sum::<f64>() / 4.0;
        Some(Self::new(excess, ranks.iter().sum::<f64>() / 2.0, variance))
    }

    /// From how far a rank sum lies above what chance predicts, and how far it could.
    fn new(excess: f64, greatest: f64, variance: f64) -> Self {
        if excess == 0.0 {
            return RankTest { effect: 0.0, p: 1.0 };
        }
        let z = (excess.abs() - 0.5) / variance.sqrt();
        RankTest { effect: excess / greatest, p: (2.0 * Normal::standard().sf(z)).min(1.0) }
    }
}

/// From 1. Equal values share the mean of their ranks.
fn ranks(values: Vec<f64>) -> Vec<f64> {
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let rank = |value: &f64| sorted.partition_point(|x| x < value) + 1 + sorted.partition_point(|x| x <= value);
    values.iter().map(|value| rank(value) as f64 / 2.0).collect()
}
