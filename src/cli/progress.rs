//! The progress of one inference: a live line on a terminal, and a line for each new phase elsewhere.

use std::fmt::Write;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::learn::Progress;
use crate::oracle::{Oracle, OracleError, Verdict};

/// Stands between the learner and the oracle, so that the count moves with every query.
pub(super) struct ProgressLine<'a> {
    oracle: &'a dyn Oracle,
    bar: ProgressBar,
    phases_seen: Mutex<Vec<&'static str>>,
}

impl<'a> ProgressLine<'a> {
    pub fn new(oracle: &'a dyn Oracle) -> Self {
        let seconds = |state: &ProgressState, out: &mut dyn Write| _ = write!(out, "{} s", state.elapsed().as_secs());
        let style = ProgressStyle::with_template("{spinner} {msg}{human_pos} queries, {seconds}")
            .expect("a valid template")
            .with_key("seconds", seconds);
        let bar = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        ProgressLine { oracle, bar, phases_seen: Mutex::default() }
    }

    pub fn show(&self, Progress { phase, covered, examples, rules, queries, .. }: Progress) {
        let message = format!("{phase}: {covered}/{examples} examples, {rules} rules, ");
        let mut seen = self.phases_seen.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.bar.is_hidden() {
            self.bar.set_message(message);
        } else if !seen.contains(&phase) {
            seen.push(phase);
            eprintln!("{message}{queries} queries");
        }
    }
}

impl Oracle for ProgressLine<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        self.bar.inc(1);
        self.oracle.check(input)
    }
}
