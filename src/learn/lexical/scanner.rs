//! Cuts text into candidate tokens by the habits confirmed so far.

use std::collections::BTreeSet;
use std::ops::Range;

use super::shapes::{self, Comment, LETTER_RANGES, Quote, compile};
use crate::grammar::automaton::Automaton;
use crate::grammar::lexer::Lexer;
use crate::grammar::pattern::{CharSet, Pattern};
use crate::grammar::{Token, TokenId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    /// Exactly this text.
    Text(String),
    Word,
    Number,
    Quoted(Quote),
    /// A run of spaces and tabs, where they matter.
    Blank,
    /// One of the layout's verbatim stretches.
    Verbatim,
}

/// What a segment is made of: one part, or several that allow no space between them.
pub(super) type Form = Vec<Part>;

#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub range: Range<usize>,
    pub form: Form,
}

/// How a language is laid out as text.
#[derive(Clone, Debug, Default)]
pub(super) struct Layout {
    pub comments: Vec<Comment>,
    pub quotes: Vec<Quote>,
    /// The insensitive characters. There are none where spaces matter.
    pub skipped: BTreeSet<char>,
    /// What words may hold besides the usual letters, digits and `_`.
    pub word_characters: BTreeSet<char>,
    /// Punctuation of several characters that is one token.
    pub operators: BTreeSet<String>,
    /// A form, and a part that belongs to it when it follows with no gap.
    pub joins: BTreeSet<(Form, Part)>,
    /// Stretches of odd examples that no habit explains. Each is one segment.
    pub verbatim: BTreeSet<String>,
}

impl Layout {
    pub fn spaces_matter(&self) -> bool {
        self.skipped.is_empty()
    }

    pub fn separator(&self) -> &'static str {
        if self.spaces_matter() { "" } else { " " }
    }

    /// Whitespace and comments.
    pub fn skipped_tokens(&self) -> Vec<Token> {
        let token = |name: &str, automaton| Token { name: name.into(), automaton, skip: true };
        let space = Pattern::Set(CharSet::from_chars(self.skipped.iter().copied())).plus();
        let space = (!self.spaces_matter()).then(|| token("SPACE", compile(&space)));
        let comments = self.comments.iter().map(|comment| token("COMMENT", comment.automaton(&self.comments)));
        space.into_iter().chain(comments).collect()
    }

    /// Every text that has `form`.
    pub fn shape(&self, form: &[Part]) -> Automaton {
        compile(&Pattern::Sequence(form.iter().map(|part| self.pattern(part)).collect()))
    }

    fn pattern(&self, part: &Part) -> Pattern {
        match part {
            Part::Text(text) => Pattern::literal(text),
            Part::Number => shapes::number(),
            Part::Quoted(quote) => quote.pattern(),
            Part::Blank => shapes::one_of(" \t").plus(),
            Part::Verbatim => Pattern::Choice(self.verbatim.iter().map(|text| Pattern::literal(text)).collect()),
            Part::Word => {
                let letter = |digits: bool| {
                    let usual = [('A', 'Z'), ('a', 'z'), ('_', '_')].into_iter().chain(LETTER_RANGES);
                    let others = self.word_characters.iter().map(|&c| (c, c)).chain(digits.then_some(('0', '9')));
                    Pattern::Set(CharSet::from_ranges(usual.chain(others)))
                };
                Pattern::Sequence(vec![letter(self.spaces_matter()), letter(true).star()])
            }
        }
    }

    pub fn scanner(&self) -> Scanner {
        let mut parts = vec![Part::Number, Part::Word];
        parts.extend(self.quotes.iter().copied().map(Part::Quoted));
        parts.extend(self.spaces_matter().then_some(Part::Blank));
        parts.extend((!self.verbatim.is_empty()).then_some(Part::Verbatim));
        let token = |automaton| Token { name: String::new(), automaton, skip: false };
        let mut tokens = self.skipped_tokens();
        let skipped = tokens.len();
        tokens.extend(parts.iter().map(|part| token(compile(&self.pattern(part)))));
        tokens.push(token(Automaton::any_of(&self.operators)));
        let lexer = Lexer::new(&tokens, Default::default()).expect("habits are few and small");
        Scanner { lexer, skipped, parts, joins: self.joins.clone() }
    }
}

pub(super) struct Scanner {
    /// Its tokens are the skipped ones, then `parts`, then the operators.
    lexer: Lexer,
    skipped: usize,
    parts: Vec<Part>,
    joins: BTreeSet<(Form, Part)>,
}

impl Scanner {
    /// The segments of `text` that are not skipped. A character that nothing matches is a segment.
    pub fn scan(&self, text: &str) -> Vec<Segment> {
        let mut segments: Vec<Segment> = Vec::new();
        let mut start = 0;
        while start < text.len() {
            let (token, length) = self.first_match(&text[start..]);
            let range = start..start + length;
            start = range.end;
            let Some(index) = token.index().checked_sub(self.skipped) else { continue };
            let part = self.parts.get(index).cloned().unwrap_or_else(|| Part::Text(text[range.clone()].into()));
            if let Some(last) = segments.last_mut().filter(|last| last.range.end == range.start)
                && let Some(form) = self.joined(last, &part, text)
            {
                *last = Segment { range: last.range.start..range.end, form };
            } else {
                segments.push(Segment { range, form: vec![part] });
            }
        }
        segments
    }

    /// The texts of the segments of `text`.
    pub fn pieces<'t>(&self, text: &'t str) -> Vec<&'t str> {
        self.scan(text).into_iter().map(|segment| &text[segment.range]).collect()
    }

    /// The length of the part or skipped stretch that `text` begins with.
    pub fn first_length(&self, text: &str) -> usize {
        self.first_match(text).1
    }

    fn first_match(&self, text: &str) -> (TokenId, usize) {
        let unmatched = || (TokenId(u32::MAX), text.chars().next().map_or(0, char::len_utf8));
        self.lexer.longest_match(text).unwrap_or_else(unmatched)
    }

    fn joined(&self, left: &Segment, right: &Part, text: &str) -> Option<Form> {
        let applies = |form: &[Part]| match form {
            [Part::Text(exact)] => *exact == text[left.range.clone()],
            _ => form == left.form,
        };
        let (form, _) = self.joins.iter().find(|(form, part)| part == right && applies(form))?;
        Some([&form[..], std::slice::from_ref(right)].concat())
    }
}

impl Segment {
    /// Its text, if it is plain punctuation.
    pub fn symbol(&self) -> Option<&str> {
        match self.form.as_slice() {
            [Part::Text(text)] => Some(text),
            _ => None,
        }
    }

    pub fn is(&self, part: &Part) -> bool {
        self.form == std::slice::from_ref(part)
    }
}

/// `text` with some of its segments replaced, or `None` if that changes nothing.
pub(super) fn rewrite(text: &str, segments: &[Segment], change: impl Fn(&Segment) -> Option<String>) -> Option<String> {
    let (mut result, mut copied) = (String::new(), 0);
    for segment in segments {
        if let Some(new) = change(segment) {
            result.extend([&text[copied..segment.range.start], &new]);
            copied = segment.range.end;
        }
    }
    result.push_str(&text[copied..]);
    (result != text).then_some(result)
}
