//! Measures of a grammar: recall, two precisions and size. `docs/metrics.md` defines them.
//!
//! Every figure but `parse_ms` depends only on the grammar, the oracle, the tests and the seed.

mod evidence;
mod fingerprint;
pub(crate) mod gamed;
mod precision;
mod recall;
mod size;
mod swaps;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

pub(crate) use evidence::Evidence;
pub(crate) use precision::sampling_precision;
pub(crate) use recall::parse_all;
pub(crate) use size::Size;

use crate::grammar::Grammar;
use crate::oracle::{Oracle, OracleError, Verdict};

/// How many distinct strings a precision is estimated from.
pub(crate) const STRINGS_PER_PRECISION: usize = 1000;

/// The scores of one grammar. `None` is a figure that could not be measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evaluation {
    pub recall: Option<f64>,
    pub precision_swap: Option<f64>,
    pub precision_sample: Option<f64>,
    pub f1_swap: Option<f64>,
    pub f1_sample: Option<f64>,
    /// The mean length of the samples, in tokens.
    pub sample_length: Option<f64>,
    #[serde(flatten)]
    pub size: Size,
    /// The mean time to parse a test program.
    pub parse_ms: Option<f64>,
    /// The test programs that recall is a share of.
    pub tests: usize,
    /// Test programs left out because the oracle rejects them.
    pub tests_rejected: usize,
    /// The distinct strings behind `precision_swap`.
    pub swaps: usize,
    /// The distinct strings behind `precision_sample`.
    pub samples: usize,
    /// What this evaluation asked the oracle.
    pub evaluation_queries: usize,
    pub evidence: Evidence,
}

/// Scores `grammar` against the language of `oracle`, of which `tests` are programs.
pub(crate) fn evaluate(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    tests: &[&str],
    seed: u64,
) -> Result<Evaluation, OracleError> {
    let invalid: FxHashSet<&str> = rejected_by(oracle, &distinct(tests))?.into_iter().collect();
    let valid: Vec<&str> = tests.iter().copied().filter(|test| !invalid.contains(test)).collect();
    let mut scores = evaluate_on_valid(grammar, oracle, &valid, seed)?;
    scores.tests_rejected = tests.len() - valid.len();
    scores.evaluation_queries += invalid.len();
    Ok(scores)
}

/// Like [`evaluate`], for tests that the oracle has just accepted. Those queries are counted and not repeated.
pub(crate) fn evaluate_on_valid(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    valid: &[&str],
    seed: u64,
) -> Result<Evaluation, OracleError> {
    let parsed = recall::parse_tests(grammar, valid, seed);
    let swapped = precision::Precision::of(oracle, &parsed.phrases.draw_swaps(grammar.lexer(), STRINGS_PER_PRECISION))?;
    let (sampled, sample_length) = sampling_precision(grammar, oracle, STRINGS_PER_PRECISION, seed)?;
    Ok(Evaluation {
        recall: parsed.recall,
        precision_swap: swapped.share,
        precision_sample: sampled.share,
        f1_swap: f1(parsed.recall, swapped.share),
        f1_sample: f1(parsed.recall, sampled.share),
        sample_length,
        size: Size::of(grammar),
        parse_ms: parsed.mean_ms,
        tests: valid.len(),
        tests_rejected: 0,
        swaps: swapped.strings,
        samples: sampled.strings,
        evaluation_queries: distinct(valid).len() + swapped.strings + sampled.strings,
        evidence: Evidence {
            missed: parsed.missed,
            rejected_samples: sampled.rejected,
            rejected_swaps: swapped.rejected,
        },
    })
}

fn distinct<'a>(texts: &[&'a str]) -> Vec<&'a str> {
    let mut distinct = texts.to_vec();
    distinct.sort_unstable();
    distinct.dedup();
    distinct
}

/// The harmonic mean. No recall makes it 0 whatever the precision, so the worst runs still count in a mean.
fn f1(recall: Option<f64>, precision: Option<f64>) -> Option<f64> {
    match recall? {
        0.0 => Some(0.0),
        recall => precision.map(|precision| 2.0 * recall * precision / (recall + precision)),
    }
}

fn mean(total: f64, count: usize) -> Option<f64> {
    (count > 0).then(|| total / count as f64)
}

/// Those of `texts` that the oracle does not accept, in order.
fn rejected_by<'a>(oracle: &dyn Oracle, texts: &[&'a str]) -> Result<Vec<&'a str>, OracleError> {
    let judge = |&text: &&'a str| Ok((oracle.check(text.as_bytes())? != Verdict::Accept).then_some(text));
    texts.par_iter().map(judge).filter_map(Result::transpose).collect()
}
