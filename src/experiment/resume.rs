//! Whether a stored result still stands.

use std::fmt;

use super::job::{Job, Task};
use super::store::{Record, first_that_holds};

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
            job.fingerprint.difference_from(&record.fingerprint).or(record.error.map(|_| "it failed"))
        }),
    };
    reason.map_or(State::Stored, State::Redo)
}

fn flaw(job: &Job, record: &Record) -> Option<&'static str> {
    job.planned()?.difference_from(record).or(first_that_holds([
        (record.interrupted, "it was interrupted"),
        (record.status.is_failure(), "it failed"),
        (!job.store.grammar_path(&record.id).is_file(), "its grammar is gone"),
    ]))
}
