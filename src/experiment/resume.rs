//! Whether a stored result still stands.
//!
//! The time and memory limits are in no fingerprint: a limit that a run never met did not shape it.

use std::fmt;

use super::job::{Job, Task};
use super::process::MEBIBYTE;
use super::store::{Fingerprint, Record};

pub(super) const DAMAGED: &str = "the record is damaged";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum State {
    Stored,
    New,
    /// With the reason.
    Redo(&'static str),
    /// A dry run fetches no source, so it cannot tell.
    Unchecked,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            State::Stored => f.write_str("stored"),
            State::New => f.write_str("new"),
            State::Redo(reason) => write!(f, "again ({reason})"),
            State::Unchecked => f.write_str("unchecked (a dry run fetches no source)"),
        }
    }
}

pub(super) fn state(job: &Job, fresh: bool) -> State {
    if !job.has_record() {
        return State::New;
    }
    let damaged = Some(DAMAGED);
    let reason = match &job.task {
        _ if fresh => Some("--fresh"),
        Task::Run { id, .. } => job.store.record(id).ok().flatten().map_or(damaged, |record| flaw(job, &record)),
        Task::Gamed { grammar } => job.store.gamed(grammar).ok().flatten().map_or(damaged, |record| {
            change(&record.fingerprint, &job.fingerprint).or(record.error.map(|_| "it failed"))
        }),
    };
    reason.map_or(State::Stored, State::Redo)
}

fn flaw(job: &Job, record: &Record) -> Option<&'static str> {
    let timeout = job.limits.timeout.as_secs_f64();
    let time_matters = match record.exhausted_timeout_s {
        Some(exhausted) => (exhausted - timeout).abs() > 1e-6,
        None => record.cost.runtime_s.is_some_and(|runtime| runtime > timeout),
    };
    let memory_matters = record.cost.peak_mb.is_some_and(|peak| peak * MEBIBYTE > job.limits.memory as f64);
    change(&record.fingerprint, &job.fingerprint).or(first_that_holds([
        (record.interrupted, "it was interrupted"),
        (record.status.is_failure(), "it failed"),
        (time_matters, "the time limit changed"),
        (memory_matters, "the memory limit changed"),
        (!job.store.grammar_path(&record.id).is_file(), "its grammar is gone"),
    ]))
}

fn change(stored: &Fingerprint, planned: &Fingerprint) -> Option<&'static str> {
    first_that_holds([
        (stored.data != planned.data, "the data changed"),
        (stored.oracle != planned.oracle, "the oracle changed"),
        (stored.settings != planned.settings, "the settings changed"),
        (stored.program != planned.program, "the program changed"),
    ])
}

fn first_that_holds<const N: usize>(reasons: [(bool, &'static str); N]) -> Option<&'static str> {
    reasons.into_iter().find_map(|(holds, reason)| holds.then_some(reason))
}
