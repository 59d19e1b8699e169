//! Noticing an outside program that goes bad in mid-run.
//!
//! The first input that it accepted and the first that it rejected are asked again now and then. That costs
//! one query in a hundred, and catches a program that begins to accept, reject, crash or hang on everything.

use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use super::health::{self, Witness};
use super::{Oracle, OracleError, OracleSpec, Verdict, lock};

const QUERIES_BETWEEN_CHECKS: u64 = 200;
const SUSPICIOUS_TIMEOUTS_IN_A_ROW: u64 = 4;
/// An oracle is given up once this much time has gone on timeouts, if they are a quarter of all queries.
const MAX_TIME_LOST: Duration = Duration::from_secs(60);

pub(super) struct Guarded<O> {
    inner: O,
    spec: OracleSpec,
    /// A rejected input and an accepted one.
    witnesses: [OnceLock<Witness>; 2],
    tally: Mutex<Tally>,
    failure: OnceLock<OracleError>,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    queries: u64,
    timeouts: u64,
    timeouts_in_a_row: u64,
    time_lost: Duration,
}

impl<O: Oracle> Guarded<O> {
    pub fn new(inner: O, spec: &OracleSpec) -> Self {
        Guarded {
            inner,
            spec: spec.clone(),
            witnesses: Default::default(),
            tally: Mutex::default(),
            failure: OnceLock::new(),
        }
    }

    fn count(&self, verdict: Verdict, took: Duration) -> Tally {
        let mut tally = lock(&self.tally);
        tally.queries += 1;
        if verdict == Verdict::Timeout {
            tally.timeouts += 1;
            tally.timeouts_in_a_row += 1;
            tally.time_lost += took;
        } else {
            tally.timeouts_in_a_row = 0;
        }
        *tally
    }

    fn inspect(&self, tally: Tally, input: &[u8]) -> Result<(), OracleError> {
        let stalled = tally.timeouts_in_a_row >= SUSPICIOUS_TIMEOUTS_IN_A_ROW;
        let mut answered = false;
        if stalled || tally.queries.is_multiple_of(QUERIES_BETWEEN_CHECKS) {
            for witness in self.witnesses.iter().filter_map(OnceLock::get) {
                answered |= witness.ask_again(&self.spec, &self.inner)?;
            }
        }
        if stalled && !answered {
            return Err(health::hangs(&self.spec, "on everything", input));
        } else if stalled {
            lock(&self.tally).timeouts_in_a_row = 0;
        }
        let Tally { queries, timeouts, time_lost, .. } = tally;
        if timeouts >= 2 * SUSPICIOUS_TIMEOUTS_IN_A_ROW && timeouts * 4 >= queries && time_lost >= MAX_TIME_LOST {
            return Err(health::hangs(&self.spec, &format!("on {timeouts} of {queries} inputs"), input));
        }
        Ok(())
    }
}

impl<O: Oracle> Oracle for Guarded<O> {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        if let Some(failure) = self.failure.get() {
            return Err(failure.clone());
        }
        let started = Instant::now();
        let verdict = self.inner.check(input)?;
        if let Verdict::Accept | Verdict::Reject = verdict {
            let accepted = verdict == Verdict::Accept;
            self.witnesses[usize::from(accepted)].get_or_init(|| Witness { input: input.to_owned(), accepted });
        }
        match self.inspect(self.count(verdict, started.elapsed()), input) {
            Ok(()) => Ok(verdict),
            Err(error) if error.is_interruption() => Err(error),
            Err(error) => Err(self.failure.get_or_init(|| error).clone()),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicU64, Ordering};

    use super::*;

    /// Accepts even numbers, until it has been asked 50 times; then it always gives the same verdict.
    struct TurnsBad(AtomicU64, Option<Verdict>);

    impl Oracle for TurnsBad {
        fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
            let late = self.0.fetch_add(1, Ordering::Relaxed) >= 50;
            Ok(self.1.filter(|_| late).unwrap_or(input[0].is_multiple_of(2).into()))
        }
    }

    fn first_error(later: Option<Verdict>) -> Option<(usize, String)> {
        let guarded = Guarded::new(TurnsBad(AtomicU64::new(0), later), &OracleSpec::Builtin("x".into()));
        (0..1000).find_map(|n| Some((n + 1, guarded.check(&[n as u8]).err()?.to_string())))
    }

    #[test]
    fn an_oracle_that_turns_bad_is_stopped_soon() {
        assert_eq!(first_error(None), None);
        for (verdict, queries, cause) in [
            (Verdict::Accept, 200, "changed its answer"),
            (Verdict::Reject, 200, "changed its answer"),
            (Verdict::Crash, 200, "crashed"),
            (Verdict::Timeout, 54, "hangs on everything"),
        ] {
            let (asked, message) = first_error(Some(verdict)).unwrap();
            assert!(asked == queries && message.contains(cause), "{asked}: {message}");
        }
    }
}
