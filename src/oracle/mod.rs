//! Oracles: the black-box parsers that a grammar is learned from and scored against.

pub(crate) mod builtin;
pub(crate) mod health;
pub(crate) mod interrupt;
mod spec;
pub(crate) mod teacher;

pub(crate) use spec::{CommandSpec, OracleSpec, ServerSpec};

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
}

impl OracleError {
    /// A good message names the oracle, the cause and the fix.
    pub fn new(message: impl Into<String>) -> Self {
        OracleError { message: message.into() }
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

impl Oracle for Parser {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        Ok(str::from_utf8(input).is_ok_and(|text| self.accepts(text)).into())
    }
}
