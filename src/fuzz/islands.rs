//! The phrases of a text that does not parse.
//!
//! The lexer starts again after what it cannot read. The tokens are then cut into islands, each the longest run that
//! begins some phrase. A second grammar finds those: beside each nonterminal it has one for its beginnings. Whatever
//! is complete within an island is a phrase of the first grammar. Each token is parsed twice.

use std::time::Instant;

use crate::grammar::earley::{Earley, Failure};
use crate::grammar::lexer::{LexError, Lexeme, Lexer};
use crate::grammar::tree::Node;
use crate::grammar::{Grammar, NonterminalId, Symbol, TokenId};

/// It bounds the cost of ambiguity, which may be why the whole text did not parse.
const MAX_ISLAND_TOKENS: usize = 512;
/// The beginnings of a rule take the square of its length.
const MAX_BEGINNING_SYMBOLS: usize = 32;
/// A failed scan may have run to the end of the text, so the step past it doubles after so many.
const RESTARTS_PER_DOUBLING: usize = 32;

pub(super) struct Islands(Earley);

impl Islands {
    pub fn new(grammar: &Grammar) -> Self {
        let (whole, mut rules) = (grammar.rules(), grammar.rules().clone());
        let beginnings: Vec<NonterminalId> = whole.ids().map(|_| rules.add_nonterminal("")).collect();
        for (owner, body) in whole.alternatives() {
            for (at, &symbol) in body.iter().enumerate().take(MAX_BEGINNING_SYMBOLS) {
                let last = symbol.nonterminal().map_or(symbol, |id| Symbol::Nonterminal(beginnings[id.index()]));
                rules[beginnings[owner.index()]].alternatives.push([&body[..at], &[last]].concat());
            }
        }
        let island = rules.add_nonterminal("");
        rules[island].alternatives = whole.ids().chain(beginnings).map(|id| vec![Symbol::Nonterminal(id)]).collect();
        rules.start = island;
        Islands(Earley::new(&rules, grammar.tokens().len()).with_aliases(grammar.layout().aliases.iter().copied()))
    }

    /// The trees of all islands, and the index of each root. Nodes of beginnings have ids past the grammar's.
    pub fn find(&self, tokens: &[TokenId], deadline: Option<Instant>) -> (Vec<Node>, Vec<usize>) {
        let (mut nodes, mut roots, mut start) = (Vec::new(), Vec::new(), 0);
        while start < tokens.len() && deadline.is_none_or(|deadline| Instant::now() < deadline) {
            let window = &tokens[start..tokens.len().min(start + MAX_ISLAND_TOKENS)];
            let (length, parsed) = match self.0.parse(window) {
                Err(Failure::At(stop)) => (stop, self.0.parse(&window[..stop])),
                parsed => (window.len(), parsed),
            };
            let first = nodes.len();
            roots.extend(parsed.is_ok().then_some(first));
            nodes.extend(parsed.into_iter().flat_map(|tree| tree.nodes).map(|node| Node {
                span: start + node.span.start..start + node.span.end,
                children: first + node.children.start..first + node.children.end,
                ..node
            }));
            start += length.max(1);
        }
        (nodes, roots)
    }
}

/// The tokens of `text`. What cannot be read is left between them, as if it were skipped.
pub(super) fn lex_around_errors(lexer: &Lexer, text: &str) -> Vec<Lexeme> {
    let (mut lexemes, mut start) = (Vec::new(), 0);
    for restart in 0.. {
        let (found, stop) = match lexer.lex(&text[start..]) {
            Ok(found) => (found, text.len()),
            Err(LexError { offset, before, .. }) => (before, start + offset),
        };
        lexemes.extend(found.into_iter().map(|it| Lexeme { start: start + it.start, end: start + it.end, ..it }));
        start = text.ceil_char_boundary(stop + (1 << (restart / RESTARTS_PER_DOUBLING)));
        if start == text.len() {
            break;
        }
    }
    lexemes
}
