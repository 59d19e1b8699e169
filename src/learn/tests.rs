//! Whole inferences on small known languages.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Inference, Learner, Settings, infer};
use crate::grammar::Grammar;
use crate::grammar::parser::Parser;
use crate::grammar::sampler::Sampler;
use crate::grammar::testing::grammar;
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Stop};

/// Comparisons do not chain and only a name can be assigned to, but every short example hides that.
const STATEMENTS: &str = "
    statement: e ; | { block } | if ( e ) statement | while ( e ) statement
    block: block statement |
    e: NAME = e | sum | sum < sum
    sum: sum + term | term
    term: NAME | NUMBER | ( e )";
const PROGRAMS: [&str; 3] = ["{ a = b + 1 ; if ( a < 2 ) { c ; d = ( a ) ; } }", "while ( n ) n = n + 1 + m ;", "{ }"];

fn run(oracle: &dyn Oracle, examples: &[&str], settings: Settings, budget: Budget) -> Inference {
    let examples: Vec<String> = examples.iter().map(|example| example.to_string()).collect();
    infer(oracle, &examples, settings, 1, budget, &|_| {}).unwrap()
}

fn learn(truth: &Grammar, examples: &[&str], settings: Settings) -> Grammar {
    run(&Parser::new(truth), examples, settings, Budget::default()).grammar
}

/// How many of 200 samples of one grammar the other rejects.
fn outside(sampled: &Grammar, judge: &Grammar) -> usize {
    let parser = Parser::new(judge);
    let samples: Vec<String> = Sampler::new(sampled, 7).take(200).collect();
    assert_eq!(samples.len(), 200);
    samples.iter().filter(|sample| !parser.accepts(sample)).count()
}

fn assert_learned(rules: &str, examples: &[&str]) {
    let truth = grammar(rules);
    let learned = learn(&truth, examples, Settings::of(Learner::Phrasal));
    assert_eq!((outside(&truth, &learned), outside(&learned, &truth)), (0, 0), "{rules} from {examples:?}");
}

#[test]
fn statements_with_precedence_are_learned_exactly() {
    assert_learned(STATEMENTS, &PROGRAMS);
}

#[test]
fn lists_and_operands_that_are_not_phrases_are_generalised() {
    let rules = "s: skip | when c do s end \n c: yes | not c | c and c | NUMBER is NUMBER";
    assert_learned(
        rules,
        &[
            "when 1 is 2 do skip end",
            "when not yes do skip end",
            "when yes and yes do skip end",
            "when yes do skip end",
        ],
    );
}

#[test]
fn a_list_that_no_example_shows_is_found_by_analogy() {
    let rules = "v: NUMBER | [ items ] | { pairs } \n items: v | items , v \n pairs: NAME = v | pairs , NAME = v";
    assert_learned(rules, &["[ 1 , 2 , [ 3 ] ]", "{ a = 1 }", "{ b = [ 2 ] }"]);
}

#[test]
fn random_operator_languages_are_learned_back() {
    let forms = ["e + e", "! e", "e ?", "( e )", "[ e , e ]", "let NAME in e", "{ }", "NUMBER"];
    let mut rng = Pcg64::seed_from_u64(3);
    for seed in 0..8 {
        let chosen: Vec<&str> = forms.into_iter().filter(|_| rng.random_bool(0.6)).collect();
        let rules = format!("e: NAME | {}", chosen.join(" | "));
        let examples: Vec<String> =
            Sampler::new(&grammar(&rules), seed).filter(|text| text.len() < 200).take(60).collect();
        assert_learned(&rules, &examples.iter().map(String::as_str).collect::<Vec<_>>());
    }
}

#[test]
fn repair_removes_invalid_sentences_whichever_learner_made_them() {
    let truth = grammar(STATEMENTS);
    for learner in [Learner::Phrasal, Learner::Crucio] {
        let [raw, repaired] =
            [false, true].map(|repair| learn(&truth, &PROGRAMS, Settings { repair, ..Settings::of(learner) }));
        assert!(outside(&repaired, &truth) < outside(&raw, &truth), "{learner:?}");
        assert!(PROGRAMS.iter().all(|program| Parser::new(&repaired).accepts(program)), "{learner:?}");
    }
}

#[test]
fn a_place_that_takes_any_tokens_gets_a_list_of_them() {
    let rules = "
        e: NAME | NUMBER | e + e | - e | e ? | e = NAME | @ ( any )
        any: any item |
        item: NAME | NUMBER | + | - | ? | = | @ | ( any )";
    assert_learned(rules, &["a + 1", "- b ?", "c + d = e", "@ ( a )"]);
}

#[test]
fn one_shape_with_two_meanings_gets_a_rule_for_each() {
    let rules = "
        s: s statement | statement
        statement: let NAME : type = e ;
        type: NAME | * type | ( types ) \n types: type | types , type
        e: NAME | NUMBER | - e | ( values ) \n values: e | values , e";
    // No example has a pointer inside a tuple, so that takes more than narrowing the rule for values.
    assert_learned(
        rules,
        &[
            "let a : b = ( 1 , - c , d ) ; let e : * f = 2 ;",
            "let g : ( h , i , j ) = ( k ) ;",
            "let l : ( m ) = - n ;",
        ],
    );
}

#[test]
fn a_long_run_of_repeats_costs_no_more_queries_than_a_shorter_one() {
    let oracle = Parser::new(&grammar(STATEMENTS));
    let [short, long] = [100, 3000].map(|count| {
        let example = format!("{{ {}}}", "a = 1 ; ".repeat(count));
        let inference = run(&oracle, &[PROGRAMS[0], &example], Settings::of(Learner::Phrasal), Budget::default());
        assert!(Parser::new(&inference.grammar).accepts(&example));
        let of_structure = inference
            .usage
            .queries_by_phase
            .into_iter()
            .filter(|(phase, _)| ["forest", "rules", "selection", "repair"].contains(phase));
        of_structure.map(|(_, queries)| queries).sum::<u64>()
    });
    assert!(short > 0 && long <= short, "{long} against {short}");
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let oracle = Parser::new(&grammar(STATEMENTS));
    for max_queries in [None, Some(900)] {
        let [one, four] = [1, 4].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| {
                run(&oracle, &PROGRAMS, Settings::of(Learner::Phrasal), Budget { max_queries, ..Budget::default() })
            })
        });
        assert_eq!((one.grammar, one.usage.queries), (four.grammar, four.usage.queries));
    }
}

#[test]
fn a_budget_that_ends_during_repair_keeps_the_grammar() {
    let (oracle, settings) = (Parser::new(&grammar(STATEMENTS)), Settings::of(Learner::Phrasal));
    let limit = run(&oracle, &PROGRAMS, settings, Budget::default()).usage.queries - 1;
    let partial = run(&oracle, &PROGRAMS, settings, Budget { max_queries: Some(limit), ..Budget::default() });
    assert_eq!((partial.stopped, partial.usage.queries), (Some(Stop::Queries), limit));
    assert!(PROGRAMS.iter().all(|program| Parser::new(&partial.grammar).accepts(program)));
}

#[test]
fn a_budget_that_ends_among_the_examples_keeps_the_tokens_of_those_checked() {
    let oracle = Parser::new(&grammar(STATEMENTS));
    let budget = Budget { max_queries: Some(2), ..Budget::default() };
    let partial = run(&oracle, &["a ;", "b ;", "c ;"], Settings::of(Learner::Phrasal), budget);
    assert_eq!((partial.stopped, partial.usage.queries), (Some(Stop::Queries), 2));
    assert!(partial.rejected_examples.is_empty() && partial.grammar.lexer().lex(";").is_ok());
}

#[test]
fn an_example_with_a_literal_of_unknown_shape_still_parses() {
    let (parser, literal) = (Parser::new(&grammar(STATEMENTS)), "%q<a ) } b>");
    let oracle = |text: &str| parser.accepts(&text.replace(literal, " 1 "));
    let odd = format!("{{ a = ( {literal} ) ; }}");
    let examples = [&PROGRAMS[..], &["a + 1 < b ;", &odd]].concat();
    let learned = run(&oracle, &examples, Settings::of(Learner::Phrasal), Budget::default()).grammar;
    assert!(Parser::new(&learned).accepts(&odd));
    assert_eq!(outside(&grammar(STATEMENTS), &learned), 0);
}
