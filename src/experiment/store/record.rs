//! What is kept of one run. A released version must open in every later release: add only fields with defaults.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::metrics::{Assessment, Evaluation};

/// One cell of an experiment.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct RunId {
    pub grammar: String,
    pub split: String,
    pub learner: String,
    /// From 1.
    pub run: u32,
}

/// The stem of the run's files.
impl fmt::Display for RunId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}-{}-{}-{}", self.grammar, self.split, self.learner, self.run)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Status {
    #[default]
    Ok,
    /// A budget ran out; the best grammar so far was kept and scored.
    Partial,
    Timeout,
    Memory,
    Error,
}

impl Status {
    /// Whether the run ended with no scored grammar.
    pub fn is_failure(self) -> bool {
        !matches!(self, Status::Ok | Status::Partial)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Status::Ok => "ok",
            Status::Partial => "partial",
            Status::Timeout => "timeout",
            Status::Memory => "memory",
            Status::Error => "error",
        })
    }
}

/// Hashes of everything that can change a result. A stored run is reused only if all four are the same.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub data: String,
    pub oracle: String,
    pub settings: String,
    pub program: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    #[serde(flatten)]
    pub id: RunId,
    pub seed: u64,
    pub fingerprint: Fingerprint,
    pub status: Status,
    /// Why the status is not `ok`.
    pub error: Option<String>,
    /// Cut short by Ctrl-C, so the next `runner run` does it again.
    pub interrupted: bool,
    /// The time limit, if the run reached it.
    #[serde(default)]
    pub exhausted_timeout_s: Option<f64>,
    pub cost: Cost,
    /// Pairs of queries spent and training examples parsed. Outside learners have none.
    pub coverage: Vec<(u64, usize)>,
    /// The training examples given, skipped ones included.
    pub examples: usize,
    /// The names of the training examples that the oracle rejected.
    pub skipped_examples: Vec<String>,
    /// Scores, size, evidence and the evaluation's own count of queries. A failed run has none.
    pub evaluation: Option<Evaluation>,
    /// What the run made of its grammar without the test programs. The first release kept none.
    #[serde(default)]
    pub assessment: Option<Assessment>,
    /// The peak memory of a fresh process that parsed the test programs.
    pub parse_peak_mb: Option<f64>,
}

/// What the inference cost. A run that was killed has only the figures that could be seen from outside.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Cost {
    pub runtime_s: Option<f64>,
    pub peak_mb: Option<f64>,
    pub oracle_s: Option<f64>,
    pub queries: Option<u64>,
    /// In order of each phase's first use.
    pub queries_by_phase: Vec<(String, u64)>,
    pub cache_hits: Option<u64>,
    pub oracle_timeouts: Option<u64>,
    pub oracle_crashes: Option<u64>,
}

/// The scores of a language's deliberately invalid grammar, which show how sampling precision can be fooled.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct GamedRecord {
    pub grammar: String,
    pub fingerprint: Fingerprint,
    /// Why there is no evaluation.
    pub error: Option<String>,
    pub evaluation: Option<Evaluation>,
}
