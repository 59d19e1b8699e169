//! A sentence with a hole in it.

use std::ops::Range;
use std::sync::Arc;

use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::familiar::Familiar;

/// Cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(in crate::learn) struct Context {
    tokens: Arc<[TokenId]>,
    hole: usize,
}

impl Context {
    pub fn before(&self) -> &[TokenId] {
        &self.tokens[..self.hole]
    }

    pub fn after(&self) -> &[TokenId] {
        &self.tokens[self.hole..]
    }

    pub fn len(&self) -> usize {
        self.tokens.len()
    }

    pub fn fill(&self, tokens: &[TokenId]) -> Sentence {
        [self.before(), tokens, self.after()].concat()
    }

    /// The context of a hole between `before` and `after`, when they stand in this one.
    pub fn nest(&self, before: &[TokenId], after: &[TokenId]) -> Context {
        Context { tokens: [self.before(), before, after, self.after()].concat().into(), hole: self.hole + before.len() }
    }

    /// The context of `span`, when `tokens` stand in this one.
    pub fn around(&self, tokens: &[TokenId], span: &Range<usize>) -> Context {
        self.nest(&tokens[..span.start], &tokens[span.end..])
    }

    /// Whether filling it with `tokens` joins only tokens that have met before.
    pub fn joins_familiarly(&self, tokens: &[TokenId], familiar: &Familiar) -> bool {
        let (left, right) = (self.before().last(), self.after().first());
        match tokens {
            [] => familiar.has_pair(left, right),
            _ => familiar.has_pair(left, tokens.first()) && familiar.has_pair(tokens.last(), right),
        }
    }

    /// Whether the two holes have different neighbours on both sides.
    pub fn is_independent_of(&self, other: &Context) -> bool {
        self.before().last() != other.before().last() && self.after().first() != other.after().first()
    }
}
