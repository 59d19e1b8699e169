//! Which tokens can stand side by side. Most cells of the matrix join two that cannot, and go unasked.
//!
//! A wrong guess loses a merge and never admits a wrong one. No guess is kept: a pair that has not
//! been seen is tried again whenever more promising cells for it appear.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;

use super::matrix::{Cell, Context, Matrix};
use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::lexicon::Lexicon;

/// An unseen pair is tried with this many strings in this many contexts.
const TRIAL_WIDTH: usize = 3;

pub(super) struct Seams {
    /// By token: those seen after it in a valid sentence. The last stands for either edge of a sentence.
    followers: Vec<FixedBitSet>,
}

/// The strings that may follow and precede each token.
pub(super) struct Plausible {
    after: Vec<FixedBitSet>,
    before: Vec<FixedBitSet>,
}

impl Plausible {
    pub fn strings_for(&self, context: &Context) -> FixedBitSet {
        let (left, right) = neighbours(context, self.after.len() - 1);
        &self.after[left] & &self.before[right]
    }
}

impl Seams {
    pub fn new(lexicon: &Lexicon) -> Self {
        let edge = lexicon.token_count();
        let mut followers = vec![FixedBitSet::with_capacity(edge + 1); edge + 1];
        for example in &lexicon.examples {
            let tokens = || example.iter().map(|token| token.index());
            for (left, right) in [edge].into_iter().chain(tokens()).zip(tokens().chain([edge])) {
                followers[left].insert(right);
            }
        }
        Seams { followers }
    }

    pub fn count(&self) -> usize {
        self.followers.iter().map(|followers| followers.count_ones(..)).sum()
    }

    /// Notes that `context` accepts `string`.
    pub fn admit(&mut self, string: &[TokenId], context: &Context) {
        let ((left, right), (first, last)) = (neighbours(context, self.edge()), ends(string));
        self.followers[left].insert(first);
        self.followers[last].insert(right);
    }

    pub fn plausible(&self, strings: &[Sentence]) -> Plausible {
        let by_token = |fits: &dyn Fn(usize, (usize, usize)) -> bool| {
            let fitting = |token| {
                let mut fitting = FixedBitSet::with_capacity(strings.len());
                fitting.extend((0..strings.len()).filter(|&string| fits(token, ends(&strings[string]))));
                fitting
            };
            (0..=self.edge()).map(fitting).collect()
        };
        Plausible {
            after: by_token(&|left, (first, _)| self.followers[left][first]),
            before: by_token(&|right, (_, last)| self.followers[last][right]),
        }
    }

    /// For each unseen pair, the cells most likely to be valid: its most accepted strings in its most accepting contexts.
    pub fn trials(&self, matrix: &Matrix) -> Vec<Cell> {
        let ends_of = |string: usize| ends(&matrix.strings[string]);
        let neighbours_of = |context: usize| neighbours(&matrix.contexts[context], self.edge());
        let starting = self.fullest(&matrix.rows, |string| ends_of(string).0);
        let ending = self.fullest(&matrix.rows, |string| ends_of(string).1);
        let after = self.fullest(&matrix.columns, |context| neighbours_of(context).0);
        let before = self.fullest(&matrix.columns, |context| neighbours_of(context).1);
        let mut cells = Vec::new();
        for (left, followers) in self.followers.iter().enumerate() {
            for right in followers.zeroes() {
                for (strings, contexts) in [(&starting[right], &after[left]), (&ending[left], &before[right])] {
                    for &string in strings {
                        cells.extend(contexts.iter().map(|&context| Cell { string, context }));
                    }
                }
            }
        }
        cells
    }

    /// By token: the rows or columns with most ones, among those that `token_of` maps to it.
    fn fullest(&self, lines: &[FixedBitSet], token_of: impl Fn(usize) -> usize) -> Vec<Vec<usize>> {
        let mut order: Vec<usize> = (0..lines.len()).collect();
        order.sort_by_cached_key(|&line| Reverse(lines[line].count_ones(..)));
        let mut fullest = vec![Vec::new(); self.followers.len()];
        for line in order {
            let chosen = &mut fullest[token_of(line)];
            if chosen.len() < TRIAL_WIDTH {
                chosen.push(line);
            }
        }
        fullest
    }

    fn edge(&self) -> usize {
        self.followers.len() - 1
    }
}

fn ends(string: &[TokenId]) -> (usize, usize) {
    (string[0].index(), string[string.len() - 1].index())
}

fn neighbours((before, after): &Context, edge: usize) -> (usize, usize) {
    (before.last().map_or(edge, |token| token.index()), after.first().map_or(edge, |token| token.index()))
}
