//! Steps of repair, on a model that allows too much.

use super::shrink::{Fault, shrink};
use super::term::Term;
use super::{Blame, FIRST_DEPTHS, Repairer, Usage};
use crate::grammar::parser::Parser;
use crate::grammar::testing::grammar;
use crate::learn::judge::Judge;
use crate::learn::slots::{Model, ROOT, SlotParser, import};
use crate::learn::testing::{derives, rule_of, sentence, with_judge};
use crate::oracle::Oracle;

const RULES: &str = "s: ( s ) | [ item ] | { s , s } | NUMBER \n item: p | q \n unused: NAME";
/// Nothing in parentheses is in square brackets.
const NO_ITEMS_IN_PARENS: &str = "s: ( t ) | [ p ] | [ q ] | { s , s } | NUMBER \n t: ( t ) | { s , s } | NUMBER";

/// Runs `test` on the model of [`RULES`].
fn with_model<T>(oracle: &dyn Oracle, test: impl FnOnce(Model, &Judge) -> T) -> T {
    with_judge(RULES, oracle, &["[ p ]", "[ q ]", "( 1 )", "{ 1 , 1 }"], |judge| {
        test(import(judge.lexicon.grammar.rules(), judge).unwrap(), judge)
    })
}

fn fault_of(judge: &Judge, model: &Model, text: &str) -> Fault {
    let parser = SlotParser::new(model.clone());
    let term = Term::read(model, &mut parser.derive(ROOT, &sentence(judge, text)).unwrap().into_iter()).unwrap();
    shrink(&parser, judge, ROOT, term).unwrap()
}

fn usage_of(judge: &Judge, model: &Model, programs: &[&str]) -> Usage {
    let mut usage = Usage::new(&programs.iter().map(|text| sentence(judge, text)).collect::<Vec<_>>());
    assert!(usage.update(model).is_empty());
    usage
}

#[test]
fn a_fault_never_uses_a_filler_that_its_slot_has_lost() {
    with_model(&Parser::new(&grammar(NO_ITEMS_IN_PARENS)), |mut model, judge| {
        let phrase = |model: &Model| fault_of(judge, model, "{ 1 , ( [ q ] ) }").term.tokens(model);
        assert_eq!(phrase(&model), sentence(judge, "[ p ]"));
        let (filler, _) = rule_of(judge, &model, "p");
        model.hosts(filler).into_iter().for_each(|slot| model[slot].cut(filler));
        assert_eq!(phrase(&model), sentence(judge, "[ q ]"));
    });
}

#[test]
fn the_end_of_a_fault_that_the_programs_use_least_is_cut() {
    let only_p_in_parens = "s: ( t ) | [ p ] | [ q ] | { s , s } | NUMBER \n t: ( t ) | [ p ] | { s , s } | NUMBER";
    with_model(&Parser::new(&grammar(only_p_in_parens)), |model, judge| {
        let repaired = |programs: &[&str]| {
            let (mut model, mut blame) = (model.clone(), Blame::default());
            let fault = fault_of(judge, &model, "( [ q ] )");
            let cut = blame.cheapest_cut(&model, judge, &usage_of(judge, &model, programs), &fault).unwrap();
            blame.apply(&mut model, judge, &fault, cut);
            ["( [ q ] )", "( [ p ] )", "[ q ]"].map(|text| derives(judge, &model, text))
        };
        assert_eq!(repaired(&["[ q ]", "{ [ q ] , 1 }"]), [false, false, true]);
        assert_eq!(repaired(&["( [ p ] )", "( ( [ p ] ) )"]), [false, true, false]);
    });
}

#[test]
fn usage_names_the_programs_that_a_cut_has_cost() {
    with_model(&Parser::new(&grammar(RULES)), |mut model, judge| {
        let mut usage = usage_of(judge, &model, &["( [ q ] )", "[ p ]", "[ q ]"]);
        let ((q, _), (_, item)) = (rule_of(judge, &model, "q"), rule_of(judge, &model, "[ □ ]"));
        assert_eq!(usage.programs_using((item[0], q)), 2);
        model[item[0]].cut(q);
        assert_eq!(usage.update(&model), ["[ q ]", "( [ q ] )"].map(|text| sentence(judge, text)));
    });
}

#[test]
fn a_round_removes_what_it_finds_and_keeps_the_rest() {
    with_model(&Parser::new(&grammar(NO_ITEMS_IN_PARENS)), |mut model, judge| {
        let (mut repairer, usage) = (Repairer::new(judge, 1), usage_of(judge, &model, &["[ p ]", "( 1 )"]));
        let findings = repairer.try_sentences(&model).unwrap();
        repairer.remove_faults(&mut model, findings, &usage).unwrap();
        assert!(!derives(judge, &model, "( [ p ] )") && derives(judge, &model, "( { [ q ] , ( 1 ) } )"));
    });
}

#[test]
fn whole_programs_are_tried_with_other_spellings_of_their_literals() {
    let parser = Parser::new(&grammar(RULES));
    let shares = |oracle: &dyn Oracle| {
        with_model(oracle, |model, judge| {
            let mut repairer = Repairer::new(judge, 1);
            let rounds = (0..=FIRST_DEPTHS.len()).map(|_| repairer.try_sentences(&model).unwrap().invalid_share());
            rounds.flatten().collect::<Vec<f64>>()
        })
    };
    assert_eq!(shares(&parser), [0.0]);
    let only_ones = |text: &str| parser.accepts(text) && !text.contains(|c: char| c.is_ascii_digit() && c != '1');
    assert!(shares(&only_ones)[0] > 0.1);
}
