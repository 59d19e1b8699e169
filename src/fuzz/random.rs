//! Random choices. They use integers alone, so that a seed gives the same text on every machine.

use std::ops::RangeInclusive;

use rand::{RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;

pub(super) struct Random(Pcg64Mcg);

impl Random {
    pub fn new(seed: u64) -> Self {
        Random(Pcg64Mcg::seed_from_u64(seed))
    }

    /// One of `0..count`, or 0 if there is none.
    #[inline]
    pub fn below(&mut self, count: usize) -> usize {
        ((u128::from(self.0.next_u64()) * count as u128) >> 64) as usize
    }

    #[inline]
    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    #[inline]
    pub fn uniform(&mut self, range: RangeInclusive<usize>) -> usize {
        range.start() + self.below(range.end() - range.start() + 1)
    }

    /// Each doubling of the range is as likely as any other: 2..4 as 512..1024.
    #[inline]
    pub fn log_uniform(&mut self, range: RangeInclusive<usize>) -> usize {
        let (least, most) = range.into_inner();
        let doublings = ((most + 1) / (least + 1)).ilog2() as usize;
        let doubling = self.below(doublings);
        let last = if doubling + 1 >= doublings { most } else { ((least + 1) << (doubling + 1)) - 2 };
        self.uniform(((least + 1) << doubling) - 1..=last)
    }

    #[inline]
    pub fn pick<'a, T>(&mut self, items: &'a [T]) -> Option<&'a T> {
        items.get(self.below(items.len()))
    }

    /// An index into `items`, which are not empty, given the sum of the weights up to and including each.
    #[inline]
    pub fn weighted<T>(&mut self, items: &[T], running_weight: impl Fn(&T) -> usize) -> usize {
        self.weighted_from(0, items, running_weight)
    }

    /// The same, leaving out those before `first`.
    #[inline]
    pub fn weighted_from<T>(&mut self, first: usize, items: &[T], running_weight: impl Fn(&T) -> usize) -> usize {
        let (skipped, sum) =
            (items[..first].last().map_or(0, &running_weight), running_weight(&items[items.len() - 1]));
        let draw = skipped + self.below(sum - skipped);
        if sum == items.len() {
            // Every weight is 1.
            return draw;
        }
        items.partition_point(|item| running_weight(item) <= draw)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn log_uniform_reaches_all_of_its_range_and_no_more() {
        let mut random = Random::new(1);
        for range in [0..=0, 0..=1, 0..=40, 3..=4, 5..=33, 7..=7] {
            let drawn: BTreeSet<usize> = (0..5000).map(|_| random.log_uniform(range.clone())).collect();
            assert_eq!(drawn, range.collect());
        }
    }
}
