//! The symbols that automata are learned over: each printable ASCII character, tab and the line ends,
//! and a few ranges that cover the rest of Unicode.

use std::sync::LazyLock;

use crate::grammar::automaton::intervals;
use crate::learn::lexical::shapes::{LETTER_RANGES, flip_case};

pub(super) type Symbol = u8;
/// A bit for each symbol.
pub(super) type Symbols = u128;

static RANGES: LazyLock<Vec<(char, char)>> = LazyLock::new(|| {
    let singles = ['\t', '\n', '\r'].into_iter().chain(' '..='~').map(|c| (c, c));
    let cuts = LETTER_RANGES.into_iter().chain([('\u{7f}', '\u{9f}'), ('\u{E000}', '\u{FFFF}')]);
    singles.chain(intervals(cuts).into_iter().skip(1)).collect()
});

/// Symbols that tend to behave alike. A class of symbols starts as a whole block, and splits from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::learn::lexical) enum Block {
    Lower,
    Upper,
    Zero,
    Digit,
    Underscore,
    Punctuation,
    Whitespace(char),
    Unicode,
}

pub(super) fn symbols() -> impl Iterator<Item = Symbol> {
    0..RANGES.len() as Symbol
}

pub(super) fn members(set: Symbols) -> impl Iterator<Item = Symbol> {
    symbols().filter(move |&symbol| set & bit(symbol) != 0)
}

pub(super) fn bit(symbol: Symbol) -> Symbols {
    1 << symbol
}

pub(super) fn range(symbol: Symbol) -> (char, char) {
    RANGES[usize::from(symbol)]
}

/// The character that stands for `symbol` in queries.
pub(super) fn character(symbol: Symbol) -> char {
    let (first, last) = range(symbol);
    char::from_u32(u32::from(first).midpoint(last.into())).unwrap_or(first)
}

pub(super) fn symbol(c: char) -> Option<Symbol> {
    let index = RANGES.partition_point(|&(_, last)| last < c);
    (RANGES[index].0 <= c).then_some(index as Symbol)
}

pub(super) fn block(symbol: Symbol) -> Block {
    match character(symbol) {
        'a'..='z' => Block::Lower,
        'A'..='Z' => Block::Upper,
        '0' => Block::Zero,
        '1'..='9' => Block::Digit,
        '_' => Block::Underscore,
        c if c.is_ascii_whitespace() => Block::Whitespace(c),
        c if c.is_ascii() => Block::Punctuation,
        _ => Block::Unicode,
    }
}

pub(super) fn other_case(letter: Symbol) -> Option<Symbol> {
    symbol(flip_case(character(letter))).filter(|&other| other != letter)
}

/// `None` if `text` holds a control character.
pub(super) fn encode(text: &str) -> Option<Vec<Symbol>> {
    text.chars().map(symbol).collect()
}

pub(super) fn decode(word: &[Symbol]) -> String {
    word.iter().map(|&symbol| character(symbol)).collect()
}
