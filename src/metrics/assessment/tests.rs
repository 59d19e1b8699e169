use std::sync::atomic::{AtomicUsize, Ordering};

use super::*;
use crate::grammar::testing::grammar;

const SUMS: &str = "e: e + t | t \n t: NUMBER | ( e )";
const EXAMPLES: [&str; 4] = ["1", "2 + 3", "( 4 )", "( 5 + 6 ) + 7"];

fn assess_by(oracle: &dyn Oracle, is_cheap: bool, learned: &str, texts: &[&str], course: &Course) -> Assessment {
    let names: Vec<String> = (0..texts.len()).map(|index| format!("file{index}")).collect();
    let examples: Vec<Program> = names.iter().zip(texts).map(|(name, text)| Program { name, text }).collect();
    Assessor::new(&grammar(learned), &examples, course, &|_, _, _| {})
        .ask(Inquiry { oracle, is_cheap, seed: 1 })
        .unwrap()
}

fn assess(learned: &str, texts: &[&str], course: &Course) -> Assessment {
    assess_by(&Parser::new(&grammar(SUMS)), true, learned, texts, course)
}

#[test]
fn a_good_grammar_has_no_warning() {
    let good = assess(SUMS, &EXAMPLES, &Course::default());
    assert_eq!([good.recall_estimate, good.precision_sample, good.false_accepts], [Some(1.0), Some(1.0), Some(0.0)]);
    assert_eq!(good.warnings, [""; 0]);
}

#[test]
fn a_grammar_that_takes_any_tokens_is_warned_of_twice() {
    let lax = assess("s: s t | \n t: NUMBER | + | ( | )", &EXAMPLES, &Course::default());
    let [accepts, samples] = &lax.warnings[..] else { panic!("{:?}", lax.warnings) };
    assert!(accepts.contains("broken inputs (100%): see which") && samples.contains("samples are invalid"));
}

#[test]
fn the_only_user_of_a_rule_counts_as_a_miss_even_with_copies() {
    let few = assess(SUMS, &["1", "2", "3 + 4", "( 5 )", "( 5 )"], &Course::default());
    assert_eq!((few.recall_estimate, few.examples_parsed), (Some(0.5), 5));
    assert!(matches!(&few.warnings[..], [only] if only.contains("about 50% of new files, an estimate that is unsure")));

    let numbers: Vec<String> = (0..30).map(|number| number.to_string()).collect();
    let texts: Vec<&str> = numbers.iter().map(String::as_str).collect();
    let many = assess(&format!("s: {}", numbers.join(" | ")), &texts, &Course::default());
    assert_eq!(many.warnings, ["expect the grammar to parse only about 0% of new files: add more examples"]);
}

#[test]
fn a_known_rule_in_a_new_place_is_no_miss() {
    let copied = "s: ( a ) | a \n a: NUMBER | NUMBER + b \n b: NUMBER | ( a )";
    let texts = ["( 1 )", "( 2 + 3 )", "4 + ( 5 )"];
    assert_eq!(assess(copied, &texts, &Course::default()).recall_estimate, Some(1.0));
}

#[test]
fn examples_that_do_not_parse_are_named_once_and_rejected_ones_never() {
    let texts = ["+", "1", "2", "3", "4", "5", "6 + 7", "( 8 )"];
    let course = Course { rejected: vec![0], set_aside: vec![7], is_partial: true, ..Course::default() };
    let warnings = assess("s: NUMBER", &texts, &course).warnings;
    let [unreadable, unparsed] = &warnings[..] else { panic!("{warnings:?}") };
    assert!(unreadable.starts_with("1 of 7 examples could not be cut into tokens") && unreadable.contains("(file7)"));
    assert!(unparsed.contains("1 of its 7 examples (file6:1:3): learning was cut short"), "{unparsed}");
}

#[test]
fn a_costly_oracle_is_asked_under_a_tenth_more() {
    let (truth, calls) = (Parser::new(&grammar(SUMS)), AtomicUsize::new(0));
    let oracle = |text: &str| {
        calls.fetch_add(1, Ordering::Relaxed);
        truth.accepts(text)
    };
    let assessment = assess_by(&oracle, false, SUMS, &EXAMPLES, &Course { queries: 1000, ..Course::default() });
    assert_eq!([assessment.assessment_queries, calls.into_inner()], [80, 80]);
}

#[test]
fn a_share_is_warned_of_past_its_limit_or_when_too_few_trials_clear_it() {
    let warnings = |wrong, of| {
        let (false_accepts, invalid_samples) = (Tally { wrong, of }, Tally::default());
        let (examples, distinct_examples, set_aside, unparsed, recall_estimate, is_partial) = Default::default();
        Findings {
            is_partial,
            examples,
            distinct_examples,
            set_aside,
            unparsed,
            recall_estimate,
            invalid_samples,
            false_accepts,
        }
        .warnings()
        .concat()
    };
    assert_eq!([warnings(200, 1000), warnings(0, 3), warnings(1, 40)], ["", "", ""]);
    assert!(warnings(201, 1000).contains("201 of 1000 broken inputs (20%): "));
    assert!(warnings(3, 20).contains("too few trials"));
}
