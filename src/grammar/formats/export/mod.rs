//! Grammars for other tools. Each export holds the lexical rules and keeps the language.

mod algebra;
mod antlr;
mod boundaries;
mod ebnf;
mod fold;
mod fuzzers;
mod gbnf;
mod lark;
mod left_recursion;
mod lexerless;
mod listing;
mod names;
mod notation;
mod proper;
mod regular;
#[cfg(test)]
mod tests;

use anyhow::{Result, ensure};

use super::overlaps::Overlaps;
use super::reshape::trimmed;
use crate::grammar::automaton::Automaton;
use crate::grammar::{Grammar, NonterminalId, TokenId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// ANTLR 4, and generators that read it, such as Grammarinator
    Antlr,
    /// The Lark parser for Python
    Lark,
    /// The Nautilus fuzzer, as LibAFL reads it
    Nautilus,
    /// The Grammar-Mutator of AFL++
    Afl,
    /// Constrained decoding in llama.cpp
    Gbnf,
    /// For people to read
    Ebnf,
}

pub(crate) struct Exported {
    pub text: String,
    pub warnings: Vec<String>,
}

/// `name` is the stem of the file that will hold the text; ANTLR wants the grammar to be called the same.
pub(crate) fn export(grammar: &Grammar, format: Format, name: &str) -> Result<Exported> {
    let source = Source::new(grammar)?;
    let mut warnings = Vec::new();
    let text = match format {
        Format::Antlr => antlr::write(&source, &antlr::grammar_name(name, &mut warnings))?,
        Format::Lark => lark::write(&source)?,
        Format::Nautilus => fuzzers::nautilus(&source)?,
        Format::Afl => fuzzers::afl(&source, &mut warnings)?,
        Format::Gbnf => gbnf::write(&source)?,
        Format::Ebnf => ebnf::write(&source),
    };
    Ok(Exported { text, warnings })
}

/// A grammar without the rules that no input can use, and what every export asks about its tokens.
struct Source {
    grammar: Grammar,
    overlaps: Overlaps,
    /// By token: the texts that the lexer reads as it.
    own_texts: Vec<Automaton>,
    /// By token: whether a rule has it.
    is_used: Vec<bool>,
}

impl Source {
    fn new(grammar: &Grammar) -> Result<Self> {
        let (tokens, overlaps) = (grammar.tokens(), Overlaps::new(grammar));
        let own_texts: Vec<_> = (0..tokens.len() as u32).map(|id| overlaps.own_texts(TokenId(id))).collect();
        let reaches_parser = |id: TokenId| !tokens[id.index()].skip && !own_texts[id.index()].is_empty();
        let mut rules = grammar.rules().clone();
        for rule in &mut rules.nonterminals {
            rule.alternatives.retain(|body| body.iter().all(|symbol| symbol.token().is_none_or(reaches_parser)));
        }
        let rules = trimmed(rules);
        ensure!(!rules[rules.start].alternatives.is_empty(), "it matches no input, so there is nothing to export");
        let mut is_used = vec![false; tokens.len()];
        for id in rules.alternatives().flat_map(|(_, body)| body).filter_map(|symbol| symbol.token()) {
            is_used[id.index()] = true;
        }
        Ok(Source { grammar: grammar.with_rules(rules), overlaps, own_texts, is_used })
    }

    /// Reshaping keeps ids, so the rules that it adds come last.
    fn is_helper(&self, id: NonterminalId) -> bool {
        id.index() >= self.grammar.rules().nonterminals.len()
    }
}
