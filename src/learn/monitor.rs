//! What a learner tells the outside while it works.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::trace;
use crate::oracle::teacher::Teacher;

/// A snapshot of a running inference.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Progress {
    pub phase: &'static str,
    /// Training examples that the current grammar parses.
    pub covered: usize,
    pub examples: usize,
    pub rules: usize,
    pub queries: u64,
}

/// Such as `rules: 3/40 examples, 12 rules, 900 queries`. Until there is a rule, only the queries can move.
impl std::fmt::Display for Progress {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Progress { phase, covered, examples, rules, queries } = self;
        match rules {
            0 => write!(f, "{phase}: {queries} queries"),
            _ => write!(f, "{phase}: {covered}/{examples} examples, {rules} rules, {queries} queries"),
        }
    }
}

pub(super) struct Monitor<'a> {
    teacher: &'a Teacher<'a>,
    observer: &'a (dyn Fn(Progress) + Sync),
    state: Mutex<(Progress, Vec<(u64, usize)>)>,
}

impl<'a> Monitor<'a> {
    pub fn new(teacher: &'a Teacher<'a>, examples: usize, observer: &'a (dyn Fn(Progress) + Sync)) -> Self {
        Monitor { teacher, observer, state: Mutex::new((Progress { examples, ..Progress::default() }, Vec::new())) }
    }

    /// Counts queries under `phase` from now on. Call it between parallel sections, not inside one.
    pub fn enter(&self, phase: &'static str) {
        self.teacher.enter_phase(phase);
        if std::mem::replace(&mut self.lock().0.phase, phase) != phase {
            tracing::debug!(target: trace::TARGET, kind = "phase", subject = phase, queries = self.teacher.queries());
        }
        self.tick();
    }

    /// Records that the grammar now has `rules` rules and parses `covered` examples.
    pub fn grammar_changed(&self, covered: usize, rules: usize) {
        {
            let (progress, coverage) = &mut *self.lock();
            if covered != progress.covered {
                coverage.push((self.teacher.queries(), covered));
            }
            (progress.covered, progress.rules) = (covered, rules);
        }
        self.tick();
    }

    /// Shows the current count of queries.
    pub fn tick(&self) {
        let progress = Progress { queries: self.teacher.queries(), ..self.lock().0 };
        (self.observer)(progress);
    }

    /// Pairs of queries spent and examples covered.
    pub fn coverage(&self) -> Vec<(u64, usize)> {
        self.lock().1.clone()
    }

    fn lock(&self) -> MutexGuard<'_, (Progress, Vec<(u64, usize)>)> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
