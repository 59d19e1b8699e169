//! Counts that agree in every example, as that of `end` does with those of `if`, `do` and `function` together.
//!
//! Such words nest as brackets do, so an edit that upsets their balance is nearly always invalid.

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use crate::grammar::TokenId;
use crate::learn::Sentence;

/// Words that stand once in every file agree by habit. A balance must hold for so many different counts.
const MIN_COUNTS: usize = 3;
/// The most tokens that balance one, and the most steps of the search for them.
const MAX_PARTNERS: usize = 6;
const MAX_STEPS: usize = 2_000;

pub(super) struct Balances {
    /// By token. Each balance adds a random number to one side and takes it from the other, so one sum tests them all.
    weights: Vec<u64>,
}

impl Balances {
    pub fn in_examples(examples: &[Sentence]) -> Self {
        let token_count = examples.iter().flatten().map(|token| token.index() + 1).max().unwrap_or(0);
        let mut counts = vec![vec![0; examples.len()]; token_count];
        for (index, example) in examples.iter().enumerate() {
            example.iter().for_each(|token| counts[token.index()][index] += 1);
        }
        let mut by_use: Vec<usize> = (0..token_count).filter(|&token| counts[token].iter().any(|&n| n > 0)).collect();
        by_use.sort_by_key(|&token| std::cmp::Reverse(counts[token].iter().sum::<usize>()));
        let mut weights = vec![0_u64; token_count];
        for (rank, &token) in by_use.iter().enumerate() {
            let varies = FxHashSet::from_iter(counts[token].iter().filter(|&&n| n > 0)).len() >= MIN_COUNTS;
            let mut search = Search { counts: &counts, steps: if varies { MAX_STEPS } else { 0 } };
            if let Some(partners) = search.partners(&counts[token], &by_use[rank + 1..], MAX_PARTNERS) {
                let weight = xxh3_64(&(token as u64).to_le_bytes());
                weights[token] = weights[token].wrapping_add(weight);
                partners.into_iter().for_each(|partner| weights[partner] = weights[partner].wrapping_sub(weight));
            }
        }
        Balances { weights }
    }

    /// The same for two sentences if an edit from one to the other upsets no balance.
    pub fn tilt(&self, tokens: &[TokenId]) -> u64 {
        tokens.iter().filter_map(|token| self.weights.get(token.index())).fold(0, |sum, &it| sum.wrapping_add(it))
    }
}

struct Search<'a> {
    /// By token and example.
    counts: &'a [Vec<usize>],
    steps: usize,
}

impl Search<'_> {
    /// At most `limit` of `candidates` whose counts add up to `wanted`.
    fn partners(&mut self, wanted: &[usize], candidates: &[usize], limit: usize) -> Option<Vec<usize>> {
        if wanted.iter().all(|&count| count == 0) {
            return Some(Vec::new());
        }
        let limit = limit.checked_sub(1)?;
        self.steps = self.steps.checked_sub(1)?;
        let fits = |&token: &usize| self.counts[token].iter().zip(wanted).all(|(own, wanted)| own <= wanted);
        let candidates: Vec<usize> = candidates.iter().copied().filter(fits).collect();
        candidates.iter().enumerate().find_map(|(rank, &token)| {
            let rest: Vec<usize> = wanted.iter().zip(&self.counts[token]).map(|(wanted, own)| wanted - own).collect();
            let mut partners = self.partners(&rest, &candidates[rank + 1..], limit)?;
            partners.push(token);
            Some(partners)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_closer_balances_its_openers_and_a_habit_balances_nothing() {
        let sentence = |text: &str| text.bytes().map(|byte| TokenId(byte.into())).collect::<Sentence>();
        let balances = Balances::in_examples(&["pqixe", "pqidxxxxee", "pqdededxe", "pqiideeeie"].map(sentence));
        let is_level = |text| balances.tilt(&sentence(text)) == 0;
        assert!(["ie", "de", "x", "p"].into_iter().all(is_level));
        assert!(!["i", "e", "ide"].into_iter().any(is_level));
    }
}
