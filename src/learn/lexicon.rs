//! What the lexical stage hands to the learners of structure.

use super::Sentence;
use super::brackets::Brackets;
use crate::grammar::parser::token_ids;
use crate::grammar::{Grammar, TokenId};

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
}

impl Lexicon {
    pub fn token_count(&self) -> usize {
        self.grammar.tokens().len()
    }

    /// Whether `tokens` are one name or literal.
    pub fn is_atom(&self, tokens: &[TokenId]) -> bool {
        matches!(tokens, [token] if self.atoms.contains(token))
    }

    /// The text of `tokens` when each class is spelled as in `words`, or `None` if they would run together into other tokens.
    pub fn render(&self, words: &[String], tokens: &[TokenId]) -> Option<String> {
        let lexer = self.grammar.lexer();
        let separator = lexer.separator();
        let words: Vec<&str> = tokens.iter().map(|token| words[token.index()].as_str()).collect();
        let text = words.join(separator);
        lexer.lex(&text).is_ok_and(|lexemes| token_ids(&lexemes) == tokens).then_some(text)
    }
}
