//! The progress of one inference or evaluation: a live line on a terminal, and a line now and then elsewhere.

use std::io::Write as _;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressState, ProgressStyle};

use crate::learn::Progress;
use crate::oracle::{Oracle, OracleError, Verdict};

/// In a log, long work shows a sign of life this often.
const HEARTBEAT: Duration = Duration::from_secs(5);

pub(super) struct ProgressLine {
    bar: ProgressBar,
    logged: Mutex<Instant>,
}

impl ProgressLine {
    pub fn new() -> Self {
        let seconds = |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            _ = out.write_fmt(format_args!("{} s", state.elapsed().as_secs()))
        };
        let style = ProgressStyle::with_template("{spinner} {msg}, {seconds}").expect("a valid template");
        let bar = ProgressBar::new_spinner().with_style(style.with_key("seconds", seconds));
        let bar = bar.with_finish(ProgressFinish::AndClear);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(100));
        }
        ProgressLine { bar, logged: Mutex::new(Instant::now()) }
    }

    /// A step of an evaluation or an assessment.
    pub fn count(&self, step: &str, done: usize, total: usize) {
        self.show(format_args!("{step}: {done}/{total}"), false);
    }

    fn show(&self, message: impl std::fmt::Display, is_news: bool) {
        if !self.bar.is_hidden() {
            return self.bar.set_message(message.to_string());
        }
        let mut logged = self.logged.lock().unwrap_or_else(PoisonError::into_inner);
        if is_news || logged.elapsed() >= HEARTBEAT {
            *logged = Instant::now();
            // A closed standard error is no reason to lose the work.
            _ = writeln!(std::io::stderr(), "{message}");
        }
    }
}

/// Stands between the learner and the oracle, so that the line moves with every query.
pub(super) struct LearningProgress<'a> {
    oracle: &'a dyn Oracle,
    line: ProgressLine,
    state: Mutex<(Progress, Vec<&'static str>)>,
}

impl<'a> LearningProgress<'a> {
    pub fn new(oracle: &'a dyn Oracle) -> Self {
        let first = Progress { phase: "examples", ..Progress::default() };
        LearningProgress { oracle, line: ProgressLine::new(), state: Mutex::new((first, Vec::new())) }
    }

    pub fn show(&self, progress: Progress) {
        let (latest, phases_seen) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        *latest = Progress { queries: latest.queries, ..progress };
        let is_new = !phases_seen.contains(&progress.phase);
        phases_seen.extend(is_new.then_some(progress.phase));
        self.line.show(latest, is_new);
    }
}

impl Oracle for LearningProgress<'_> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        {
            let (latest, _) = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
            latest.queries += 1;
            self.line.show(latest, false);
        }
        self.oracle.check(input)
    }
}
