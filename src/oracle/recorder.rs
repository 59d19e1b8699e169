//! Saving the inputs that crash or hang an oracle as they happen, since they are bugs worth having.

use std::fmt;
use std::path::PathBuf;
use std::sync::Mutex;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::{Oracle, OracleError, Verdict, lock};
use crate::files;

/// For each kind of fault.
const MAX_SAVED: usize = 100;

pub(crate) struct Recorder {
    inner: Box<dyn Oracle>,
    folder: PathBuf,
    faults: Mutex<Faults>,
}

#[derive(Default)]
struct Faults {
    seen: FxHashSet<u64>,
    crashes: usize,
    timeouts: usize,
    save_error: Option<anyhow::Error>,
}

impl Recorder {
    /// `folder` is made at the first fault.
    pub fn new(inner: Box<dyn Oracle>, folder: PathBuf) -> Self {
        Recorder { inner, folder, faults: Mutex::default() }
    }

    /// What to tell the user, if there was any fault.
    pub fn report(&self) -> Option<impl fmt::Display> {
        let Faults { crashes, timeouts, save_error, .. } = &*lock(&self.faults);
        let saved = match save_error {
            None => format!("they are saved in {} (at most {MAX_SAVED} of each)", self.folder.display()),
            Some(error) => format!("{error:#}"),
        };
        (crashes + timeouts > 0)
            .then(|| format!("the oracle crashed on {crashes} inputs and timed out on {timeouts}; {saved}"))
    }

    fn record(&self, input: &[u8], verdict: Verdict) {
        let faults = &mut *lock(&self.faults);
        let hash = xxh3_64(input);
        if !faults.seen.insert(hash) {
            return;
        }
        let (kind, count) = match verdict {
            Verdict::Crash => ("crash", &mut faults.crashes),
            _ => ("timeout", &mut faults.timeouts),
        };
        *count += 1;
        if *count <= MAX_SAVED
            && let Err(error) = files::write_atomically(&self.folder.join(format!("{kind}-{hash:016x}")), input)
        {
            faults.save_error = Some(error);
        }
    }
}

impl Oracle for Recorder {
    fn check(&self, input: &[u8]) -> Result<Verdict, OracleError> {
        let verdict = self.inner.check(input)?;
        if let Verdict::Crash | Verdict::Timeout = verdict {
            self.record(input, verdict);
        }
        Ok(verdict)
    }
}
