//! Names that must match or differ. No context-free rule can say that, so it is checked beside the rules.

use rustc_hash::FxHashSet;

use super::TokenId;
use super::layout::{Distinct, Layout, Nesting, Reference, Tie};
use super::lexer::Lexeme;

/// How a name is wrong.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Breach {
    /// It should have been this one.
    Unmatched(String),
    Repeated(String),
}

/// The offset of the first name in `text` that breaks one of the layout's ties, or repeats where it must not.
pub(crate) fn first_breach(layout: &Layout, text: &str, lexemes: &[Lexeme]) -> Option<(usize, Breach)> {
    if layout.ties.is_empty() && layout.distinct.is_empty() {
        return None;
    }
    let tokens: Vec<TokenId> = lexemes.iter().map(|lexeme| lexeme.token).collect();
    let words: Vec<&str> = lexemes.iter().map(|lexeme| &text[lexeme.start..lexeme.end]).collect();
    let unmatched = tied_spellings(layout, &tokens, &words).into_iter().filter(|(at, word)| words[*at] != word);
    let repeated = layout.distinct.iter().filter_map(|names| names.first_repeat(&layout.brackets, &tokens, &words));
    let breaches = unmatched
        .map(|(at, word)| (at, Breach::Unmatched(word)))
        .chain(repeated.map(|at| (at, Breach::Repeated(words[at].to_owned()))));
    breaches.min_by_key(|&(at, _)| at).map(|(at, breach)| (lexemes[at].start, breach))
}

/// The position of each closer that has an opener, with the text that it must have.
pub(crate) fn tied_spellings(layout: &Layout, tokens: &[TokenId], words: &[impl AsRef<str>]) -> Vec<(usize, String)> {
    let of_tie = |tie: &Tie| {
        let (mut open, mut closers) = (Vec::new(), Vec::new());
        for (at, token) in tokens.iter().enumerate() {
            if tie.openers.contains(token) {
                let word = words[at].as_ref();
                open.push(word.strip_prefix(&tie.opener_marks).unwrap_or(word));
            } else if tie.closers.contains(token) {
                closers.extend(open.pop().map(|name| (at, [&tie.closer_marks, name].concat())));
            } else if tie.nameless_closers.contains(token) {
                open.pop();
            }
        }
        closers
    };
    layout.ties.iter().flat_map(of_tie).collect()
}

/// The positions of the references in `tokens`, and those of the names that are declared.
pub(crate) fn references(layout: &Layout, tokens: &[TokenId]) -> (Vec<usize>, Vec<usize>) {
    let (mut referring, mut declared) = (Vec::new(), Vec::new());
    let (mut nesting, mut leads) = (Nesting::default(), Vec::new());
    for (at, &token) in tokens.iter().enumerate().take(if layout.references.is_empty() { 0 } else { usize::MAX }) {
        let previous = tokens[..at].last().copied();
        let own = || layout.references.iter().filter(|reference| reference.token == token);
        let is_place = |reference: &Reference| match reference.within {
            None => previous == Some(reference.after),
            within => nesting.within() == within && leads.last() == Some(&Some(reference.after)),
        };
        if own().any(is_place) {
            referring.push(at);
        } else if nesting.depth() == 0
            && own().any(|known| previous.is_some_and(|lead| known.declarers.contains(&lead)))
        {
            declared.push(at);
        }
        nesting.pass(&layout.brackets, token);
        leads.resize(nesting.depth(), previous);
    }
    (referring, declared)
}

/// Spells each closer as its opener, and each reference as another declared name. Fails if too few are declared.
pub(crate) fn bind<W: AsRef<str> + Clone + From<String>>(
    layout: &Layout,
    tokens: &[TokenId],
    words: &mut [W],
) -> Option<()> {
    for (closer, word) in tied_spellings(layout, tokens, words) {
        words[closer] = word.into();
    }
    let (referring, declared) = references(layout, tokens);
    referring.iter().zip(&declared).for_each(|(&at, &name)| words[at] = words[name].clone());
    (referring.len() <= declared.len()).then_some(())
}

impl Distinct {
    /// The position of each name that it governs, with a number that is the same for those that must differ.
    pub fn scopes(&self, brackets: &[(TokenId, TokenId)], tokens: &[TokenId]) -> Vec<(usize, usize)> {
        let (mut nesting, mut scopes, mut names) = (Nesting::default(), vec![0], Vec::new());
        for (at, &token) in tokens.iter().enumerate() {
            let is_exempt = self.not_after.is_some() && tokens[..at].last() == self.not_after.as_ref();
            if token == self.token
                && tokens.get(at + 1) == Some(&self.before)
                && nesting.within() == self.within
                && !is_exempt
            {
                names.push((at, scopes[nesting.depth()]));
            }
            if self.reset_by == Some(token) {
                scopes[nesting.depth()] = 2 * at + 1;
            }
            nesting.pass(brackets, token);
            scopes.resize(nesting.depth() + 1, 2 * at + 2);
        }
        names
    }

    pub fn first_repeat(&self, brackets: &[(TokenId, TokenId)], tokens: &[TokenId], words: &[&str]) -> Option<usize> {
        let mut seen = FxHashSet::default();
        self.scopes(brackets, tokens)
            .into_iter()
            .find(|&(at, scope)| !seen.insert((scope, words[at])))
            .map(|(at, _)| at)
    }
}
