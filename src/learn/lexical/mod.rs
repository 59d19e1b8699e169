//! Under construction: for now every character is a token.

use super::brackets::Brackets;
use super::lexicon::Lexicon;
use super::monitor::Monitor;
use crate::grammar::automaton::Automaton;
use crate::grammar::parser::token_ids;
use crate::grammar::{Grammar, Rules, Token};
use crate::oracle::teacher::{Stop, Teacher};

/// Always gives a lexicon that reads every example: the best so far, if it was stopped.
pub(super) fn learn(
    _teacher: &Teacher,
    examples: &[&str],
    _probe: bool,
    _seed: u64,
    _monitor: &Monitor,
) -> (Lexicon, Option<Stop>) {
    let characters: std::collections::BTreeSet<char> = examples.iter().flat_map(|text| text.chars()).collect();
    let representatives: Vec<String> = characters.iter().map(char::to_string).collect();
    let token = |text: &String| Token { name: text.clone(), automaton: Automaton::literal(text), skip: false };
    let grammar = Grammar::new(representatives.iter().map(token).collect(), Rules::empty()).expect("one state a token");
    let examples = examples
        .iter()
        .map(|text| token_ids(&grammar.lexer().lex(text).expect("every character is a token")))
        .collect();
    (Lexicon { grammar, representatives, examples, brackets: Brackets::default(), atoms: Vec::new() }, None)
}
