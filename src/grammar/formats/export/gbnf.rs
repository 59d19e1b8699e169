//! GBNF, for constrained decoding in llama.cpp: no lexer, and no left recursion.

use std::collections::BTreeMap;

use super::Source;
use super::fold::fold;
use super::left_recursion::without_left_recursion;
use super::lexerless::{Lexerless, Spacing, lexerless};
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names};
use super::notation::{Notation, hex_escape};

const NOTATION: Notation = Notation {
    quote: "\"",
    special_in_text: "\"\\",
    special_in_set: "[]\\",
    coded_in_set: "-^",
    code: hex_escape,
    negated_set: "[^",
    empty: "\"\"",
};

pub(super) fn write(source: &Source) -> anyhow::Result<String> {
    let rules = without_left_recursion(source.grammar.rules().clone())?;
    let Lexerless { tokens, rules, is_helper } = lexerless(source, rules, Spacing::Free)?;
    let folded = fold(&rules, |id| is_helper[id.index()]);
    let mut names = Names::avoiding("root");
    let (mut words, mut lexical) = (BTreeMap::new(), Vec::new());
    for id in folded.iter().flat_map(|(_, body)| body.atoms()).filter_map(|symbol| symbol.token()) {
        let token = &tokens[id.index()];
        words.entry(id).or_insert_with(|| {
            token.automaton.as_literal().map(Word::Text).unwrap_or_else(|| {
                let name = names.fresh(&token.name, Case::Letters);
                lexical.extend(token_definitions(&name, &token.automaton, &mut names, Case::Letters));
                Word::Name(name)
            })
        });
    }
    let definitions =
        rule_definitions(&rules, &folded, "root", |name| names.fresh(name, Case::Letters), |id| words[&id].clone());
    // A rule goes on past the end of a line only after `|`.
    let print = |definition: &Definition| NOTATION.definition(definition, " ::= ", " |\n    ") + "\n";
    Ok(definitions.iter().chain(&lexical).map(print).collect())
}
