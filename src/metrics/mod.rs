//! Measures of a grammar: recall, precisions, errors on near misses, and size. `docs/metrics.md` defines them.
//!
//! Unless time runs out, every figure but `parse_ms` depends only on the grammar, the oracle, the tests and the seed.

mod assessment;
mod causes;
mod edits;
mod effort;
mod evidence;
mod fingerprint;
pub(crate) mod gamed;
mod long;
mod pieces;
mod precision;
mod recall;
mod size;
mod swaps;
#[cfg(test)]
mod tests;

use std::time::Duration;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

pub(crate) use assessment::{Assessment, Assessor, Course, EXAMPLE_PARSE_TIME, Inquiry};
pub(crate) use causes::Explanation;
pub(crate) use effort::Effort;
pub(crate) use evidence::Evidence;
pub(crate) use recall::parse_all;
pub(crate) use size::Size;

use crate::grammar::Grammar;
use crate::grammar::parser::Parser;
use crate::oracle::{Oracle, OracleError, Verdict};
use causes::{Case, Cases};
use precision::{Claim, Precision};

/// How many distinct strings a precision is estimated from.
const STRINGS_PER_PRECISION: usize = 1000;
const LONG_SAMPLES: usize = 300;
const EDITS: usize = 1500;
/// After this many repeats in a row, a source of random strings is taken to have no more to give.
const MAX_REPEATS: usize = 2000;
/// What `eval` and `run` spend at most on shrinking errors.
pub(crate) const SHRINK_TIME: Duration = Duration::from_secs(10);
/// Edits and long samples are as long as test programs and more in number, so slow tests must not multiply unbounded.
const LONG_STEP_TIME: Duration = Duration::from_secs(300);
/// How many steps of an evaluation share its time.
pub(crate) const STEPS: u32 = 6;

/// A test program or a training example.
#[derive(Clone, Copy)]
pub(crate) struct Program<'a> {
    /// Its file, or `file:line` in a `.jsonl`.
    pub name: &'a str,
    pub text: &'a str,
}

impl Program<'_> {
    /// `FILE:LINE:COLUMN` of a byte.
    fn place(&self, offset: usize) -> String {
        let before = &self.text[..offset];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        format!("{}:{}:{column}", self.name, before.matches('\n').count() + 1)
    }
}

/// The scores of one grammar. `None` is a figure that could not be measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Evaluation {
    pub recall: Option<f64>,
    pub precision_swap: Option<f64>,
    pub precision_sample: Option<f64>,
    pub f1_swap: Option<f64>,
    pub f1_sample: Option<f64>,
    #[serde(default)]
    pub precision_long: Option<f64>,
    #[serde(default)]
    pub false_accepts: Option<f64>,
    #[serde(default)]
    pub false_rejects: Option<f64>,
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
    /// The strings behind `precision_long`.
    #[serde(default)]
    pub long_samples: usize,
    /// The edits behind `false_accepts`.
    #[serde(default)]
    pub invalid_edits: usize,
    /// The edits behind `false_rejects`.
    #[serde(default)]
    pub valid_edits: usize,
    /// What the figures asked of the oracle. Shrinking is bounded by time, and is not counted.
    pub evaluation_queries: usize,
    pub evidence: Evidence,
}

/// Scores `grammar` against the language of `oracle`, of which `tests` are programs.
pub(crate) fn evaluate(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    tests: &[Program],
    seed: u64,
    effort: &Effort,
) -> Result<Evaluation, OracleError> {
    let invalid: FxHashSet<&str> = rejected_by(oracle, &distinct(tests))?.into_iter().collect();
    let valid: Vec<Program> = tests.iter().copied().filter(|test| !invalid.contains(test.text)).collect();
    let mut scores = evaluate_on_valid(grammar, oracle, &valid, seed, effort)?;
    scores.tests_rejected = tests.len() - valid.len();
    scores.evaluation_queries += invalid.len();
    Ok(scores)
}

/// Like [`evaluate`], for tests that the oracle has just accepted. Those queries are counted and not repeated.
pub(crate) fn evaluate_on_valid(
    grammar: &Grammar,
    oracle: &dyn Oracle,
    valid: &[Program],
    seed: u64,
    effort: &Effort,
) -> Result<Evaluation, OracleError> {
    let step = |number: u32, name| effort.step(name, STEPS - number);
    let at_most = |count: usize| count.min(effort.max_strings);
    let parser = Parser::new(grammar);
    let tests = recall::parse_tests(grammar, &parser, valid, seed, step(1, "test programs"));

    let swaps = tests.phrases.draw_swaps(grammar.lexer(), at_most(STRINGS_PER_PRECISION));
    let swapped = Precision::of(oracle, swaps.len(), |index| Some(swaps[index].clone()), step(2, "swaps"))?;
    drop(swaps);

    let sampling = step(3, "samples");
    let samples = sampling.collect(precision::distinct_samples(grammar, seed).take(at_most(STRINGS_PER_PRECISION)));
    let sample = |index: usize| Some(Claim { text: samples[index].text.clone(), focus: 0 });
    let sampled = Precision::of(oracle, samples.len(), sample, sampling)?;

    let draws = (at_most(LONG_SAMPLES), seed);
    let long = precision::of_long_samples(
        grammar,
        oracle,
        &tests.lengths,
        draws,
        step(4, "long samples").at_most(LONG_STEP_TIME),
    )?;

    let edits = edits::draw(&tests.parsed, at_most(EDITS), seed);
    let (false_accepts, false_rejects) =
        edits::judge(&parser, oracle, &edits, step(5, "edits").at_most(LONG_STEP_TIME))?;

    let missed = tests.missed.iter();
    let cases = Cases {
        missed: missed
            .map(|(test, stop)| Case { text: test.text.into(), place: Some(test.place(stop.offset)) })
            .collect(),
        invalid_samples: sampled.cases().chain(long.cases()).collect(),
        false_accepts: false_accepts.cases(),
        false_rejects: false_rejects.cases(),
    };
    let strings = swapped.strings + sampled.strings + long.strings + false_accepts.edits + false_rejects.edits;
    Ok(Evaluation {
        recall: tests.recall(),
        precision_swap: swapped.share(),
        precision_sample: sampled.share(),
        f1_swap: f1(tests.recall(), swapped.share()),
        f1_sample: f1(tests.recall(), sampled.share()),
        precision_long: long.share(),
        false_accepts: false_accepts.share(),
        false_rejects: false_rejects.share(),
        sample_length: precision::mean_length(&samples[..sampled.strings]),
        size: Size::of(grammar),
        parse_ms: tests.mean_ms,
        tests: tests.tried(),
        tests_rejected: 0,
        swaps: swapped.strings,
        samples: sampled.strings,
        long_samples: long.strings,
        invalid_edits: false_accepts.edits,
        valid_edits: false_rejects.edits,
        evaluation_queries: distinct(valid).len() + strings,
        evidence: Evidence {
            missed: evidence::shortest_misses(&tests.missed),
            rejected_samples: sampled.excerpts(),
            rejected_swaps: swapped.excerpts(),
            causes: causes::explain(&parser, oracle, cases, effort),
        },
    })
}

/// `0..count` in an order of which any first part is a fair sample.
pub(crate) fn shuffled(count: usize, seed: u64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..count).collect();
    order.shuffle(&mut Pcg64::seed_from_u64(seed));
    order
}

fn distinct<'a>(programs: &[Program<'a>]) -> Vec<&'a str> {
    let mut distinct: Vec<&str> = programs.iter().map(|program| program.text).collect();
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

fn accepts(oracle: &dyn Oracle, text: &str) -> Result<bool, OracleError> {
    Ok(oracle.check(text.as_bytes())? == Verdict::Accept)
}

/// Those of `texts` that the oracle does not accept, in order.
fn rejected_by<'a>(oracle: &dyn Oracle, texts: &[&'a str]) -> Result<Vec<&'a str>, OracleError> {
    let judge = |&text: &&'a str| Ok((!accepts(oracle, text)?).then_some(text));
    texts.par_iter().map(judge).filter_map(Result::transpose).collect()
}
