//! General habits of text: what a word, a number, a quotation or a comment may look like.
//! They only bound the guesses. The oracle decides which hold, and what each really contains.

use crate::grammar::TokenId;
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::learn::Sentence;
use crate::learn::brackets::Brackets;

pub(super) const BRACKETS: [(&str, &str); 3] = [("(", ")"), ("[", "]"), ("{", "}")];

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

/// What a quotation holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Body {
    /// Any text, in which a backslash protects the next character.
    Escaped,
    /// One character or one escape, so that the mark may also stand alone.
    OneCharacter,
    /// Any text up to the first closing mark.
    Raw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Quote {
    pub open: &'static str,
    pub close: &'static str,
    pub body: Body,
}

const fn quote(open: &'static str, close: &'static str, body: Body) -> Quote {
    Quote { open, close, body }
}

/// Those with long marks come first: they are settled first, since they may hold the short ones.
pub(super) const QUOTES: [Quote; 13] = [
    quote("\"\"\"", "\"\"\"", Body::Raw),
    quote("'''", "'''", Body::Raw),
    quote("[[", "]]", Body::Raw),
    quote("[=[", "]=]", Body::Raw),
    quote("[==[", "]==]", Body::Raw),
    quote("r###\"", "\"###", Body::Raw),
    quote("r##\"", "\"##", Body::Raw),
    quote("r#\"", "\"#", Body::Raw),
    quote("R\"(", ")\"", Body::Raw),
    quote("<![CDATA[", "]]>", Body::Raw),
    quote("`", "`", Body::Escaped),
    quote("'", "'", Body::Escaped),
    quote("\"", "\"", Body::Escaped),
];

impl Quote {
    pub fn has_long_marks(self) -> bool {
        self.open.len() > 1
    }

    pub fn around(self, content: &str) -> String {
        [self.open, content, self.close].concat()
    }

    pub fn pattern(self) -> Pattern {
        // An apostrophe is too often alone for its partner to be sought on another line.
        let line_end = if self.open == "'" { "\n" } else { "" };
        let plain = none_of(&["\\", self.close, line_end].concat());
        let escape = || vec![Pattern::literal("\\"), none_of("")];
        let body = match self.body {
            Body::Escaped => Pattern::Choice(vec![plain, Pattern::Sequence(escape())]).star(),
            Body::OneCharacter => {
                let code = alphanumeric_or("{}".chars()).star();
                Pattern::Choice(vec![plain, Pattern::Sequence([escape(), vec![code]].concat())])
            }
            Body::Raw => Pattern::LazyStar(Box::new(none_of(line_end))),
        };
        Pattern::Sequence(vec![Pattern::literal(self.open), body, Pattern::literal(self.close)])
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Comment {
    pub open: String,
    /// `None` for the end of the line.
    pub close: Option<&'static str>,
}

pub(super) const LINE_COMMENTS: [&str; 5] = ["//", "#", "--", ";", "%"];
pub(super) const BLOCK_COMMENTS: [(&str, &str); 8] = [
    ("/*", "*/"),
    ("(*", "*)"),
    ("{-", "-}"),
    ("<!--", "-->"),
    ("--[[", "]]"),
    ("--[=[", "]=]"),
    ("#|", "|#"),
    ("#=", "=#"),
];

impl Comment {
    /// A line comment gives way to a block comment, among `all`, that begins like it.
    pub fn automaton(&self, all: &[Comment]) -> Automaton {
        let opened =
            |open: &str, rest: Vec<Pattern>| compile(&Pattern::Sequence([vec![Pattern::literal(open)], rest].concat()));
        if let Some(close) = self.close {
            return opened(&self.open, vec![Pattern::LazyStar(Box::new(none_of(""))), Pattern::literal(close)]);
        }
        let line = |open: &str| opened(open, vec![none_of("\n").star()]);
        let blocks = all.iter().filter(|other| other.close.is_some());
        blocks.fold(line(&self.open), |rest, block| rest.without(&line(&block.open)))
    }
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
