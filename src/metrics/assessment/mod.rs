//! A run's own view of its grammar, from the training examples and the oracle alone.

mod estimate;
#[cfg(test)]
mod tests;
mod warnings;

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::effort::{Effort, Observer};
use super::precision::{self, Claim, Precision};
use super::{Program, STRINGS_PER_PRECISION, edits};
use crate::grammar::Grammar;
use crate::grammar::parser::Parser;
use crate::learn::Inference;
use crate::oracle::teacher::Stop;
use crate::oracle::{Oracle, OracleError};
pub(crate) use estimate::EXAMPLE_PARSE_TIME;
use estimate::Reading;
use warnings::{Findings, Tally};

/// Samples and edits each get this part of the inference's queries, so that both together stay under a tenth.
const QUERIES_PER_STRING: u64 = 25;
/// Fewer would say nothing, however cheap the inference was.
const MIN_STRINGS: usize = 10;
/// The time that samples and edits have after a quick inference. After a long one they have a twentieth of its time.
const MIN_TIME: Duration = Duration::from_secs(10);
/// The same for a run that the user has interrupted.
const HURRIED_TIME: Duration = Duration::from_secs(1);

/// `None` is a figure that was not measured.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Assessment {
    pub recall_estimate: Option<f64>,
    /// Why the grammar should not be trusted, each with the next step.
    pub warnings: Vec<String>,
    pub examples_parsed: usize,
    pub precision_sample: Option<f64>,
    pub sample_length: Option<f64>,
    pub samples: usize,
    /// On edits of the training examples, as `false_rejects` is.
    pub false_accepts: Option<f64>,
    pub false_rejects: Option<f64>,
    pub invalid_edits: usize,
    pub valid_edits: usize,
    pub assessment_queries: usize,
    pub assessment_s: f64,
}

/// How an inference went, as far as its assessment depends on that.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Course {
    pub queries: u64,
    pub runtime: Duration,
    /// A limit or the user ended it early.
    pub is_partial: bool,
    pub is_interrupted: bool,
    /// The indices of the examples that the oracle rejected.
    pub rejected: Vec<usize>,
    /// The indices of the examples that the learner could not read.
    pub set_aside: Vec<usize>,
}

impl Course {
    pub fn of(inference: &Inference, runtime: Duration) -> Self {
        Course {
            queries: inference.usage.queries,
            runtime,
            is_partial: inference.stopped.is_some(),
            is_interrupted: inference.stopped == Some(Stop::Interrupted),
            rejected: inference.rejected_examples.clone(),
            set_aside: inference.set_aside.clone(),
        }
    }
}

/// What an assessment may ask of the oracle.
#[derive(Clone, Copy)]
pub(crate) struct Inquiry<'a> {
    pub oracle: &'a dyn Oracle,
    /// Queries cost so little that they need no rationing.
    pub is_cheap: bool,
    pub seed: u64,
}

/// The part of an assessment that costs no query, from which the rest can go on.
pub(crate) struct Assessor<'a> {
    grammar: &'a Grammar,
    parser: Parser,
    course: &'a Course,
    observer: Observer<'a>,
    reading: Reading<'a>,
    set_aside: Vec<&'a str>,
    started: Instant,
}

impl<'a> Assessor<'a> {
    /// Parses the examples. They are all that the learner was given, in that order.
    pub fn new(grammar: &'a Grammar, examples: &[Program<'a>], course: &'a Course, observer: Observer<'a>) -> Self {
        let (started, parser) = (Instant::now(), Parser::new(grammar));
        let valid = (0..examples.len()).filter(|index| course.rejected.binary_search(index).is_err());
        let valid: Vec<Program> = valid.map(|index| examples[index]).collect();
        let step = Effort { observer, ..Effort::default() }.step("assessing examples", 0);
        let reading = estimate::read(grammar.rules(), &parser, &valid, step);
        let set_aside = course.set_aside.iter().map(|&index| examples[index].name).collect();
        Assessor { grammar, parser, course, observer, reading, set_aside, started }
    }

    pub fn without_queries(&self) -> Assessment {
        Assessment {
            recall_estimate: self.reading.recall_estimate,
            warnings: self.findings().warnings(),
            examples_parsed: self.reading.parsed.len(),
            assessment_s: self.started.elapsed().as_secs_f64(),
            ..Assessment::default()
        }
    }

    pub fn ask(&self, Inquiry { oracle, is_cheap, seed }: Inquiry) -> Result<Assessment, OracleError> {
        let Course { queries, runtime, is_interrupted, .. } = *self.course;
        let affordable = if is_cheap { usize::MAX } else { (queries / QUERIES_PER_STRING) as usize };
        let count = affordable.clamp(MIN_STRINGS, STRINGS_PER_PRECISION);
        let time = if is_interrupted { HURRIED_TIME } else { MIN_TIME.max(runtime / 20) };
        let effort = Effort { deadline: Some(Instant::now() + time), observer: self.observer, ..Effort::default() };

        let step = effort.step("assessing samples", 1);
        let samples = step.collect(precision::distinct_samples(self.grammar, seed).take(count));
        let sample = |index: usize| Some(Claim { text: samples[index].text.clone(), focus: 0 });
        let sampled = Precision::of(oracle, samples.len(), sample, step)?;
        let edits = edits::draw(&self.reading.parsed, count, seed);
        let (accepts, rejects) = edits::judge(&self.parser, oracle, &edits, effort.step("assessing edits", 0))?;

        let findings = Findings {
            invalid_samples: Tally { wrong: sampled.invalid(), of: sampled.strings },
            false_accepts: Tally { wrong: accepts.count(), of: accepts.edits },
            ..self.findings()
        };
        Ok(Assessment {
            warnings: findings.warnings(),
            precision_sample: sampled.share(),
            sample_length: precision::mean_length(&samples[..sampled.strings]),
            samples: sampled.strings,
            false_accepts: accepts.share(),
            false_rejects: rejects.share(),
            invalid_edits: accepts.edits,
            valid_edits: rejects.edits,
            assessment_queries: sampled.strings + accepts.edits + rejects.edits,
            ..self.without_queries()
        })
    }

    fn findings(&self) -> Findings<'_> {
        let Reading { parsed, unparsed, distinct, recall_estimate } = &self.reading;
        let unparsed_names = unparsed.iter().filter(|(name, _)| !self.set_aside.contains(name));
        Findings {
            is_partial: self.course.is_partial,
            examples: parsed.len() + unparsed.len(),
            distinct_examples: *distinct,
            set_aside: &self.set_aside,
            unparsed: unparsed_names.map(|(_, place)| place.as_str()).collect(),
            recall_estimate: *recall_estimate,
            invalid_samples: Tally::default(),
            false_accepts: Tally::default(),
        }
    }
}
