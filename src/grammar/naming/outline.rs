//! An alternative as a reader sees it: fragments spelled out, spaces dropped and each bracket pair one piece.

use super::words::{Bracket, Kind, Word};
use crate::grammar::{NonterminalId, Rules, Symbol, TokenId};

/// Fragments are spelled out this deep, and only if they are this short.
const MAX_DEPTH: usize = 2;
const MAX_FRAGMENT: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Piece {
    Token(TokenId),
    Slot(NonterminalId),
    Group(Bracket, Content),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Nothing,
    One(Symbol),
    Several,
}

impl From<Symbol> for Piece {
    fn from(symbol: Symbol) -> Self {
        match symbol {
            Symbol::Token(token) => Piece::Token(token),
            Symbol::Nonterminal(id) => Piece::Slot(id),
        }
    }
}

pub(super) fn outline(rules: &Rules, words: &[Word], body: &[Symbol]) -> Vec<Piece> {
    let body = without_spaces(words, body);
    match body[..] {
        [only] => vec![only.into()],
        _ => pieces(rules, words, &body, MAX_DEPTH),
    }
}

/// Spaces that are all there is stay.
pub(super) fn without_spaces(words: &[Word], body: &[Symbol]) -> Vec<Symbol> {
    let is_space = |symbol: &Symbol| symbol.token().is_some_and(|token| words[token.index()].kind == Kind::Space);
    let is_blank = body.iter().all(is_space);
    body.iter().copied().filter(|symbol| is_blank || !is_space(symbol)).collect()
}

fn pieces(rules: &Rules, words: &[Word], mut body: &[Symbol], depth: usize) -> Vec<Piece> {
    let mut found = Vec::new();
    while let Some((&first, rest)) = body.split_first() {
        if let Some((bracket, inside)) = leading_group(words, body) {
            let content = match inside {
                [] => Content::Nothing,
                [only] => Content::One(*only),
                _ => Content::Several,
            };
            found.push(Piece::Group(bracket, content));
            body = &body[inside.len() + 2..];
            continue;
        }
        match first.nonterminal().map(|id| &rules[id].alternatives[..]) {
            Some([fragment]) if depth > 0 && fragment.len() <= MAX_FRAGMENT => {
                found.extend(pieces(rules, words, &without_spaces(words, fragment), depth - 1));
            }
            _ => found.push(first.into()),
        }
        body = rest;
    }
    found
}

/// The bracket pair that `body` begins with, and what it holds.
fn leading_group<'a>(words: &[Word], body: &'a [Symbol]) -> Option<(Bracket, &'a [Symbol])> {
    let word = |index: usize| Some(&words[body.get(index)?.token()?.index()]);
    if word(0)?.text == "less" && word(2).is_some_and(|word| word.text == "greater") {
        return Some((Bracket::Angle, &body[1..2]));
    }
    let Kind::Opener(bracket) = word(0)?.kind else { return None };
    let mut depth = 0;
    let end = (0..body.len()).find(|&index| {
        match word(index).map(|word| word.kind) {
            Some(Kind::Opener(_)) => depth += 1,
            Some(Kind::Closer(_)) => depth -= 1,
            _ => {}
        }
        depth == 0
    })?;
    Some((bracket, &body[1..end]))
}
