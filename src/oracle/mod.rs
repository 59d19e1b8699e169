//! Oracles: the black-box parsers that a grammar is learned from and scored against.

pub(crate) mod builtin;
pub(crate) mod disk_cache;
mod guard;
pub(crate) mod health;
pub(crate) mod interrupt;
mod process;
pub(crate) mod recorder;
mod spec;
pub(crate) mod teacher;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use process::{CommandSpec, Complaint, Environment, ServerSpec, keep};
pub(crate) use spec::OracleSpec;

use crate::grammar::parser::Parser;

/// An oracle's answer for one input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The input is in the language.
    Accept,
    /// The input is not in the language.
    Reject,
    /// The oracle ran out of time. This counts as a rejection.
    Timeout,
    /// The oracle died. This counts as a rejection.
    Crash,
}

impl From<bool> for Verdict {
    fn from(accepted: bool) -> Self {
        if accepted { Verdict::Accept } else { Verdict::Reject }
    }
}

/// The oracle cannot give answers at all, so there is no point in asking again.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct OracleError {
    message: String,
    kind: ErrorKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ErrorKind {
    Unusable,
    /// Its earlier answers cannot be trusted either.
    Inconsistent,
    Interrupted,
}

impl OracleError {
    /// A good message names the oracle, the cause and the fix.
    pub fn new(message: impl Into<String>) -> Self {
        OracleError { message: message.into(), kind: ErrorKind::Unusable }
    }

    pub(crate) fn interrupted() -> Self {
        OracleError { message: "interrupted".into(), kind: ErrorKind::Interrupted }
    }

    /// Whether Ctrl-C cut a query short. That is no fault of the oracle, which can be asked again.
    pub(crate) fn is_interruption(&self) -> bool {
        self.kind == ErrorKind::Interrupted
    }
}

/// A black-box parser. Several threads ask it at once. Any `Fn(&str) -> bool` is one.
pub trait Oracle: Send + Sync {
    /// Judges one input. Learners only ever pass UTF-8.
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError>;
}

impl<F: Fn(&str) -> bool + Send + Sync> Oracle for F {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        Ok(str::from_utf8(input).is_ok_and(self).into())
    }
}

/// An input on which the parser gives up is a [`Verdict::Timeout`], since it may well be valid.
impl Oracle for Parser {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let Ok(text) = str::from_utf8(input) else { return Ok(Verdict::Reject) };
        Ok(self.decide(text).map_or(Verdict::Timeout, Verdict::from))
    }
}

/// No lock here guards anything that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
