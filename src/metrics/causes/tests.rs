use std::convert::Infallible;
use std::time::Duration;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::*;
use crate::grammar::testing::grammar;
use crate::metrics::{Evaluation, Program, evaluate};

const TRUTH: &str =
    "b: b s | s \n s: NAME = e ; | if e { b } | return ; \n e: t | e + t | e * t \n t: NAME | NUMBER | ( e )";

fn score(learned: &str, tests: &[(&str, &str)], shrink_time: Duration) -> Evaluation {
    let tests: Vec<Program> = tests.iter().map(|&(name, text)| Program { name, text }).collect();
    let effort = Effort { shrink_time, max_strings: 60, ..Effort::default() };
    evaluate(&grammar(learned), &Parser::new(&grammar(TRUTH)), &tests, 1, &effort).unwrap()
}

fn shrunk(text: &str, is_wanted: impl Fn(&str) -> bool) -> String {
    shrink(Draft { text: text.into(), anchor: None }, |draft| Ok::<_, Infallible>(is_wanted(&draft.text))).text
}

const TESTS: [(&str, &str); 4] = [
    ("one", "x = 1; if (y + 22) { foo = bar * (3 + z); return; }"),
    ("two", "count = (17 + n) * size;"),
    ("three", "if go { x = y + 1; return; z = 2 * 2; } x = 5;"),
    ("four", "x = y;"),
];

#[test]
fn like_misses_become_one_sentence_with_a_count_and_a_place() {
    let learned = TRUTH.replace("| e * t", "").replace("| return ;", "");
    let missed = score(&learned, &TESTS, Duration::MAX).evidence.causes.missed;
    let groups: Vec<_> =
        missed.groups.iter().map(|group| (group.count, &*group.sentence, group.place.as_deref().unwrap())).collect();
    // The third also has a `*`, but parsing stopped at its `return`.
    assert_eq!(groups, [(2, "a = a * a;", "two:1:18"), (1, "return;", "three:1:26")]);
    assert_eq!((missed.cases, missed.shrunk), (3, 3));
    assert!(missed.groups[0].error.as_ref().unwrap().starts_with("1:7: no token matches at '*'"));
}

#[test]
fn words_of_one_form_are_one_cause() {
    let tests = [("one", "x = 39;"), ("two", "y = 47;")];
    let missed = score("s: NAME = d ; \n d: 1 | 3 | 4", &tests, Duration::MAX).evidence.causes.missed;
    assert!(matches!(&missed.groups[..], [only] if only.count == 2 && only.sentence == "a = 11;"), "{missed:?}");
}

#[test]
fn a_misplaced_token_is_not_shrunk_to_an_unknown_one() {
    let (tests, effort) = ([Program { name: "one", text: "x = 3 4;" }], Effort { max_strings: 1, ..Effort::default() });
    let effort = Effort { shrink_time: Duration::MAX, ..effort };
    let evaluation = evaluate(&grammar("s: NAME = d ; \n d: 3 | 4"), &|_: &str| true, &tests, 1, &effort).unwrap();
    let error = evaluation.evidence.causes.missed.groups[0].error.clone().unwrap();
    assert!(error.contains("unexpected \"4\""), "{error}");
}

#[test]
fn invalid_samples_shrink_to_the_rule_at_fault() {
    let invalid =
        score(&TRUTH.replace("| ( e )", "| ( e ) | ( )"), &TESTS, Duration::MAX).evidence.causes.invalid_samples;
    assert_eq!(invalid.groups[0].sentence, "a = ( ) ;");
    let is_short_and_at_fault = |group: &Group| group.sentence.len() < 20 && group.sentence.contains("( )");
    assert!(invalid.shrunk > 20 && invalid.groups.iter().all(is_short_and_at_fault), "{invalid:?}");
}

#[test]
fn with_no_time_the_cases_are_only_counted() {
    let missed = score("s: NAME = NAME ;", &TESTS, Duration::ZERO).evidence.causes.missed;
    assert_eq!(missed, Explanation { cases: 3, shrunk: 0, groups: Vec::new() });
}

#[test]
fn indentation_and_line_breaks_survive_where_they_count() {
    let is_well_indented = |text: &str| {
        let mut allowed = 0..=0;
        text.ends_with('\n')
            && text.lines().all(|line| {
                let depth = line.len() - line.trim_start().len();
                let is_allowed = allowed.contains(&depth) && depth % 2 == 0;
                allowed = if line.ends_with(':') { depth + 2..=depth + 2 } else { 0..=depth };
                is_allowed
            })
    };
    let text = "first\nouter:\n  before\n  inner:\n    loop:\n      x y\n      stop\n    after\nlast\n";
    let is_wanted = |text: &str| is_well_indented(text) && text.contains("loop:\n") && text.contains("  stop\n");
    assert_eq!(shrunk(text, is_wanted), "loop:\n  stop\n");
}

#[test]
fn names_that_must_match_change_together() {
    let is_wanted = |text: &str| text.split_once("/").is_some_and(|(open, close)| open == close && !open.is_empty());
    assert_eq!(shrunk("title/title", is_wanted), "a/a");
}

#[test]
fn any_text_shrinks_around_its_anchor() {
    let parts = ["(", ")", "{", "}", "]", "\n", "\r\n", " ", "  ", "\u{3000}", "\t", "é", "ab", "1", ",", ";"];
    let mut rng = Pcg64::seed_from_u64(1);
    for round in 0..300 {
        let mut side = || (0..20).map(|_| *parts.choose(&mut rng).unwrap()).collect::<String>();
        let (before, after) = (side(), side());
        let draft = Draft { text: format!("{before}@{after}"), anchor: Some(before.len()) };
        // A test that holds for some texts at random leads the moves through every kind of text.
        let by_chance = |draft: &Draft| xxhash_rust::xxh3::xxh3_64(draft.text.as_bytes()) % 20 <= round % 3;
        let Draft { text, anchor } =
            shrink(draft, |draft| Ok::<_, Infallible>(draft.text.contains('@') && by_chance(draft)));
        assert_eq!(text.find('@'), anchor);
    }
}
