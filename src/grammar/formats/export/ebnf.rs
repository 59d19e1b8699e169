//! EBNF for people: the rules as they are, with lists and optional parts folded.

use super::Source;
use super::fold::fold;
use super::listing::{Definition, Word, rule_definitions, token_definitions};
use super::names::{Case, Names};
use super::notation::{Notation, hex_escape};

const NOTATION: Notation = Notation {
    quote: "\"",
    special_in_text: "\"\\",
    special_in_set: "]\\-^",
    coded_in_set: "",
    code: |c| if c.is_alphanumeric() { c.to_string() } else { hex_escape(c) },
    negated_set: "[^",
    empty: "\"\"",
};

pub(super) fn write(source: &Source) -> String {
    let (tokens, rules) = (source.grammar.tokens(), source.grammar.rules());
    let mut names = Names::default();
    let start = names.fresh(&rules[rules.start].name, Case::Snake);
    let (mut words, mut lexical, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    for ((token, own), &is_used) in tokens.iter().zip(&source.own_texts).zip(&source.is_used) {
        words.push(match token.automaton.as_literal() {
            text if own.is_empty() || (is_used && text.is_some()) => Word::Text(text.unwrap_or_default()),
            _ => {
                let name = names.fresh(&token.name, Case::Shouting);
                lexical.extend(token_definitions(&name, &token.automaton, &mut names, Case::Shouting));
                skipped.extend(token.skip.then(|| name.clone()));
                Word::Name(name)
            }
        });
    }
    let folded = fold(rules, |_| false);
    let definitions =
        rule_definitions(rules, &folded, &start, |name| names.fresh(name, Case::Snake), |id| words[id.index()].clone());
    let print = |definition: &Definition| {
        NOTATION.definition(definition, " ::= ", &format!("\n{}| ", " ".repeat(definition.name.len() + 3))) + "\n"
    };
    let mut text: String = definitions.iter().map(print).collect();
    text += "\n/* Tokens: the longest match wins, then text in quotes above, then the first below. */\n";
    text.extend(lexical.iter().map(print));
    text + &format!(
        "\n/* Skipped between tokens: {}. */\n",
        if skipped.is_empty() { "nothing".into() } else { skipped.join(", ") }
    )
}
