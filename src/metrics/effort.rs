//! How much work an evaluation may do, and who hears of its progress.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use rayon::prelude::*;

/// Hears the name of a step, how many of its items are done, and how many there are.
pub(crate) type Observer<'a> = &'a (dyn Fn(&'static str, usize, usize) + Sync);

/// The default measures every figure as it is defined, shrinks nothing and tells nobody.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    /// No figure is drawn from more strings than this.
    pub max_strings: usize,
    pub deadline: Option<Instant>,
    /// For shrinking all that the grammar gets wrong.
    pub shrink_time: Duration,
    pub observer: Observer<'a>,
}

impl Default for Effort<'_> {
    fn default() -> Self {
        Effort { max_strings: usize::MAX, deadline: None, shrink_time: Duration::ZERO, observer: &|_, _, _| {} }
    }
}

impl<'a> Effort<'a> {
    /// Starts a step, which may use an equal share of the time with the `later` ones that follow it.
    pub fn step(&self, name: &'static str, later: u32) -> Step<'a> {
        let now = Instant::now();
        let deadline = self.deadline.map(|end| now + end.saturating_duration_since(now) / (later + 1));
        Step { name, deadline, observer: self.observer }
    }
}

pub(crate) struct Step<'a> {
    name: &'static str,
    deadline: Option<Instant>,
    observer: Observer<'a>,
}

impl Step<'_> {
    pub fn at_most(self, time: Duration) -> Self {
        let end = Instant::now() + time;
        Step { deadline: Some(self.deadline.map_or(end, |deadline| deadline.min(end))), ..self }
    }

    /// Draws items for up to half of the time that is left, and always the first.
    pub fn collect<T>(&self, items: impl Iterator<Item = T>) -> Vec<T> {
        let started = Instant::now();
        let time = self.deadline.map_or(Duration::MAX, |end| end.saturating_duration_since(started) / 2);
        items
            .enumerate()
            .take_while(|&(index, _)| index == 0 || started.elapsed() < time)
            .map(|(_, item)| item)
            .collect()
    }

    /// Works on items `0..count` over all the cores. It starts them in order until its time is up, and always the first.
    pub fn map<T: Send, E: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let done = AtomicUsize::new(0);
        let run = |index| {
            let result = work(index)?;
            (self.observer)(self.name, done.fetch_add(1, Ordering::Relaxed) + 1, count);
            Ok((index, result))
        };
        (self.observer)(self.name, 0, count);
        let is_in_time = |&index: &usize| index == 0 || self.deadline.is_none_or(|end| Instant::now() < end);
        let mut results: Vec<_> = (0..count).take_while(is_in_time).par_bridge().map(run).collect::<Result<_, E>>()?;
        results.sort_unstable_by_key(|&(index, _)| index);
        Ok(results.into_iter().map(|(_, result)| result).collect())
    }
}
