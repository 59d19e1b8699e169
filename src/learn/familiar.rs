//! The runs of two and three tokens that the examples show. A sentence spliced together at an
//! unfamiliar seam is probably invalid, so this decides which questions are worth a query.

use rustc_hash::FxHashSet;

use super::Sentence;
use crate::grammar::TokenId;

/// Stands for what lies before the first token and after the last.
const EDGE: u32 = u32::MAX;

#[derive(Default)]
pub(super) struct Familiar {
    pairs: FxHashSet<[u32; 2]>,
    triples: FxHashSet<[u32; 3]>,
}

impl Familiar {
    pub fn from_examples(examples: &[Sentence]) -> Self {
        let mut familiar = Familiar::default();
        examples.iter().for_each(|example| familiar.add(example));
        familiar
    }

    pub fn add(&mut self, tokens: &[TokenId]) {
        for seam in 0..=tokens.len() {
            let [a, b, c, d] = around(tokens, seam);
            self.pairs.insert([b, c]);
            self.triples.extend([[a, b, c], [b, c, d]]);
        }
    }

    /// `None` is the start or the end of a sentence.
    pub fn has_pair(&self, left: Option<&TokenId>, right: Option<&TokenId>) -> bool {
        self.pairs.contains(&[left, right].map(|token| token.map_or(EDGE, |token| token.0)))
    }

    /// Whether the two tokens that meet before position `seam` have met before.
    pub fn has_pair_at(&self, tokens: &[TokenId], seam: usize) -> bool {
        let [_, b, c, _] = around(tokens, seam);
        self.pairs.contains(&[b, c])
    }

    /// Whether both runs of three tokens across `seam` are known.
    pub fn has_triples_at(&self, tokens: &[TokenId], seam: usize) -> bool {
        let [a, b, c, d] = around(tokens, seam);
        self.triples.contains(&[a, b, c]) && self.triples.contains(&[b, c, d])
    }
}

fn around(tokens: &[TokenId], seam: usize) -> [u32; 4] {
    [-2, -1, 0, 1]
        .map(|offset| seam.checked_add_signed(offset).and_then(|at| tokens.get(at)).map_or(EDGE, |token| token.0))
}
