//! What an inference leaves, whichever kind of learner made it.

use std::time::Duration;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use crate::dataset::Example;
use crate::experiment::job::{Failure, Job};
use crate::experiment::spec::Limits;
use crate::experiment::store::{Cost, Record, RunId, Status};
use crate::grammar::{Grammar, formats};
use crate::metrics::Course;
use crate::oracle::teacher::{Stop, Usage};

#[derive(Default)]
pub(super) struct Attempt {
    /// There is none only if the learner was stopped.
    pub grammar: Option<Grammar>,
    pub stopped: Option<Stop>,
    pub runtime: Duration,
    pub usage: Option<Usage>,
    pub coverage: Vec<(u64, usize)>,
    pub rejected_examples: Vec<usize>,
    pub set_aside: Vec<usize>,
}

/// An [`Attempt`] once its files are stored.
#[derive(Serialize, Deserialize)]
pub(in crate::experiment) struct Learned {
    status: Status,
    cause: Option<String>,
    interrupted: bool,
    out_of_time: bool,
    cost: Cost,
    coverage: Vec<(u64, usize)>,
    skipped_examples: Vec<String>,
}

impl Attempt {
    pub fn course(&self) -> Course {
        Course {
            queries: self.usage.as_ref().map_or(0, |usage| usage.queries),
            runtime: self.runtime,
            is_partial: self.stopped.is_some(),
            is_interrupted: self.stopped == Some(Stop::Interrupted),
            rejected: self.rejected_examples.clone(),
            set_aside: self.set_aside.clone(),
        }
    }

    pub fn store(self, job: &Job, id: &RunId, examples: &[Example]) -> Result<Learned> {
        if let Some(grammar) = &self.grammar {
            formats::save(grammar, &job.store.grammar_path(id))?;
        }
        let status = match (&self.stopped, &self.grammar) {
            (None, _) => Status::Ok,
            (Some(Stop::Oracle(_)), _) => Status::Error,
            (Some(_), Some(_)) => Status::Partial,
            (Some(Stop::Time), None) => Status::Timeout,
            (Some(_), None) => Status::Error,
        };
        let too_soon = if self.grammar.is_none() { " before there was a grammar" } else { "" };
        let usage = self.usage.as_ref();
        let phases = usage.iter().flat_map(|usage| &usage.queries_by_phase);
        Ok(Learned {
            status,
            cause: self.stopped.as_ref().map(|stop| match stop {
                Stop::Oracle(error) => error.to_string(),
                budget => format!("{budget}{too_soon}"),
            }),
            interrupted: self.stopped == Some(Stop::Interrupted),
            out_of_time: self.stopped == Some(Stop::Time) || self.runtime > job.limits.timeout,
            cost: Cost {
                runtime_s: Some(self.runtime.as_secs_f64()),
                peak_mb: None,
                oracle_s: usage.map(|usage| usage.oracle_time.as_secs_f64()),
                queries: usage.map(|usage| usage.queries),
                queries_by_phase: phases.map(|&(phase, queries)| (phase.to_owned(), queries)).collect(),
                cache_hits: usage.map(|usage| usage.cache_hits),
                oracle_timeouts: usage.map(|usage| usage.timeouts),
                oracle_crashes: usage.map(|usage| usage.crashes),
            },
            skipped_examples: self.rejected_examples.iter().map(|&index| examples[index].name.clone()).collect(),
            coverage: self.coverage,
        })
    }
}

impl Learned {
    /// Puts this in `record`, and says why there is nothing to score, if there is not.
    pub fn fill(self, record: &mut Record, limits: &Limits) -> Option<Failure> {
        record.status = self.status;
        record.error.clone_from(&self.cause);
        record.interrupted = self.interrupted;
        record.exhausted_timeout_s = self.out_of_time.then_some(limits.timeout.as_secs_f64());
        record.cost = self.cost;
        record.coverage = self.coverage;
        record.skipped_examples = self.skipped_examples;
        self.cause.filter(|_| self.status.is_failure()).map(|cause| Failure { status: self.status, cause })
    }
}
