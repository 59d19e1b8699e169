//! The decomposition strategies: each lists ways to make a sentence smaller.

use std::cmp::Reverse;
use std::ops::Range;

use crate::grammar::TokenId;
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;

/// A nesting level with more items than this offers a linear number of its spans, not all.
const FULLY_SEARCHED_ITEMS: usize = 32;
/// In such a level, spans may still start or end within this many items of the pivot.
const NEAR_PIVOT: usize = 4;
/// Pairs of spans grow with the fourth power of the length; past this only whole levels are replaced.
const FULLY_REPLACED_SPANS: usize = 300;
const REPLACED_LEVELS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Strategy {
    /// Delete the largest span that does not hold the pivot.
    BinaryDeletion,
    /// Delete the largest span that can go, wherever it is. This removes repetition.
    Deletion,
    /// Replace a span by one name.
    Filling(TokenId),
    /// Replace a span by a part of itself. This removes recursion.
    Replacement,
}

/// Replaces `outer` by `inner`, which lies within it, and then `filler`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Edit {
    pub outer: Range<usize>,
    pub inner: Range<usize>,
    pub filler: Option<TokenId>,
}

impl Edit {
    pub fn gain(&self) -> usize {
        self.outer.len() - self.inner.len() - self.filler.iter().len()
    }

    pub fn apply(&self, tokens: &[TokenId]) -> Sentence {
        [&tokens[..self.outer.start], &tokens[self.inner.clone()], self.filler.as_slice(), &tokens[self.outer.end..]]
            .concat()
    }

    /// Where, in the result, tokens meet that were apart.
    pub fn seams(&self) -> [usize; 2] {
        [self.outer.start, self.outer.end - self.gain()]
    }

    /// Where the token at `position` ends up, if it survives.
    pub fn moved(&self, position: usize) -> Option<usize> {
        if position < self.outer.start {
            Some(position)
        } else if position >= self.outer.end {
            Some(position - self.gain())
        } else {
            self.inner.contains(&position).then(|| self.outer.start + position - self.inner.start)
        }
    }
}

impl Strategy {
    /// The edits of `tokens`, those that gain most first.
    pub fn edits(self, tokens: &[TokenId], brackets: &Brackets, pivot: usize) -> Vec<Edit> {
        let levels = brackets.levels(tokens);
        let spans = spans(&levels, pivot);
        let replace =
            |outer: &Range<usize>, filler| Edit { outer: outer.clone(), inner: outer.start..outer.start, filler };
        let mut edits: Vec<Edit> = match self {
            Strategy::BinaryDeletion => {
                spans.iter().filter(|span| !span.contains(&pivot)).map(|span| replace(span, None)).collect()
            }
            Strategy::Deletion => spans.iter().map(|span| replace(span, None)).collect(),
            Strategy::Filling(name) => {
                spans.iter().filter(|span| span.len() > 1).map(|span| replace(span, Some(name))).collect()
            }
            Strategy::Replacement if spans.len() <= FULLY_REPLACED_SPANS => replacements(&spans, &spans),
            Strategy::Replacement => {
                let whole_levels: Vec<_> = levels.iter().map(|cuts| cuts[0]..cuts[cuts.len() - 1]).collect();
                let around_pivot = |span: &&Range<usize>| span.contains(&pivot.min(tokens.len() - 1));
                let outers: Vec<_> =
                    whole_levels.iter().rev().filter(around_pivot).take(REPLACED_LEVELS).cloned().collect();
                replacements(&outers, &spans.iter().filter(around_pivot).cloned().collect::<Vec<_>>())
            }
        };
        edits.sort_by_key(|edit| (Reverse(edit.gain()), Reverse(edit.outer.start)));
        edits
    }
}

fn replacements(outers: &[Range<usize>], inners: &[Range<usize>]) -> Vec<Edit> {
    let mut edits = Vec::new();
    for outer in outers {
        // Sharing an end with `outer` would make it a plain deletion.
        let inside = inners.iter().filter(|inner| outer.start < inner.start && inner.end < outer.end);
        edits.extend(inside.map(|inner| Edit { outer: outer.clone(), inner: inner.clone(), filler: None }));
    }
    edits
}

fn spans(levels: &[Vec<usize>], pivot: usize) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    for cuts in levels {
        let last = cuts.len() - 1;
        let middle = cuts.partition_point(|&cut| cut <= pivot);
        let is_anchor = |index: usize| index == 0 || index == last || index.abs_diff(middle) <= NEAR_PIVOT;
        let anchors: Vec<usize> = (0..=last).filter(|&index| is_anchor(index)).collect();
        for start in 0..last {
            let reach = if is_anchor(start) { last } else { last.min(start + FULLY_SEARCHED_ITEMS) };
            let ends = (start + 1..=reach).chain(anchors.iter().copied().filter(|&end| end > reach));
            spans.extend(ends.map(|end| cuts[start]..cuts[end]));
        }
    }
    spans
}
