//! EBNF for people: the rules as they are, with lists and optional parts folded.

use super::listing::Definition;
use super::notation::{Notation, hex_escape};
use super::outline::Outline;
use super::source::Source;

pub(super) const NOTATION: Notation = Notation {
    quote: "\"",
    special_in_text: "\"\\",
    special_in_set: "]\\-^",
    coded_in_set: "",
    code: |c| if c.is_alphanumeric() { c.to_string() } else { hex_escape(c) },
    negated_set: "[^",
    empty: "\"\"",
};

pub(super) fn write(source: &Source) -> String {
    let Outline { rules, tokens, notes } = Outline::new(source);
    let print = |definition: &Definition| {
        NOTATION.definition(definition, " ::= ", &format!("\n{}| ", " ".repeat(definition.name.len() + 3))) + "\n"
    };
    let mut text: String = rules.iter().map(|(_, definition)| print(definition)).collect();
    text += "\n/* Tokens: the longest match wins, then text in quotes above, then the first below. */\n";
    text.extend(tokens.iter().map(|(_, definition)| print(definition)));
    text += "\n";
    text.extend(notes.iter().map(|note| format!("/* {} */\n", note.replace("*/", "*\\x2F"))));
    text
}
