//! The share of a grammar's strings that the oracle accepts.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rustc_hash::FxHashSet;

use super::causes::Case;
use super::effort::Step;
use super::evidence::{excerpt, shortest};
use super::long::LongSampler;
use super::{MAX_REPEATS, accepts, mean};
use crate::grammar::Grammar;
use crate::grammar::sampler::{Sample, Sampler};
use crate::oracle::{Oracle, OracleError};

/// A string that the grammar says is in the language.
#[derive(Clone)]
pub(super) struct Claim {
    pub text: String,
    /// The byte at which to look first if the oracle disagrees.
    pub focus: usize,
}

pub(super) struct Precision {
    /// How many strings the oracle was asked about.
    pub strings: usize,
    rejected: Vec<Claim>,
}

impl Precision {
    /// Asks about the claims numbered `0..count`, of which some may not exist.
    pub fn of(
        oracle: &dyn Oracle,
        count: usize,
        claim: impl Fn(usize) -> Option<Claim> + Sync,
        step: Step,
    ) -> Result<Self, OracleError> {
        let if_rejected = |claim: Claim| Ok((!accepts(oracle, &claim.text)?).then_some(claim));
        let asked = step.map(count, |index| claim(index).map(if_rejected).transpose())?;
        let asked: Vec<Option<Claim>> = asked.into_iter().flatten().collect();
        Ok(Precision { strings: asked.len(), rejected: asked.into_iter().flatten().collect() })
    }

    pub fn invalid(&self) -> usize {
        self.rejected.len()
    }

    /// `None` if there was no string to ask about.
    pub fn share(&self) -> Option<f64> {
        mean((self.strings - self.invalid()) as f64, self.strings)
    }

    /// The shortest few that the oracle rejects, clipped.
    pub fn excerpts(&self) -> Vec<String> {
        let rejected = self.rejected.iter().map(|claim| (claim.text.as_str(), claim.focus)).collect();
        shortest(rejected).into_iter().map(|(text, focus)| excerpt(text, focus)).collect()
    }

    pub fn cases(&self) -> impl Iterator<Item = Case> {
        self.rejected.iter().map(|claim| Case { text: claim.text.clone(), place: None })
    }
}

/// The sampler's sentences, without repeats.
pub(super) fn distinct_samples(grammar: &Grammar, seed: u64) -> impl Iterator<Item = Sample> {
    let (mut sampler, mut seen) = (Sampler::new(grammar, seed), FxHashSet::default());
    let next_new = move || {
        let drawn = std::iter::from_fn(|| sampler.sample());
        drawn.take(MAX_REPEATS).find(|sample| seen.insert(sample.text.clone()))
    };
    std::iter::from_fn(next_new).fuse()
}

/// In tokens.
pub(super) fn mean_length(samples: &[Sample]) -> Option<f64> {
    mean(samples.iter().map(|sample| sample.token_count).sum::<usize>() as f64, samples.len())
}

/// The precision of `count` samples, each about as long as one of `lengths`.
pub(super) fn of_long_samples(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    lengths: &[usize],
    (count, seed): (usize, u64),
    step: Step,
) -> Result<Precision, OracleError> {
    let (sampler, mut rng) = (LongSampler::new(grammar), Pcg64::seed_from_u64(seed));
    let orders: Vec<(usize, u64)> =
        (0..count).filter_map(|_| Some((*lengths.choose(&mut rng)?, rng.random()))).collect();
    let claim = |index: usize| {
        let (length, seed) = orders[index];
        sampler.sample(length, &mut Pcg64::seed_from_u64(seed)).map(|text| Claim { text, focus: 0 })
    };
    Precision::of(oracle, orders.len(), claim, step)
}
