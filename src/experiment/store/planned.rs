//! What the spec asks of a run, and whether a stored record still answers to that.
//!
//! The time and memory limits are in no fingerprint: a limit that a run never met did not shape it.

use serde::{Deserialize, Serialize};

use super::record::{Fingerprint, Record, RunId};
use crate::experiment::process::MEBIBYTE;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PlannedRun {
    #[serde(flatten)]
    pub id: RunId,
    pub fingerprint: Fingerprint,
    /// The first release did not keep the limits.
    pub timeout_s: Option<f64>,
    pub memory_bytes: Option<u64>,
    /// It was left out of a selection, and its data, oracle or learner could not be read to compare them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub unverified: bool,
}

impl PlannedRun {
    /// Why `record` is not of this run.
    pub fn difference_from(&self, record: &Record) -> Option<&'static str> {
        if self.unverified {
            return Some("its data, oracle or learner cannot be read");
        }
        let time_matters = self.timeout_s.is_some_and(|timeout| match record.exhausted_timeout_s {
            Some(exhausted) => (exhausted - timeout).abs() > 1e-6,
            None => record.cost.runtime_s.is_some_and(|runtime| runtime > timeout),
        });
        let peak_and_limit = record.cost.peak_mb.zip(self.memory_bytes);
        let memory_matters = peak_and_limit.is_some_and(|(peak, limit)| peak * MEBIBYTE > limit as f64);
        // A run that failed may well have passed the very limit that it still has.
        let scored = !record.status.is_failure();
        self.fingerprint.difference_from(&record.fingerprint).or(first_that_holds([
            (scored && time_matters, "the time limit changed"),
            (scored && memory_matters, "the memory limit changed"),
        ]))
    }
}

impl Fingerprint {
    pub fn difference_from(&self, stored: &Fingerprint) -> Option<&'static str> {
        first_that_holds([
            (stored.data != self.data, "the data changed"),
            (stored.oracle != self.oracle, "the oracle changed"),
            (stored.settings != self.settings, "the settings changed"),
            (stored.program != self.program, "the program changed"),
        ])
    }
}

pub(in crate::experiment) fn first_that_holds<const N: usize>(
    reasons: [(bool, &'static str); N],
) -> Option<&'static str> {
    reasons.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
}
