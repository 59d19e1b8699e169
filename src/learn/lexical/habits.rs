//! What is known so far of how a language is written: enough to cut any text into segments.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::region::{Bare, Piece, Prose, Region};
use super::shapes::{self, LETTER_RANGES, compile};
use crate::grammar::Token;
use crate::grammar::automaton::Automaton;
use crate::grammar::pattern::{CharSet, Pattern};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Part {
    /// Exactly this text.
    Text(String),
    Word,
    Number,
    Quoted(Arc<Region>, Piece),
    Prose,
    Bare {
        is_enclosed: bool,
    },
    /// A run of spaces and tabs, where they matter.
    Blank,
}

/// What a segment is made of: one part, or several that allow no space between them.
pub(super) type Form = Vec<Part>;

#[derive(Clone, Debug, Default)]
pub(super) struct Habits {
    pub regions: Vec<Arc<Region>>,
    pub prose: Option<Prose>,
    /// Outside brackets, and then perhaps within them.
    pub bare: Vec<Bare>,
    /// The insensitive characters. There are none where spaces matter.
    pub skipped: BTreeSet<char>,
    /// Whether some skipped line breaks count, so that queries must keep them all until it is known which.
    pub keeps_lines: bool,
    /// What words may hold besides the usual letters, digits and `_`.
    pub word_characters: BTreeSet<char>,
    /// The same, after their first character.
    pub inner_characters: BTreeSet<char>,
    /// Punctuation of several characters that is one token.
    pub operators: BTreeSet<String>,
    /// A form, and a part that belongs to it when it follows with no gap.
    pub joins: BTreeSet<(Form, Part)>,
    /// Forms that are two tokens, and that some place allows no space between.
    pub touching: BTreeSet<(Form, Form)>,
}

impl Habits {
    pub fn spaces_matter(&self) -> bool {
        self.skipped.is_empty()
    }

    pub fn regions(&self) -> impl Iterator<Item = &Region> + Clone {
        self.regions.iter().map(Arc::as_ref)
    }

    pub fn comments(&self) -> impl Iterator<Item = &Region> {
        self.regions().filter(|region| region.is_comment)
    }

    pub fn with_region(&self, region: Region) -> Self {
        let mut habits = self.clone();
        habits.regions.push(Arc::new(region));
        habits
    }

    /// Whether `text` is a mark at which prose begins or ends.
    pub fn borders_prose(&self, text: &str) -> bool {
        self.prose.as_ref().is_some_and(|prose| prose.begins_after(text) || text == prose.exit)
    }

    /// Whitespace and comments.
    pub fn skipped_tokens(&self) -> Vec<Token> {
        let token = |name: &str, automaton| Token { name: name.into(), automaton, skip: true };
        let space = Pattern::Set(CharSet::from_chars(self.skipped.iter().copied())).plus();
        let space = (!self.spaces_matter()).then(|| token("SPACE", compile(&space)));
        let comments = self.comments().map(|comment| token("COMMENT", comment.automaton(self.regions())));
        space.into_iter().chain(comments).collect()
    }

    /// Every text that has `form`.
    pub fn shape(&self, form: &[Part]) -> Automaton {
        compile(&Pattern::Sequence(form.iter().map(|part| self.pattern(part)).collect()))
    }

    fn pattern(&self, part: &Part) -> Pattern {
        let none = || Pattern::Choice(Vec::new());
        match part {
            Part::Text(text) => Pattern::literal(text),
            Part::Number => shapes::number(),
            Part::Quoted(region, piece) => region.pattern(*piece),
            Part::Prose => self.prose.as_ref().map_or_else(none, Prose::pattern),
            Part::Bare { is_enclosed } => self.bare.get(usize::from(*is_enclosed)).map_or_else(none, Bare::pattern),
            Part::Blank => shapes::one_of(" \t").plus(),
            Part::Word => {
                let letter = |digits: bool, also: &BTreeSet<char>| {
                    let usual = [('A', 'Z'), ('a', 'z'), ('_', '_')].into_iter().chain(LETTER_RANGES);
                    let others = self.word_characters.iter().chain(also).map(|&c| (c, c));
                    Pattern::Set(CharSet::from_ranges(usual.chain(others).chain(digits.then_some(('0', '9')))))
                };
                let first = letter(self.spaces_matter(), &BTreeSet::new());
                Pattern::Sequence(vec![first, letter(true, &self.inner_characters).star()])
            }
        }
    }
}
