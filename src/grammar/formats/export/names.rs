//! Names that a target accepts, made from any text.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::grammar::Token;
use crate::grammar::naming::spell_out;

const MAX_LENGTH: usize = 60;

#[derive(Clone, Copy)]
pub(super) enum Case {
    /// `if_statement_2`
    Snake,
    /// `IF_STATEMENT_2`
    Shouting,
    /// `If_statement_2`
    Capital,
    /// `if-statement-c`: some readers of GBNF take no digits.
    Letters,
}

/// Hands out each name once.
#[derive(Default)]
pub(super) struct Names {
    taken: FxHashSet<String>,
    copies: FxHashMap<String, usize>,
}

impl Names {
    /// `reserved` is a list of words.
    pub fn avoiding(reserved: &str) -> Self {
        Names { taken: reserved.split_whitespace().map(Into::into).collect(), ..Names::default() }
    }

    pub fn fresh(&mut self, wanted: &str, case: Case) -> String {
        let stem = stem(wanted);
        let mut name = case.apply(&stem);
        let copies = self.copies.entry(name.clone()).or_insert(1);
        while !self.taken.insert(name.clone()) {
            *copies += 1;
            name = case.apply(&format!("{stem}_{copies}"));
        }
        name
    }
}

/// Its name, or else words for its marks.
pub(super) fn token_name(token: &Token) -> String {
    if token.name.contains(|c: char| c.is_ascii_alphabetic()) {
        return token.name.clone();
    }
    spell_out(&token.automaton.as_literal().unwrap_or_else(|| token.name.split(' ').take(1).collect()))
}

/// Its ASCII words in lower case, joined by `_` and starting with a letter.
fn stem(text: &str) -> String {
    let mut spaced = String::new();
    for c in text.chars().take(MAX_LENGTH) {
        let starts_word = c.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase());
        spaced.extend(starts_word.then_some(' '));
        spaced.push(if c.is_ascii_alphanumeric() { c } else { ' ' });
    }
    let mut words: Vec<&str> = spaced.split_whitespace().collect();
    if !words.first().is_some_and(|word| word.starts_with(char::is_alphabetic)) {
        words.insert(0, "symbol");
    }
    words.join("_").to_lowercase()
}

impl Case {
    fn apply(self, stem: &str) -> String {
        let letter = |c: char| c.to_digit(10).map_or(c, |digit| (b'a' + digit as u8) as char);
        match self {
            Case::Snake => stem.into(),
            Case::Shouting => stem.to_uppercase(),
            Case::Capital => stem[..1].to_uppercase() + &stem[1..],
            Case::Letters => stem.replace('_', "-").chars().map(letter).collect(),
        }
    }
}
