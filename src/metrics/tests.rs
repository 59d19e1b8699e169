use std::sync::Mutex;

use super::*;
use crate::grammar::testing::grammar;

const SUMS: &str = "e: e + t | t \n t: NUMBER | ( e )";

fn named<'a>(texts: &[&'a str]) -> Vec<Program<'a>> {
    texts.iter().map(|text| Program { name: "test", text }).collect()
}

fn evaluate(grammar: &Grammar, oracle: &dyn Oracle, tests: &[&str], seed: u64) -> Result<Evaluation, OracleError> {
    super::evaluate(grammar, oracle, &named(tests), seed, &Effort::default())
}

fn score(learned: &str, truth: &str, tests: &[&str]) -> Evaluation {
    evaluate(&grammar(learned), &Parser::new(&grammar(truth)), tests, 1).unwrap()
}

/// The swaps that an evaluation asks about, sorted.
fn swaps_of(grammar: &Grammar, tests: &[&str]) -> Vec<String> {
    let parsed = recall::parse_tests(grammar, &Parser::new(grammar), &named(tests), 1, Effort::default().step("", 0));
    let swaps = parsed.phrases.draw_swaps(grammar.lexer(), STRINGS_PER_PRECISION);
    let mut texts: Vec<String> = swaps.into_iter().map(|swap| swap.text).collect();
    texts.sort();
    texts
}

fn programs(rules: &str, seed: u64, count: usize) -> Vec<String> {
    crate::Sampler::new(&grammar(rules), seed).take(count).collect()
}

fn borrowed(texts: &[String]) -> Vec<&str> {
    texts.iter().map(String::as_str).collect()
}

#[test]
fn the_true_grammar_is_perfect() {
    let scores = score(SUMS, SUMS, &borrowed(&programs(SUMS, 7, 50)));
    assert_eq!([scores.recall, scores.f1_swap, scores.f1_sample], [Some(1.0); 3]);
    assert_eq!([scores.false_accepts, scores.false_rejects, scores.precision_long], [Some(0.0), Some(0.0), Some(1.0)]);
    assert_eq!((scores.swaps, scores.samples, scores.long_samples), (1000, 1000, 300));
    assert_eq!(scores.invalid_edits + scores.valid_edits, 1500);
    assert_eq!(scores.size, Size { nonterminals: 2, terminals: 4, rules: 4, rule_length: Some(2.0), size: 8 });
    assert_eq!(scores.evidence, Evidence::default());
}

#[test]
fn a_grammar_with_indentation_or_tied_names_is_perfect_too() {
    use crate::grammar::lexer::layout_tests::{blocks, tags};
    let indented = ["a:\n  b\n  c:\n     d(e\nf)\ng\n", "h:\n i\nj\n", "k(l)\n"];
    let tagged = ["<a x=y z=y><b>one</b>two<c></c></a>", "<d x=w><e>three</e></d>"];
    for (grammar, tests) in [(blocks(), &indented[..]), (tags(), &tagged[..])] {
        let scores = evaluate(&grammar, &Parser::new(&grammar), tests, 1).unwrap();
        assert_eq!([scores.recall, scores.precision_swap, scores.precision_long], [Some(1.0); 3], "{scores:?}");
        assert!(scores.tests == tests.len() && scores.swaps > 10 && scores.long_samples == 300, "{scores:?}");
    }
    assert!(swaps_of(&blocks(), &indented).contains(&"h :\n    c :\n        d ( e f )\nj\n".to_owned()));
}

#[test]
fn a_finite_language_is_counted_exactly() {
    // The swaps of "a b" and "b a" are "a a" and "b b". Of the four samples, "b b" is wrong.
    let scores = score("s: x x \n x: a | b", "s: a a | a b | b a | c", &["a b", "b a", "c", "c", "b b b"]);
    assert_eq!((scores.tests, scores.tests_rejected, scores.recall), (4, 1, Some(0.5)));
    assert_eq!((scores.swaps, scores.precision_swap, scores.f1_swap), (2, Some(0.5), Some(0.5)));
    assert_eq!((scores.samples, scores.precision_sample, scores.f1_sample), (4, Some(0.75), Some(0.6)));
    // The edits are "a " " a" "b " " b", "a a" "b b", and "a a b" "b a b" "a b b" "a b a" "b b a" "b a a".
    assert_eq!((scores.invalid_edits, scores.false_accepts), (11, Some(1.0 / 11.0)));
    assert_eq!((scores.valid_edits, scores.false_rejects), (1, Some(0.0)));
    assert_eq!((scores.sample_length, scores.evaluation_queries), (Some(2.0), 4 + 2 + 4 + 300 + 12));
    assert_eq!(scores.evidence.rejected_swaps, ["b b"]);
    assert_eq!(scores.evidence.rejected_samples, ["b b"]);
    assert_eq!(scores.evidence.missed.len(), 1);
}

#[test]
fn what_cannot_be_measured_is_empty() {
    let no_swaps = score("s: a", "s: a", &["a"]);
    assert_eq!((no_swaps.precision_swap, no_swaps.f1_swap, no_swaps.f1_sample), (None, None, Some(1.0)));
    let no_tests = score("s: a", "s: a", &["b"]);
    assert_eq!((no_tests.recall, no_tests.parse_ms, no_tests.f1_sample), (None, None, None));
    assert_eq!([no_tests.false_accepts, no_tests.false_rejects, no_tests.precision_long], [None; 3]);
    let no_language = score("s: s a", "s: a", &["a"]);
    assert_eq!((no_language.precision_sample, no_language.sample_length), (None, None));
    assert_eq!((no_language.recall, no_language.f1_swap), (Some(0.0), Some(0.0)));
}

#[test]
fn swaps_keep_tokens_apart_and_ignore_layout() {
    assert_eq!(swaps_of(&grammar("s: if x \n x: NAME | ( )"), &["if()", "if  a"]), [""; 0]);
    let swaps = swaps_of(&grammar("s: if x | x ; \n x: NAME | ( )"), &["if()", "a  ;"]);
    assert_eq!(swaps, ["()  ;", "if a"]);
    assert_eq!(swaps_of(&grammar("s: a x b | x ; \n x: + |"), &["a+b", ";"]), ["+ ;", "a b"]);
}

#[test]
fn a_swap_that_the_lexer_reads_otherwise_is_not_claimed() {
    let spaced = grammar("s: NAME x | x ; \n x: NAME | ( )");
    let tokens = spaced.tokens().iter().filter(|token| !token.skip).cloned().collect();
    let unspaced = Grammar::new(tokens, spaced.rules().clone()).unwrap();
    assert_eq!(swaps_of(&unspaced, &["f()", "a;"]), ["();"]);
}

#[test]
fn a_rare_nonterminal_weighs_as_much_as_a_common_one() {
    let tests: Vec<String> = (0..300).map(|n| format!("{n} {} {}", n + 1000, format!("{n} ").repeat(20))).collect();
    let rules = format!("s: rare rare {} \n rare: NUMBER \n common: NUMBER", "common ".repeat(20));
    let common_is_untouched = |text: &str| text.split_whitespace().skip(2).collect::<FxHashSet<_>>().len() == 1;
    let scores = evaluate(&grammar(&rules), &common_is_untouched, &borrowed(&tests), 1).unwrap();
    assert!((0.45..0.55).contains(&scores.precision_swap.unwrap()), "{:?}", scores.precision_swap);
}

#[test]
fn a_seed_fixes_the_queries_whatever_the_threads() {
    let tests = programs(SUMS, 3, 400);
    let queries = |threads, seed| {
        let asked = Mutex::new(std::collections::BTreeSet::new());
        let oracle = |text: &str| {
            asked.lock().unwrap().insert(text.to_owned());
            true
        };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| evaluate(&grammar(SUMS), &oracle, &borrowed(&tests), seed)).unwrap();
        asked.into_inner().unwrap()
    };
    assert_eq!(queries(1, 5), queries(4, 5));
    assert_ne!(queries(1, 5), queries(1, 6));
}

#[test]
fn a_miss_is_clipped_around_where_parsing_stopped() {
    let long = format!("{}é{}", "a ".repeat(500), " a".repeat(500));
    let scores = evaluate(&grammar("s: s a | a"), &|_: &str| true, &[&long, "é"], 1).unwrap();
    let [short, long] = &scores.evidence.missed[..] else { panic!("two misses") };
    assert_eq!((short.before.as_str(), short.after.as_str()), ("", "é"));
    assert_eq!([&short.place, &short.line, &long.place], ["test:1:1", "é", "test:1:1001"]);
    assert!(long.before.starts_with('…') && long.after.starts_with('é') && long.after.ends_with('…'));
    assert!(long.error.starts_with("1:1001: no token matches") && long.before.len() + long.after.len() < 450);
}

#[test]
fn an_evaluation_survives_storage() {
    let scores = Evaluation { parse_ms: Some(0.25), ..score("s: x x \n x: a | b", "s: a b | c", &["a b", "c"]) };
    assert_eq!(serde_json::from_str::<Evaluation>(&serde_json::to_string(&scores).unwrap()).unwrap(), scores);
}

#[test]
fn the_gamed_grammar_fools_sampling_and_recall_but_not_swaps() {
    let tests = programs(SUMS, 2, 200);
    let oracle = Parser::new(&grammar(SUMS));
    let scores = gamed::evaluate(&oracle, &["1", "2+3", "(4)", "(5+6)+7", "+"], &named(&borrowed(&tests)), 1).unwrap();
    assert_eq!((scores.samples, scores.f1_sample), (1000, Some(1.0)));
    assert!(scores.precision_swap.unwrap() < 0.3, "{:?}", scores.precision_swap);
    assert!(scores.false_accepts == Some(1.0) && scores.precision_long.unwrap() < 0.7, "{scores:?}");
}

#[test]
fn a_grammar_that_takes_any_tokens_is_exposed() {
    let scores = score("s: s t | \n t: NUMBER | + | ( | )", SUMS, &borrowed(&programs(SUMS, 7, 50)));
    assert_eq!([scores.recall, scores.false_accepts, scores.false_rejects], [Some(1.0), Some(1.0), Some(0.0)]);
    assert!(scores.precision_long.unwrap() < 0.2, "{:?}", scores.precision_long);
}

#[test]
fn a_grammar_that_knows_only_its_tests_rejects_the_valid_edits() {
    let scores = score("s: 1 + 2 | ( 3 )", SUMS, &["1 + 2", "( 3 )"]);
    assert_eq!([scores.recall, scores.false_accepts, scores.false_rejects], [Some(1.0), Some(0.0), Some(1.0)]);
}

#[test]
fn long_samples_find_a_fault_that_short_ones_hide() {
    let has_few_terms = |text: &str| text.matches('+').count() < 40 || !text.contains('*');
    let long = format!("1{}", " + 1".repeat(99));
    let scores = evaluate(&grammar("e: e + t | t \n t: 1 | 1 * 1"), &has_few_terms, &[&long], 1).unwrap();
    assert!(scores.precision_sample == Some(1.0) && scores.precision_long.unwrap() < 0.1, "{scores:?}");
}

#[test]
fn less_effort_gives_every_figure_from_fewer_strings() {
    let (tests, oracle) = (programs(SUMS, 7, 50), Parser::new(&grammar(SUMS)));
    let counts = |effort| {
        let scores = super::evaluate(&grammar(SUMS), &oracle, &named(&borrowed(&tests)), 1, &effort).unwrap();
        [scores.tests, scores.samples, scores.long_samples, scores.valid_edits + scores.invalid_edits]
    };
    assert_eq!(counts(Effort { max_strings: 20, ..Effort::default() }), [50, 20, 20, 20]);
    assert_eq!(counts(Effort { deadline: Some(std::time::Instant::now()), ..Effort::default() }), [1; 4]);
}
