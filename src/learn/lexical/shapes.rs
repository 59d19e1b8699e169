//! General habits of text: what a word, a number or a bracket may look like.
//! They only bound the guesses. The oracle decides which hold, and what each really contains.

use crate::grammar::TokenId;
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;

pub(super) const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

pub(super) const QUOTATION_MARKS: [&str; 3] = ["\"", "'", "`"];

/// No place for one token takes these, unless it takes anything.
pub(super) const STRAY_OPERATORS: [&str; 3] = ["=", ",", "="];

/// Text that only a quotation is likely to hold.
pub(super) const QUOTED_JUNK: &str = ") \" ' (";

/// Stretches of Unicode that hold letters and nothing else: Latin, Greek, Cyrillic, kana, Han, Hangul.
pub(super) const LETTER_RANGES: [(char, char); 10] = [
    ('À', 'Ö'),
    ('Ø', 'ö'),
    ('ø', 'ʯ'),
    ('Α', 'Ρ'),
    ('Σ', 'ϵ'),
    ('Ѐ', 'ҁ'),
    ('ぁ', 'ゖ'),
    ('ァ', 'ヺ'),
    ('一', '龥'),
    ('가', '힣'),
];

pub(super) fn is_opener(text: &str) -> bool {
    BRACKETS.iter().any(|&(open, _)| open == text)
}

pub(super) fn is_closer(text: &str) -> bool {
    BRACKETS.iter().any(|&(_, close)| close == text)
}

pub(super) fn is_mark(c: char) -> bool {
    c.is_ascii_punctuation() && c != '_'
}

/// The marks of `text` from right to left, each facing the other way.
pub(super) fn mirrored(text: &str) -> String {
    let turned = |c: char| "()[]{}<>".find(c).map_or(c, |at| char::from(b")(][}{><"[at]));
    text.chars().rev().filter(|&c| is_mark(c)).map(turned).collect()
}

pub(super) fn word() -> Pattern {
    let first = Pattern::Set(CharSet::from_ranges([('A', 'Z'), ('a', 'z'), ('_', '_')]));
    Pattern::Sequence(vec![first, alphanumeric_or(['_']).star()])
}

/// Digits first, then perhaps letters, a fraction and a signed exponent.
pub(super) fn number() -> Pattern {
    let digit = || Pattern::Set(CharSet::from_ranges([('0', '9')]));
    let with_fraction = |rest: Pattern| {
        let run = Pattern::Sequence(vec![digit(), rest.star()]);
        Pattern::Sequence(vec![run.clone(), Pattern::Sequence(vec![Pattern::literal("."), run]).optional()])
    };
    let tail = || alphanumeric_or(['_']);
    let scientific = vec![with_fraction(digit()), one_of("eE"), one_of("+-"), digit(), tail().star()];
    Pattern::Choice(vec![with_fraction(tail()), Pattern::Sequence(scientific)])
}

pub(super) fn one_of(characters: &str) -> Pattern {
    Pattern::Set(CharSet::from_chars(characters.chars()))
}

pub(super) fn none_of(characters: &str) -> Pattern {
    Pattern::Set(CharSet::from_chars(characters.chars()).complement())
}

fn alphanumeric_or(others: impl IntoIterator<Item = char>) -> Pattern {
    let others = others.into_iter().map(|c| (c, c));
    Pattern::Set(CharSet::from_ranges([('0', '9'), ('A', 'Z'), ('a', 'z')].into_iter().chain(others)))
}

/// Punctuation that operators are commonly made of.
pub(super) fn is_operator_character(c: char) -> bool {
    c.is_ascii_punctuation() && !"()[]{}\"'`,;_".contains(c)
}

/// A pattern too large to compile matches nothing, which errs on the narrow side.
pub(super) fn compile(pattern: &Pattern) -> Automaton {
    pattern.compile().unwrap_or_else(|_| nothing())
}

pub(super) fn nothing() -> Automaton {
    Automaton::from_states(Vec::new())
}

/// Those of the usual brackets that are tokens, and that `examples` balance.
pub(super) fn balanced_brackets(token: impl Fn(&str) -> Option<TokenId>, examples: &[Sentence]) -> Brackets {
    Brackets::balanced_in(BRACKETS.into_iter().filter_map(|(open, close)| token(open).zip(token(close))), examples)
}

pub(super) fn flip_case(c: char) -> char {
    if c.is_ascii_lowercase() { c.to_ascii_uppercase() } else { c.to_ascii_lowercase() }
}

/// The texts that hold one of `characters`.
pub(super) fn holding(characters: CharSet) -> Automaton {
    let anything = || none_of("").star();
    compile(&Pattern::Sequence(vec![anything(), Pattern::Set(characters), anything()]))
}
