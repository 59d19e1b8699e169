//! Telling new texts from repeats, and when to stop looking for more.
//!
//! Whether a language has another sentence of some length is costly to decide, so a search ends when it has been
//! fruitless for long. Effort is counted in bytes and not in time, so that a seed gives the same texts everywhere.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

/// What an attempt costs apart from its length.
const OVERHEAD: usize = 32;
const LEAST_EFFORT: usize = 2 << 20;
const LEAST_ATTEMPTS: usize = 16;
/// The last of n equally likely texts takes n attempts on average. Texts are far from equally likely.
const ATTEMPTS_PER_TEXT: usize = 16;

#[derive(Default)]
pub(super) struct Novelty {
    seen: FxHashSet<u64>,
    /// Since the last new text.
    attempts: usize,
    effort: usize,
}

impl Novelty {
    /// Whether `text` is new and not empty.
    pub fn admit(&mut self, text: &[u8]) -> bool {
        let is_new = !text.is_empty() && self.seen.insert(xxh3_64(text));
        if is_new {
            (self.attempts, self.effort) = (0, 0);
        }
        is_new
    }

    /// Counts an attempt that took so many bytes and steps of derivation.
    pub fn spend(&mut self, effort: usize) {
        self.attempts += 1;
        self.effort += OVERHEAD + effort;
    }

    pub fn is_exhausted(&self) -> bool {
        self.effort > LEAST_EFFORT + self.seen.len() * ATTEMPTS_PER_TEXT * OVERHEAD && self.attempts > LEAST_ATTEMPTS
    }
}
