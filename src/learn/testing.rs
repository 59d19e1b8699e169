//! Small languages for the tests of growth and repair, with the lexical stage left out.

use super::Sentence;
use super::brackets::Brackets;
use super::judge::Judge;
use super::lexicon::Lexicon;
use super::slots::{Model, RuleId, SlotId, SlotParser};
use crate::grammar::TokenId;
use crate::grammar::parser::{Parser, token_ids};
use crate::grammar::testing::grammar;
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Teacher};

/// Runs `test` with the tokens of `rules`, where a name is spelled `a` and a number `1`.
pub(super) fn with_judge<T>(rules: &str, oracle: &dyn Oracle, examples: &[&str], test: impl FnOnce(&Judge) -> T) -> T {
    let grammar = grammar(rules);
    let open_word = |name: &str| if name == "NAME" { "a" } else { "1" }.to_owned();
    let words =
        grammar.tokens().iter().map(|token| token.automaton.as_literal().unwrap_or_else(|| open_word(&token.name)));
    let representatives: Vec<String> = words.collect();
    let token = |word: &str| representatives.iter().position(|known| known == word).map(|id| TokenId(id as u32));
    let pairs = [("(", ")"), ("[", "]"), ("{", "}")].map(|(open, close)| token(open).zip(token(close)));
    let examples: Vec<Sentence> = examples.iter().map(|text| token_ids(&grammar.lexer().lex(text).unwrap())).collect();
    let brackets = Brackets::balanced_in(pairs.into_iter().flatten(), &examples);
    let atoms = ["a", "1"].into_iter().filter_map(token).collect();
    let lexicon = Lexicon { grammar, representatives, examples, brackets, atoms, declaration: Vec::new() };
    let teacher = Teacher::new(oracle, Budget::default());
    test(&Judge::new(&teacher, &lexicon))
}

/// The same, where `rules` are also the oracle.
pub(super) fn with_language<T>(rules: &str, examples: &[&str], test: impl FnOnce(&Judge) -> T) -> T {
    with_judge(rules, &Parser::new(&grammar(rules)), examples, test)
}

pub(super) fn sentence(judge: &Judge, text: &str) -> Sentence {
    token_ids(&judge.lexicon.grammar.lexer().lex(text).unwrap())
}

pub(super) fn derives(judge: &Judge, model: &Model, text: &str) -> bool {
    SlotParser::new(model.clone()).accepts(&sentence(judge, text))
}

/// The shapes of the reachable rules that have parts, sorted.
pub(super) fn shapes(judge: &Judge, model: &Model) -> Vec<String> {
    let mut shapes: Vec<String> =
        model.reachable_rules().into_iter().map(|rule| model.describe(rule, judge.lexicon)).collect();
    shapes.retain(|shape| !shape.is_empty());
    shapes.sort();
    shapes
}

/// The first reachable rule with this shape, and its slots.
pub(super) fn rule_of(judge: &Judge, model: &Model, shape: &str) -> (RuleId, Vec<SlotId>) {
    let rule = model.reachable_rules().into_iter().find(|&rule| model.describe(rule, judge.lexicon) == shape);
    let rule = rule.unwrap_or_else(|| panic!("no {shape} among {:?}", shapes(judge, model)));
    (rule, model[rule].slots().collect())
}
