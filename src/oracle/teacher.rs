//! The one door to an oracle: a cache, counters by phase, a budget, and parallel batches.
//!
//! Threads share a [`Teacher`]. An input reaches the oracle once, even if two threads ask for it at
//! the same moment, so the count of queries depends only on *what* is asked and not on when.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_128;

use super::{Oracle, OracleError, Verdict};

const MAX_SAVED_FAULTS: usize = 100;

/// Limits on an inference. The default has none.
#[derive(Clone, Debug, Default)]
pub(crate) struct Budget {
    pub time: Option<Duration>,
    pub max_queries: Option<u64>,
    /// Set from outside, as Ctrl-C does.
    pub interrupt: Arc<AtomicBool>,
}

/// Why no more questions can be asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Stop {
    #[error("the time limit was reached")]
    Time,
    #[error("the query limit was reached")]
    Queries,
    #[error("interrupted")]
    Interrupted,
    #[error(transparent)]
    Oracle(OracleError),
}

impl Stop {
    /// The oracle's error, unless it was a budget or the user that stopped the run.
    pub fn oracle_error(&self) -> Option<&OracleError> {
        match self {
            Stop::Oracle(error) => Some(error),
            Stop::Time | Stop::Queries | Stop::Interrupted => None,
        }
    }
}

impl From<OracleError> for Stop {
    fn from(error: OracleError) -> Self {
        if error.is_interruption() { Stop::Interrupted } else { Stop::Oracle(error) }
    }
}

/// What has been spent so far.
#[derive(Clone, Debug, Default)]
pub(crate) struct Usage {
    /// Distinct inputs that reached the oracle.
    pub queries: u64,
    pub cache_hits: u64,
    /// In order of each phase's first use.
    pub queries_by_phase: Vec<(&'static str, u64)>,
    /// Wall time during which a query was in flight.
    pub oracle_time: Duration,
    pub timeouts: u64,
    pub crashes: u64,
    /// The first inputs that hung or crashed the oracle.
    pub faults: Vec<(Verdict, String)>,
}

pub(crate) struct Teacher<'a> {
    oracle: &'a dyn Oracle,
    budget: Budget,
    started: Instant,
    state: Mutex<State>,
    answered: Condvar,
}

#[derive(Default)]
struct State {
    /// By a hash of the input, which keeps a million long programs in a few megabytes. `None` is in flight.
    answers: FxHashMap<[u64; 2], Option<bool>>,
    usage: Usage,
    phase: usize,
    in_flight: usize,
    waiting: usize,
    busy_since: Option<Instant>,
    failure: Option<OracleError>,
}

impl<'a> Teacher<'a> {
    pub fn new(oracle: &'a dyn Oracle, budget: Budget) -> Self {
        Teacher { oracle, budget, started: Instant::now(), state: Mutex::default(), answered: Condvar::new() }
    }

    /// Counts queries under `name` from now on.
    pub fn enter_phase(&self, name: &'static str) {
        let state = &mut *self.lock();
        let phases = &mut state.usage.queries_by_phase;
        state.phase = phases.iter().position(|&(known, _)| known == name).unwrap_or_else(|| {
            phases.push((name, 0));
            phases.len() - 1
        });
    }

    pub fn accepts(&self, input: &str) -> Result<bool, Stop> {
        self.check_clock()?;
        let key = key(input);
        let mut state = self.lock();
        loop {
            match (state.answers.get(&key), &state.failure) {
                (Some(&Some(answer)), _) => {
                    state.usage.cache_hits += 1;
                    return Ok(answer);
                }
                (_, Some(failure)) => return Err(failure.clone().into()),
                (None, None) => break,
                (Some(None), None) => {
                    state.waiting += 1;
                    state = self.answered.wait(state).unwrap_or_else(PoisonError::into_inner);
                    state.waiting -= 1;
                }
            }
        }
        if self.budget.max_queries.is_some_and(|limit| state.usage.queries >= limit) {
            return Err(Stop::Queries);
        }
        state.begin(key);
        drop(state);

        // A panic in a caller's closure must not leave other threads waiting for this answer.
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| self.oracle.check(input.as_bytes())));
        let mut state = self.lock();
        let answer = state.finish(key, input, outcome.unwrap_or(Ok(Verdict::Crash)));
        if state.waiting > 0 {
            self.answered.notify_all();
        }
        answer
    }

    /// Asks about every input, spread over the cores.
    pub fn accepts_each<S: AsRef<str> + Sync>(&self, inputs: &[S]) -> Result<Vec<bool>, Stop> {
        inputs.par_iter().map(|input| self.accepts(input.as_ref())).collect()
    }

    /// The answer, if it is in the cache. While other threads ask, that depends on timing.
    pub fn known(&self, input: &str) -> Option<bool> {
        let key = key(input);
        self.lock().answers.get(&key).copied().flatten()
    }

    /// Lets long work that asks nothing notice the deadline and Ctrl-C.
    pub fn check_clock(&self) -> Result<(), Stop> {
        if self.budget.interrupt.load(Ordering::Relaxed) {
            Err(Stop::Interrupted)
        } else if self.budget.time.is_some_and(|limit| self.started.elapsed() >= limit) {
            Err(Stop::Time)
        } else {
            Ok(())
        }
    }

    pub fn queries(&self) -> u64 {
        self.lock().usage.queries
    }

    pub fn usage(&self) -> Usage {
        self.lock().usage.clone()
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        super::lock(&self.state)
    }
}

impl State {
    fn begin(&mut self, key: [u64; 2]) {
        self.answers.insert(key, None);
        self.usage.queries += 1;
        if let Some((_, count)) = self.usage.queries_by_phase.get_mut(self.phase) {
            *count += 1;
        }
        self.in_flight += 1;
        self.busy_since.get_or_insert_with(Instant::now);
    }

    fn finish(&mut self, key: [u64; 2], input: &str, outcome: Result<Verdict, OracleError>) -> Result<bool, Stop> {
        self.in_flight -= 1;
        if let Some(since) = self.busy_since.take_if(|_| self.in_flight == 0) {
            self.usage.oracle_time += since.elapsed();
        }
        let verdict = outcome.inspect_err(|error| self.failure = Some(error.clone()))?;
        self.usage.timeouts += u64::from(verdict == Verdict::Timeout);
        self.usage.crashes += u64::from(verdict == Verdict::Crash);
        if matches!(verdict, Verdict::Timeout | Verdict::Crash) && self.usage.faults.len() < MAX_SAVED_FAULTS {
            self.usage.faults.push((verdict, input.to_owned()));
        }
        self.answers.insert(key, Some(verdict == Verdict::Accept));
        Ok(verdict == Verdict::Accept)
    }
}

fn key(input: &str) -> [u64; 2] {
    let hash = xxh3_128(input.as_bytes());
    [(hash >> 64) as u64, hash as u64]
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicU64;

    use super::*;

    #[test]
    fn an_input_reaches_the_oracle_once_whoever_asks() {
        let calls = AtomicU64::new(0);
        let oracle = |text: &str| {
            calls.fetch_add(1, Ordering::Relaxed);
            std::thread::sleep(Duration::from_millis(1));
            text == "3"
        };
        let teacher = Teacher::new(&oracle, Budget::default());
        teacher.enter_phase("batch");
        let inputs: Vec<String> = (0..100).map(|n| (n % 10).to_string()).collect();
        let answers = teacher.accepts_each(&inputs).unwrap();
        assert_eq!(answers.iter().filter(|&&accepted| accepted).count(), 10);
        let usage = teacher.usage();
        assert_eq!((calls.load(Ordering::Relaxed), usage.cache_hits), (10, 90));
        assert_eq!(usage.queries_by_phase, [("batch", 10)]);
    }

    #[test]
    fn the_query_limit_is_exact_and_the_cache_outlives_it() {
        let oracle = |_: &str| true;
        let teacher = Teacher::new(&oracle, Budget { max_queries: Some(2), ..Budget::default() });
        assert_eq!(
            ["a", "b", "c", "a"].map(|input| teacher.accepts(input)),
            [Ok(true), Ok(true), Err(Stop::Queries), Ok(true)]
        );
        assert_eq!(teacher.queries(), 2);
    }

    #[test]
    fn a_panic_is_a_saved_crash() {
        let oracle = |text: &str| text.parse::<u8>().unwrap() > 0;
        let teacher = Teacher::new(&oracle, Budget::default());
        assert_eq!(teacher.accepts("x"), Ok(false));
        assert_eq!(teacher.usage().faults, [(Verdict::Crash, "x".to_owned())]);
    }
}
