//! What the lexical stage hands to the learners of structure.

use std::borrow::Cow;

use super::Sentence;
use super::brackets::Brackets;
use crate::grammar::names;
use crate::grammar::{Grammar, Rules, Symbol, TokenId};

pub(super) struct Lexicon {
    /// The tokens and their lexer, under rules that derive nothing.
    pub grammar: Grammar,
    /// By token: the one text that stands for its class in queries, so that the cache hits.
    pub representatives: Vec<String>,
    /// The training examples as the lexer reads them, in their given order.
    pub examples: Vec<Sentence>,
    pub brackets: Brackets,
    /// The classes of names and literals (not of operators or keywords), the class of plain names first.
    pub atoms: Vec<TokenId>,
    /// A program that declares a name. A query has a copy in front for each reference, which then stands anywhere.
    pub declaration: Sentence,
}

impl Lexicon {
    pub fn token_count(&self) -> usize {
        self.grammar.tokens().len()
    }

    /// Drops each alternative that a sibling gives by an alias: `match` beside `NAME`. Returns whether there were any.
    pub fn drop_aliased(&self, rules: &mut Rules) -> bool {
        let (lexer, size) = (self.grammar.lexer(), rules.size());
        let is_within = |narrow: &Vec<Symbol>, wide: &Vec<Symbol>| {
            let stands_for = |pair: (&Symbol, &Symbol)| match pair {
                (Symbol::Token(read), Symbol::Token(meant)) => {
                    lexer.may_stand_for(*read, *meant) && self.atoms.contains(meant) || read == meant
                }
                (one, other) => one == other,
            };
            narrow != wide && narrow.len() == wide.len() && narrow.iter().zip(wide).all(stands_for)
        };
        for rule in rules.nonterminals.iter_mut().filter(|_| !self.grammar.layout().aliases.is_empty()) {
            let siblings = rule.alternatives.clone();
            rule.alternatives.retain(|body| !siblings.iter().any(|sibling| is_within(body, sibling)));
        }
        rules.size() < size
    }

    /// Whether `tokens` are one name or literal.
    pub fn is_atom(&self, tokens: &[TokenId]) -> bool {
        matches!(tokens, [token] if self.atoms.contains(token))
    }

    /// The text of `tokens` when each class is spelled as in `words`, or `None` if it would read as other tokens.
    pub fn render(&self, words: &[String], tokens: &[TokenId]) -> Option<String> {
        let tokens = self.with_declarations(tokens);
        self.grammar.lexer().render(&tokens, &self.spellings(words, &tokens))
    }

    pub fn with_declarations<'t>(&self, tokens: &'t [TokenId]) -> Cow<'t, [TokenId]> {
        match names::references(self.grammar.layout(), tokens).0.len() {
            0 => tokens.into(),
            count => [&self.declaration.repeat(count), tokens].concat().into(),
        }
    }

    /// Names that may have to differ are numbered from the left, so that equal sentences still give equal texts.
    pub fn spellings<'w>(&self, words: &'w [String], tokens: &[TokenId]) -> Vec<Cow<'w, str>> {
        let layout = self.grammar.layout();
        let mut counts = 0..;
        let spelled = |token: &TokenId| match &words[token.index()] {
            word if layout.fresh.contains(token) => Cow::Owned(numbered(word, counts.next().unwrap_or(0))),
            word => Cow::Borrowed(word.as_str()),
        };
        let mut spellings: Vec<Cow<str>> = tokens.iter().map(spelled).collect();
        // A reference that is left unbound is the oracle's to judge.
        let _ = names::bind(layout, tokens, &mut spellings);
        spellings
    }
}

/// `word` made longer after its last letter or digit, in another way for each `number`.
pub(super) fn numbered(word: &str, mut number: usize) -> String {
    let Some((at, last)) = word.char_indices().rfind(|(_, c)| c.is_ascii_alphanumeric()) else { return word.into() };
    // Consonants that seldom meet spell no keyword.
    let digits = match last {
        'a'..='z' => b"qzjxkvw",
        'A'..='Z' => b"QZJXKVW",
        _ => b"1234567",
    };
    let mut text = word[..=at].to_owned();
    while number > 0 {
        number -= 1;
        text.push(char::from(digits[number % digits.len()]));
        number /= digits.len();
    }
    text + &word[at + 1..]
}
