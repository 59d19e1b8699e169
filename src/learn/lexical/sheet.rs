//! An example as classified tokens with its own words and gaps, for questions about the gaps.

use super::corpus::{Corpus, SpellingId};
use crate::grammar::TokenId;
use crate::oracle::teacher::{Stop, Teacher};

#[derive(Clone)]
pub(super) struct Sheet<'a> {
    pub tokens: Vec<TokenId>,
    pub words: Vec<&'a str>,
    /// The one before each token, and then the one at the end.
    pub gaps: Vec<&'a str>,
}

impl<'a> Sheet<'a> {
    pub fn new(corpus: &'a Corpus, example: &[SpellingId], token_of: impl Fn(SpellingId) -> TokenId) -> Self {
        let usual = if corpus.habits.spaces_matter() { "" } else { " " };
        let (mut sheet, mut gap) = (Sheet { tokens: Vec::new(), words: Vec::new(), gaps: Vec::new() }, Some(""));
        for &id in example {
            if corpus.is_gap(id) {
                gap = Some(corpus.text(id));
            } else {
                sheet.gaps.push(gap.take().unwrap_or(usual));
                sheet.tokens.push(token_of(id));
                sheet.words.push(corpus.text(id));
            }
        }
        sheet.gaps.push(gap.unwrap_or(""));
        sheet
    }

    /// The indices of the gaps that lie between two tokens.
    pub fn inner_gaps(&self) -> std::ops::Range<usize> {
        1..self.tokens.len()
    }

    pub fn pair_at(&self, gap: usize) -> (TokenId, TokenId) {
        (self.tokens[gap - 1], self.tokens[gap])
    }

    pub fn is_break(&self, gap: usize) -> bool {
        self.gaps[gap].starts_with('\n')
    }

    pub fn text(&self) -> String {
        self.gaps.iter().zip(self.words.iter().chain([&""])).flat_map(|(gap, word)| [*gap, word]).collect()
    }

    /// The sheet with `new` in each inner gap that `is_picked`, or `None` if that changes nothing.
    pub fn with_gaps(&self, new: &'a str, is_picked: impl Fn(usize) -> bool) -> Option<Self> {
        let picked: Vec<usize> = self.inner_gaps().filter(|&gap| self.gaps[gap] != new && is_picked(gap)).collect();
        let mut changed = (!picked.is_empty()).then(|| self.clone())?;
        picked.into_iter().for_each(|gap| changed.gaps[gap] = new);
        Some(changed)
    }

    pub fn is_valid(&self, teacher: &Teacher) -> Result<bool, Stop> {
        teacher.accepts(&self.text())
    }
}

/// How many of `sheets` the oracle rejects.
pub(super) fn failures(teacher: &Teacher, sheets: &[Sheet]) -> Result<usize, Stop> {
    let texts: Vec<String> = sheets.iter().map(Sheet::text).collect();
    Ok(teacher.accepts_each(&texts)?.into_iter().filter(|valid| !valid).count())
}
