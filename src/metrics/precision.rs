//! The share of a grammar's strings that the oracle accepts.

use rustc_hash::FxHashSet;

use super::evidence::{excerpt, shortest};
use super::{mean, rejected_by};
use crate::grammar::Grammar;
use crate::grammar::sampler::Sampler;
use crate::oracle::{Oracle, OracleError};

/// After this many repeats in a row, the grammar is taken to have no more to give.
const MAX_REPEATS: usize = 2000;

/// A string that the grammar says is in the language.
pub(super) struct Claim {
    pub text: String,
    /// The byte at which to look first if the oracle disagrees.
    pub focus: usize,
}

#[derive(Debug)]
pub(crate) struct Precision {
    /// `None` if there was no string to ask about.
    pub share: Option<f64>,
    pub strings: usize,
    /// The shortest few that the oracle rejects, clipped.
    pub rejected: Vec<String>,
}

impl Precision {
    pub(super) fn of(oracle: &dyn Oracle, claims: &[Claim]) -> Result<Self, OracleError> {
        let texts: Vec<&str> = claims.iter().map(|claim| claim.text.as_str()).collect();
        let rejected: FxHashSet<&str> = rejected_by(oracle, &texts)?.into_iter().collect();
        let wrong = claims.iter().map(|claim| (claim.text.as_str(), claim.focus));
        let wrong: Vec<_> = wrong.filter(|(text, _)| rejected.contains(text)).collect();
        Ok(Precision {
            share: mean((claims.len() - wrong.len()) as f64, claims.len()),
            strings: claims.len(),
            rejected: shortest(wrong).into_iter().map(|(text, focus)| excerpt(text, focus)).collect(),
        })
    }
}

/// The precision of up to `count` distinct samples, and their mean length in tokens.
pub(crate) fn sampling_precision(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    count: usize,
    seed: u64,
) -> Result<(Precision, Option<f64>), OracleError> {
    let mut sampler = Sampler::new(grammar, seed);
    let mut seen = FxHashSet::default();
    let (mut claims, mut tokens, mut repeats) = (Vec::new(), 0, 0);
    while claims.len() < count && repeats < MAX_REPEATS {
        let Some(sample) = sampler.sample() else { break };
        repeats += 1;
        if seen.insert(sample.text.clone()) {
            claims.push(Claim { text: sample.text, focus: 0 });
            tokens += sample.token_count;
            repeats = 0;
        }
    }
    Ok((Precision::of(oracle, &claims)?, mean(tokens as f64, claims.len())))
}
