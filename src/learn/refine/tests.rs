//! Steps of repair, on a model that allows too much.

use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::hunt::invalid_share;
use super::shrink::shrink;
use super::survey::Phrase;
use super::swaps::natural_swaps;
use super::term::Term;
use crate::grammar::parser::{Parser, token_ids};
use crate::grammar::testing::grammar;
use crate::learn::Sentence;
use crate::learn::judge::Judge;
use crate::learn::lexicon::Lexicon;
use crate::learn::slots::{Model, ROOT, SlotParser, import};
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Teacher};

const RULES: &str = "s: ( s ) | [ item ] | { s , s } | NUMBER \n item: p | q";

fn sentence(lexicon: &Lexicon, text: &str) -> Sentence {
    token_ids(&lexicon.grammar.lexer().lex(text).unwrap())
}

/// Runs `test` on the model of [`RULES`], in which every number is spelled `1`.
fn with_model<T>(oracle: &dyn Oracle, test: impl FnOnce(Model, &Judge) -> T) -> T {
    let grammar = grammar(RULES);
    let representatives = grammar.tokens().iter().map(|token| token.automaton.as_literal().unwrap_or("1".into()));
    let mut lexicon = Lexicon {
        declaration: Vec::new(),
        representatives: representatives.collect(),
        grammar,
        examples: Vec::new(),
        brackets: Default::default(),
        atoms: Vec::new(),
    };
    lexicon.examples = ["[ p ]", "[ q ]", "( 1 )", "{ 1 , 1 }"].map(|text| sentence(&lexicon, text)).into();
    lexicon.atoms = sentence(&lexicon, "p 1");
    let teacher = Teacher::new(oracle, Budget::default());
    let judge = Judge::new(&teacher, &lexicon);
    test(import(lexicon.grammar.rules(), &judge).unwrap(), &judge)
}

#[test]
fn a_fault_never_uses_a_filler_that_its_slot_has_lost() {
    with_model(&Parser::new(&grammar("s: ( NUMBER ) | NUMBER | [ p ] | [ q ] | { s , s }")), |mut model, judge| {
        let tokens = |text| sentence(judge.lexicon, text);
        let fault_of = |model: &Model| {
            let parser = SlotParser::new(model.clone());
            let term = Term::read(model, &mut parser.derive(ROOT, &tokens("( [ q ] )")).unwrap().iter()).unwrap();
            shrink(&parser, judge, ROOT, term).unwrap().term.tokens(model)
        };
        assert_eq!(fault_of(&model), tokens("[ p ]"));
        let filler = model.rule_ids().find(|&rule| model[rule].instance == tokens("p")).unwrap();
        model.hosts(filler).into_iter().for_each(|slot| model[slot].bar(filler));
        assert_eq!(fault_of(&model), tokens("[ q ]"));
    });
}

#[test]
fn programs_are_tried_with_other_spellings_of_their_literals() {
    let parser = Parser::new(&grammar(RULES));
    let share = |oracle: &dyn Oracle| {
        with_model(oracle, |model, judge| invalid_share(&model, judge, &mut Pcg64::seed_from_u64(1)).unwrap())
    };
    assert_eq!(share(&parser), 0.0);
    let only_ones = |text: &str| parser.accepts(text) && !text.contains(|c: char| c.is_ascii_digit() && c != '1');
    assert!(share(&only_ones) > 0.1);
}

#[test]
fn the_first_refuted_case_costs_one_query_too_many_at_most() {
    with_model(&Parser::new(&grammar(RULES)), |_, judge| {
        let cases = vec!["[ p ]", "( [ q ] )", "( ( [ p ] ) )", "[ 1 ]", "( p )", "( q )", "[ ]"];
        let before = judge.teacher.queries();
        assert_eq!(judge.first_refuted(cases, |text| sentence(judge.lexicon, text)), Ok(Some("[ 1 ]")));
        assert_eq!(judge.teacher.queries() - before, 4);
    });
}

#[test]
fn a_phrase_below_a_closed_slot_is_swapped_in_its_own_surroundings() {
    with_model(&Parser::new(&grammar(RULES)), |mut model, judge| {
        let pair = model.rule_ids().find(|&rule| model[rule].slots().count() == 2).unwrap();
        let second = model[pair].slots().last().unwrap();
        model[second].open = false;
        let program = sentence(judge.lexicon, "{ 1 , { [ q ] , ( ( ( ( ( ( 1 ) ) ) ) ) ) } }");
        let nodes = SlotParser::new(model.clone()).derive(ROOT, &program).unwrap();
        let programs = [Phrase { sentence: &program, nodes: &nodes }];
        let swaps = natural_swaps(&model, &programs, 100, &mut Pcg64::seed_from_u64(1));
        assert!(swaps.len() > 5 && judge.accepts_each(&swaps).unwrap().iter().all(|&is_valid| is_valid));
    });
}
