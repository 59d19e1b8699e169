//! Merging and pruning, from rules that are narrower or wider than their oracle.

use super::audit::Fault;
use super::prune::Pruner;
use super::{merge, parser_of};
use crate::grammar::Rules;
use crate::grammar::parser::Parser;
use crate::grammar::testing::grammar;
use crate::learn::judge::Judge;
use crate::learn::monitor::Monitor;
use crate::learn::testing::{sentence, with_judge};
use crate::oracle::Oracle;

/// Two kinds of value, of which each lacks a member.
const APART: &str = "s: ( x ) | [ y ] \n x: NAME | NUMBER | - x | p | q \n y: NAME | NUMBER | - y | p | r";
const TOGETHER: &str = "s: ( x ) | [ x ] \n x: NAME | NUMBER | - x | p | q | r";

fn derived<const N: usize>(judge: &Judge, rules: &Rules, texts: [&str; N]) -> [bool; N] {
    texts.map(|text| parser_of(judge, rules).accepts(&sentence(judge, text)))
}

/// Whether [`APART`] gains its missing members.
fn gains(oracle: &dyn Oracle, faults: &[&str]) -> [bool; 2] {
    with_judge(APART, oracle, &["( - q )", "[ r ]"], |judge| {
        let mut rules = judge.lexicon.grammar.rules().clone();
        let faults = faults.iter().map(|text| sentence(judge, text)).collect();
        merge(judge, faults, 1, &Monitor::new(judge.teacher, 0, &|_| {}), &mut rules).unwrap();
        assert_eq!(derived(judge, &rules, ["( - q )", "[ r ]"]), [true; 2]);
        derived(judge, &rules, ["( - r )", "[ q ]"])
    })
}

#[test]
fn like_nonterminals_are_merged_only_if_the_oracle_agrees() {
    assert_eq!(gains(&Parser::new(&grammar(TOGETHER)), &[]), [true; 2]);
    assert_eq!(gains(&Parser::new(&grammar(APART)), &[]), [false; 2]);
}

#[test]
fn a_known_fault_bars_a_merge() {
    assert_eq!(gains(&Parser::new(&grammar(TOGETHER)), &["[ - - q ]", "( - - r )"]), [false; 2]);
}

#[test]
fn an_alternative_that_adds_no_sentence_goes() {
    let rules = "e: NAME | e + e | - e | - e + e | ( e )";
    with_judge(rules, &|_: &str| true, &["a"], |judge| {
        let rules = judge.lexicon.grammar.rules();
        let fewer = Pruner::new(judge, &parser_of(judge, rules), 1).without_needless(rules).unwrap();
        assert_eq!(rules.size() - fewer.size(), 4);
        assert_eq!(derived(judge, &fewer, ["- a + a", "( a )"]), [true; 2]);
    });
}

#[test]
fn a_fault_is_cut_in_its_own_place_unless_an_example_needs_that() {
    let after_cut = |examples: &[&str]| {
        with_judge(TOGETHER, &Parser::new(&grammar(APART)), examples, |judge| {
            let mut rules = judge.lexicon.grammar.rules().clone();
            let fault = Fault { sentence: sentence(judge, "[ q ]"), judge: judge.clone() };
            Pruner::new(judge, &parser_of(judge, &rules), 1).remove_faults(&mut rules, vec![fault]).unwrap();
            derived(judge, &rules, ["[ q ]", "( q )", "[ p ]"])
        })
    };
    assert_eq!(after_cut(&["( q )", "[ p ]"]), [false, true, true]);
    assert_eq!(after_cut(&["( q )", "[ q ]"]), [true, true, true]);
}
