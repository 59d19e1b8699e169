//! The learner's decisions, as `tracing` events. Whoever subscribes does the I/O, and with nobody they cost nothing.

use tracing::Level;

pub(crate) const TARGET: &str = "grammar_runner::decision";
/// Of each verdict. A token class can rest on hundreds of queries, of which a reader wants a few.
const MAX_PROOFS: usize = 5;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Token,
    Layout,
    Rule,
    Repair,
}

#[derive(Default)]
pub(super) struct Decision {
    /// What was decided, for a person to read.
    pub subject: String,
    /// The inputs whose verdicts proved it.
    pub accepted: Vec<String>,
    pub rejected: Vec<String>,
}

/// Call it where a choice is committed, outside parallel sections, so that a seed fixes the order of events.
pub(super) fn decided(kind: Kind, describe: impl FnOnce() -> Decision) {
    if !tracing::enabled!(target: TARGET, Level::DEBUG) {
        return;
    }
    let kind = match kind {
        Kind::Token => "token",
        Kind::Layout => "layout",
        Kind::Rule => "rule",
        Kind::Repair => "repair",
    };
    let Decision { subject, accepted, rejected } = describe();
    // A field cannot hold a list, so it holds one in JSON.
    let list = |texts: &[String]| serde_json::Value::from(&texts[..texts.len().min(MAX_PROOFS)]).to_string();
    tracing::debug!(target: TARGET, kind, subject, accepted = list(&accepted), rejected = list(&rejected));
}
