//! An inference by a built-in learner.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use anyhow::Result;

use super::learned::Attempt;
use super::progress::reporting;
use crate::dataset::Example;
use crate::grammar::{Grammar, Rules};
use crate::learn::{self, InferenceError, Progress, Settings};
use crate::oracle::teacher::Budget;
use crate::oracle::{Oracle, OracleError, Verdict};

pub(super) fn learn(
    oracle: &dyn Oracle,
    examples: &[Example],
    settings: Settings,
    seed: u64,
    budget: Budget,
) -> Result<Attempt> {
    let texts: Vec<String> = examples.iter().map(|example| example.text.clone()).collect();
    let oracle = Counted { oracle, queries: AtomicU64::new(0) };
    let latest = Mutex::new(Progress { phase: "examples", examples: texts.len(), ..Progress::default() });
    let latest = || latest.lock().unwrap_or_else(PoisonError::into_inner);
    let line = || Progress { queries: oracle.queries.load(Ordering::Relaxed), ..*latest() }.to_string();
    let (inference, runtime) = reporting(line, || {
        let started = Instant::now();
        (learn::infer(&oracle, &texts, settings, seed, budget, &|progress| *latest() = progress), started.elapsed())
    });
    match inference {
        Ok(inference) => Ok(Attempt {
            grammar: Some(inference.grammar),
            stopped: inference.stopped,
            runtime,
            usage: Some(inference.usage),
            coverage: inference.coverage,
            rejected_examples: inference.rejected_examples,
            set_aside: inference.set_aside,
        }),
        // While the examples are being checked, the best grammar so far is the empty one.
        Err(InferenceError::Stopped(stop)) => Ok(Attempt {
            grammar: Some(Grammar::new(Vec::new(), Rules::empty())?),
            stopped: Some(stop),
            runtime,
            ..Attempt::default()
        }),
        Err(error) => Err(error.into()),
    }
}

/// Keeps the count on the progress line moving between a learner's own reports.
struct Counted<'a> {
    oracle: &'a dyn Oracle,
    queries: AtomicU64,
}

impl Oracle for Counted<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        self.queries.fetch_add(1, Ordering::Relaxed);
        self.oracle.check(input)
    }
}
