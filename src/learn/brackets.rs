//! Bracket pairs, and the spans that are balanced in them.

use std::ops::Range;

use super::Sentence;
use crate::grammar::TokenId;

#[derive(Clone, Debug, Default)]
pub(super) struct Brackets {
    pairs: Vec<(TokenId, TokenId)>,
}

impl Brackets {
    /// An opener may have several closers, and a closer several openers.
    pub fn new(pairs: Vec<(TokenId, TokenId)>) -> Self {
        Brackets { pairs }
    }

    /// Keeps each candidate pair that occurs, and that every example balances together with the pairs before it.
    pub fn balanced_in(candidates: impl IntoIterator<Item = (TokenId, TokenId)>, examples: &[Sentence]) -> Self {
        let mut brackets = Brackets::default();
        for (open, close) in candidates {
            if open == close || brackets.is_bracket(open) || brackets.is_bracket(close) {
                continue;
            }
            brackets.pairs.push((open, close));
            let occurs = examples.iter().any(|example| example.contains(&open));
            if !occurs || !examples.iter().all(|example| brackets.is_balanced(example)) {
                brackets.pairs.pop();
            }
        }
        brackets
    }

    pub fn closer_of(&self, token: TokenId) -> Option<TokenId> {
        self.pairs.iter().find(|&&(open, _)| open == token).map(|&(_, close)| close)
    }

    pub fn is_closer(&self, token: TokenId) -> bool {
        self.pairs.iter().any(|&(_, close)| close == token)
    }

    pub fn is_bracket(&self, token: TokenId) -> bool {
        self.pairs.iter().any(|&(open, close)| open == token || close == token)
    }

    pub fn is_balanced(&self, tokens: &[TokenId]) -> bool {
        let mut open = Vec::new();
        for &token in tokens {
            if self.closer_of(token).is_some() {
                open.push(token);
            } else if self.is_closer(token) && !open.pop().is_some_and(|opener| self.pairs.contains(&(opener, token))) {
                return false;
            }
        }
        open.is_empty()
    }

    /// The positions of the brackets without which `tokens` are balanced.
    pub fn unmatched(&self, tokens: &[TokenId]) -> Vec<usize> {
        let (mut open, mut lone) = (Vec::new(), Vec::new());
        for (at, &token) in tokens.iter().enumerate() {
            if self.closer_of(token).is_some() {
                open.push(at);
            } else if self.is_closer(token)
                && open.pop_if(|last| self.pairs.contains(&(tokens[*last], token))).is_none()
            {
                lone.push(at);
            }
        }
        [open, lone].concat()
    }

    /// The cut points of each nesting level of balanced `tokens`: inner levels first, the whole last.
    /// A span is balanced exactly when both its ends are cut points of one level.
    pub fn levels(&self, tokens: &[TokenId]) -> Vec<Vec<usize>> {
        let (mut levels, mut outer, mut current) = (Vec::new(), Vec::new(), vec![0]);
        for (index, &token) in tokens.iter().enumerate() {
            if self.closer_of(token).is_some() {
                outer.push(std::mem::take(&mut current));
            } else if self.is_closer(token)
                && let Some(enclosing) = outer.pop()
            {
                levels.push(std::mem::replace(&mut current, enclosing));
            }
            current.push(index + 1);
        }
        levels.push(current);
        levels
    }

    /// The cut points of balanced `tokens` that lie outside every pair.
    pub fn top_level(&self, tokens: &[TokenId]) -> Vec<usize> {
        self.levels(tokens).pop().unwrap_or_default()
    }

    /// Every non-empty balanced span of balanced `tokens`.
    pub fn spans(&self, tokens: &[TokenId]) -> Vec<Range<usize>> {
        let mut spans = Vec::new();
        for cuts in self.levels(tokens) {
            for (index, &start) in cuts.iter().enumerate() {
                spans.extend(cuts[index + 1..].iter().map(|&end| start..end));
            }
        }
        spans
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sentence(text: &str) -> Sentence {
        text.chars().map(|c| TokenId(c as u32)).collect()
    }

    fn brackets(examples: &[&str]) -> Brackets {
        let pairs = ["()", "<>"].map(|pair| (sentence(pair)[0], sentence(pair)[1]));
        Brackets::balanced_in(pairs, &examples.iter().map(|text| sentence(text)).collect::<Vec<_>>())
    }

    #[test]
    fn a_pair_that_an_example_does_not_balance_is_dropped() {
        let brackets = brackets(&["(a<b)", "<a>"]);
        assert!(brackets.is_balanced(&sentence("a<(b)")));
        assert!(!brackets.is_balanced(&sentence(")(")));
    }

    #[test]
    fn spans_do_not_cut_through_a_pair() {
        assert_eq!(brackets(&["(a);"]).spans(&sentence("(a);")), [1..2, 0..3, 0..4, 3..4]);
    }
}
