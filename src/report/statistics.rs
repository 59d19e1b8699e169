//! Means with their uncertainty, and rank tests between learners.

use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use statrs::statistics::Statistics;

/// With fewer runs on a side, no outcome of a rank-sum test reaches p < 0.05.
pub(super) const MIN_RUNS: usize = 4;
/// The same bound for the signed-rank test.
pub(super) const MIN_PAIRS: usize = 6;
/// Up to this many ranks, p is counted exactly. The cost of that grows with the fourth power.
const MAX_EXACT_RANKS: usize = 50;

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

/// A two-sided test. p is the chance of a rank sum at least as far from its mean, given the ties that were seen.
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
        let p = if ranks.len() <= MAX_EXACT_RANKS {
            exact_p(&subset_sums(&ranks)[first.len()], excess)
        } else {
            normal_p(excess, pairs * ranks.iter().variance() / count)
        };
        Some(Self::new(excess, pairs / 2.0, p))
    }

    /// The Wilcoxon signed-rank test of the differences within pairs. Equal pairs carry no weight.
    pub fn paired(differences: &[f64]) -> Option<Self> {
        if differences.len() < MIN_PAIRS {
            return None;
        }
        let unequal: Vec<f64> = differences.iter().copied().filter(|&difference| difference != 0.0).collect();
        let ranks = ranks(unequal.iter().map(|difference| difference.abs()).collect());
        let excess = std::iter::zip(&ranks, &unequal).map(|(rank, sign)| rank.copysign(*sign)).sum::<f64>() / 2.0;
        let p = if ranks.len() <= MAX_EXACT_RANKS {
            let by_size = subset_sums(&ranks);
            let of_any_size = (0..by_size[0].len()).map(|sum| by_size.iter().map(|counts| counts[sum]).sum());
            exact_p(&of_any_size.collect::<Vec<_>>(), excess)
        } else {
            normal_p(excess, ranks.iter().map(|rank| rank * rank).sum::<f64>() / 4.0)
        };
        Some(Self::new(excess, ranks.iter().sum::<f64>() / 2.0, p))
    }

    /// From how far a rank sum lies above what chance predicts, and how far it could.
    fn new(excess: f64, greatest: f64, p: f64) -> Self {
        if excess == 0.0 { RankTest { effect: 0.0, p: 1.0 } } else { RankTest { effect: excess / greatest, p } }
    }
}

/// `[k][s]` counts the subsets of `k` ranks whose sum is `s` halves. A tied rank can end in a half.
fn subset_sums(ranks: &[f64]) -> Vec<Vec<f64>> {
    let halves: Vec<usize> = ranks.iter().map(|rank| (2.0 * rank) as usize).collect();
    let total: usize = halves.iter().sum();
    let mut counts = vec![vec![0.0; total + 1]; ranks.len() + 1];
    counts[0][0] = 1.0;
    for (earlier, &rank) in halves.iter().enumerate() {
        for size in (0..=earlier).rev() {
            for sum in rank..=total {
                counts[size + 1][sum] += counts[size][sum - rank];
            }
        }
    }
    counts
}

/// The share of the sums that lie at least `excess` from their mean. `counts[s]` of them are `s` halves.
fn exact_p(counts: &[f64], excess: f64) -> f64 {
    let sums = || counts.iter().enumerate().map(|(halves, count)| (halves as f64 / 2.0, count));
    let all: f64 = counts.iter().sum();
    let mean = sums().map(|(sum, count)| sum * count).sum::<f64>() / all;
    let is_as_far = |sum: f64| (sum - mean).abs() > excess.abs() - 1e-6;
    sums().filter(|&(sum, _)| is_as_far(sum)).map(|(_, count)| count).sum::<f64>() / all
}

/// By the normal approximation, with a correction for continuity.
fn normal_p(excess: f64, variance: f64) -> f64 {
    (2.0 * Normal::standard().sf((excess.abs() - 0.5) / variance.sqrt())).min(1.0)
}

/// From 1. Equal values share the mean of their ranks.
fn ranks(values: Vec<f64>) -> Vec<f64> {
    let mut sorted = values.clone();
    sorted.sort_by(f64::total_cmp);
    let rank = |value: &f64| sorted.partition_point(|x| x < value) + 1 + sorted.partition_point(|x| x <= value);
    values.iter().map(|value| rank(value) as f64 / 2.0).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: (f64, f64), expected: (f64, f64)) {
        assert!((found.0 - expected.0).abs() < 1e-6 && (found.1 - expected.1).abs() < 1e-6, "{found:?}");
    }

    #[test]
    fn an_interval_needs_two_values() {
        assert_close(Estimate::of(&[0.7, 0.8, 0.9]).unwrap().interval().unwrap(), (0.551_586, 1.048_414));
        assert_eq!(Estimate::of(&[0.1; 3]).unwrap().interval(), Some((0.1, 0.1)));
        assert_eq!(Estimate::of(&[0.7]).unwrap().interval(), None);
        assert_eq!(Estimate::of(&[]), None);
    }

    #[test]
    fn small_samples_get_the_p_that_counting_every_outcome_gives() {
        assert_eq!(RankTest::paired(&[1.0, 1.0, 1.0, 1.0, 1.0, 0.0]), Some(RankTest { effect: 1.0, p: 2.0 / 32.0 }));
        let test = RankTest::paired(&[1.0, -2.0, 2.0, 3.0, 0.0, 5.0, 6.0, 6.0]).unwrap();
        assert_close((test.effect, test.p), (23.0 / 28.0, 8.0 / 128.0));
        let test = RankTest::unpaired(&[1.0, 2.0, 2.0, 5.0, 7.0], &[2.0, 6.0, 8.0, 8.0, 9.0, 10.0]).unwrap();
        assert_close((test.effect, test.p), (-11.0 / 15.0, 22.0 / 462.0));
        let no_difference = Some(RankTest { effect: 0.0, p: 1.0 });
        assert_eq!([RankTest::unpaired(&[1.0; 4], &[1.0; 4]), RankTest::paired(&[0.0; 6])], [no_difference; 2]);
    }

    /// The expected values are SciPy's.
    #[test]
    fn large_samples_get_the_normal_approximation_with_ties() {
        let values: Vec<f64> = (0..70).map(|index| f64::from(index % 9 - 3)).collect();
        let shifted: Vec<f64> = values.iter().map(|value| value + 1.0).collect();
        assert_close(
            (RankTest::paired(&values).unwrap().p, RankTest::unpaired(&values, &shifted).unwrap().p),
            (0.006173, 0.030229),
        );
    }
}
