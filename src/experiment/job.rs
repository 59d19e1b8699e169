//! One piece of work, with all that another process or machine needs to do it and store the result.

use std::fmt;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::spec::{Limits, Method};
use super::split::Split;
use super::store::{Cost, Fingerprint, GamedRecord, PlannedRun, Record, RunId, Status, Store};
use crate::files;
use crate::oracle::OracleSpec;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Job {
    pub task: Task,
    pub oracle: OracleSpec,
    pub training: Split,
    /// How many examples `training` holds.
    pub examples: usize,
    pub tests: Split,
    pub seed: u64,
    pub limits: Limits,
    pub fingerprint: Fingerprint,
    pub store: Store,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Task {
    Run { id: RunId, method: Method },
    Gamed { grammar: String },
}

/// Why a job, or a stage of one, has no result.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Failure {
    pub status: Status,
    pub cause: String,
}

impl Failure {
    pub fn error(cause: impl fmt::Display) -> Self {
        Failure { status: Status::Error, cause: format!("{cause:#}") }
    }
}

/// The stem of the job's log.
impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.task {
            Task::Run { id, .. } => id.fmt(f),
            Task::Gamed { grammar } => write!(f, "{grammar}-gamed"),
        }
    }
}

impl Job {
    /// What the manifest keeps of it, if it is a run.
    pub fn planned(&self) -> Option<PlannedRun> {
        let Task::Run { id, .. } = &self.task else { return None };
        Some(PlannedRun {
            id: id.clone(),
            fingerprint: self.fingerprint.clone(),
            timeout_s: Some(self.limits.timeout.as_secs_f64()),
            memory_bytes: Some(self.limits.memory),
            unverified: false,
        })
    }

    /// A record with nothing measured yet.
    pub fn blank_record(&self, id: &RunId) -> Record {
        Record {
            id: id.clone(),
            seed: self.seed,
            fingerprint: self.fingerprint.clone(),
            status: Status::Ok,
            error: None,
            interrupted: false,
            exhausted_timeout_s: None,
            cost: Cost::default(),
            coverage: Vec::new(),
            examples: self.examples,
            skipped_examples: Vec::new(),
            evaluation: None,
            assessment: None,
            parse_peak_mb: None,
        }
    }

    pub fn store_failure(&self, Failure { status, cause }: Failure) -> Result<()> {
        let (error, fingerprint) = (Some(cause), self.fingerprint.clone());
        match &self.task {
            Task::Run { id, .. } => self.store.save_record(&Record { status, error, ..self.blank_record(id) }),
            Task::Gamed { grammar } => {
                self.store.save_gamed(&GamedRecord { grammar: grammar.clone(), fingerprint, error, evaluation: None })
            }
        }
    }

    /// Whether a record of any kind is in the store. Between [`Job::discard`] and the job's end there is none.
    pub fn has_record(&self) -> bool {
        match &self.task {
            Task::Run { id, .. } => self.store.record_path(id).exists(),
            Task::Gamed { grammar } => self.store.gamed_path(grammar).exists(),
        }
    }

    /// Removes what an earlier attempt left.
    pub fn discard(&self) -> Result<()> {
        let mut paths = match &self.task {
            Task::Run { id, .. } => vec![self.store.record_path(id), self.store.grammar_path(id)],
            Task::Gamed { grammar } => vec![self.store.gamed_path(grammar)],
        };
        paths.push(self.store.log_path(self, "log"));
        paths.iter().try_for_each(|path| files::remove(path))
    }
}
