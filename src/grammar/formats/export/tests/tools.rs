//! What the tools that read the exports demand, beyond the language.

use std::collections::BTreeMap;

use super::super::left_recursion::without_left_recursion;
use super::super::seating::Fit;
use super::super::source::Source;
use super::super::stacks::Machine;
use super::super::{Format, export, gbnf};
use super::{exported, read_afl, read_gbnf};
use crate::grammar::Grammar;
use crate::grammar::formats::tests::read_one;
use crate::grammar::parser::Parser;
use crate::grammar::testing::grammar;

fn antlr(rules: &str) -> Grammar {
    read_one("g.g4", &format!("grammar g; {rules} SPACE: [ \\n]+ -> skip;")).unwrap().grammar
}

#[test]
fn nesting_does_not_multiply_the_stacks_of_llama_cpp() {
    let source = Source::new(&antlr("sum: sum '+' term | term; term: N | '(' sum ')'; N: [0-9]+;")).unwrap();
    let rules = without_left_recursion(source.grammar.rules().clone()).unwrap();
    let machine = Machine::new(&gbnf::definitions(&source, rules, Fit::Exact).unwrap().0);
    for (open, close) in [("1+(", ")"), ("1 + ( ", " ) ")] {
        let most = |depth| machine.most_stacks(&format!("{}1{}", open.repeat(depth), close.repeat(depth)), 1000);
        assert!(most(14) == most(2) && (2..=8).contains(&most(14)), "{}", most(14));
    }
}

#[test]
fn gbnf_that_would_stall_llama_cpp_needs_a_space_or_names_other_engines() {
    let words =
        export(&antlr("e: t ('or' t)*; t: NAME | '(' e ',' e ',' e ')'; NAME: [a-z]+;"), Format::Gbnf, "g").unwrap();
    assert!(words.warnings.len() == 1 && words.warnings[0].contains("a space is needed"), "{:?}", words.warnings);
    assert!(Parser::new(&read_gbnf(&words.text)).accepts("(a,b or c,d) or e"));
    let ambiguous = export(&grammar("s: a | b | x\na: ( s s s )\nb: ( s s s ) !"), Format::Gbnf, "g").unwrap();
    assert!(ambiguous.warnings[0].contains("xgrammar"), "{:?}", ambiguous.warnings);
}

#[test]
fn gbnf_has_no_rule_named_start_and_bounds_white_space() {
    let text = exported(&grammar("start: [ start ] | x"), Format::Gbnf);
    assert!(!text.lines().any(|line| line.starts_with("start ")), "{text}");
    let parser = Parser::new(&read_gbnf(&text));
    assert_eq!([20, 21].map(|count| parser.accepts(&format!("[x{}]", " ".repeat(count)))), [true, false]);
}

#[test]
fn gbnf_suits_the_converter_of_llguidance() {
    let text = exported(&antlr("s: W+; W: [\\u00E9\\u03B1\\u4E00\\u{1F600}]; NOTE: '#' [a-z]* -> skip;"), Format::Gbnf);
    assert!(text.contains("[\\xE9α\\u4E00😀]"), "{text}");
    assert!(text.contains(&format!("space ::= space--run | {} space\n", gbnf::NO_CHARACTER)), "{text}");
}

#[test]
fn grammar_mutator_gets_single_characters_and_can_parse_real_seeds() {
    let text = exported(&antlr("s: ('if' ID | '??=' | '<a>')+; ID: [a-z]+; NOTE: '--' ~'\\n'* -> skip;"), Format::Afl);
    let rules: BTreeMap<String, Vec<Vec<String>>> = serde_json::from_str(&text).unwrap();
    assert!(rules.values().flatten().flatten().all(|word| rules.contains_key(word) || word.len() == 1), "{text}");
    let parser = Parser::new(&read_afl(&text));
    assert!(parser.accepts("-- one\nif gift??=\n  <a> -- two\n") && !parser.accepts("ifgift"));
}

#[test]
fn fuzzers_draw_no_empty_input() {
    let entries = antlr("file: entry* EOF; entry: 'x' | '(' entry* ')';");
    let parser = Parser::new(&read_afl(&exported(&entries, Format::Afl)));
    assert_eq!(["", " ", "x ()"].map(|text| parser.accepts(text)), [false, false, true]);
    let rules: Vec<(String, String)> = serde_json::from_str(&exported(&entries, Format::Nautilus)).unwrap();
    assert!(rules.iter().all(|(_, body)| !body.is_empty()), "{rules:?}");
}

#[test]
fn a_name_in_antlr_is_not_written_so_that_it_is_often_a_keyword() {
    let text = exported(&antlr("s: 'if' ID 'do' | 'fidofidofidofido'; ID: [dfio]+;"), Format::Antlr);
    let names = text.lines().skip_while(|line| !line.starts_with("ID ")).collect::<Vec<_>>().join("\n");
    let parser = Parser::new(&read_one("g.g4", &format!("grammar g; s: ID; {names}")).unwrap().grammar);
    assert_eq!(["if", "do", "i", "ifd", "od"].map(|name| parser.accepts(name)), [false, false, true, true, true]);
}

#[test]
fn the_page_links_every_rule_shows_an_example_and_keeps_text_as_text() {
    let grammar = grammar(
        "list: item | list , item\nitem: NAME | <script> maybe </svg>\nmaybe: lists lists\nlists: lists list |",
    );
    let page = export(&grammar, Format::Html, "<b>").unwrap().text;
    for target in page.split("href=\"#").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert_eq!(page.matches(&format!("id=\"{target}\"")).count(), 1, "{target}");
    }
    let sections = Vec::from_iter(page.split("<section").skip(1));
    assert_eq!(sections.len(), 5);
    assert!(sections.iter().all(|section| section.contains("<samp>") && section.matches("</svg>").count() == 1));
    assert!(sections[0].contains("xlink:href=\"#item\"") && sections[0].contains("<samp>x , x</samp>"));
    assert!(!["<script", "<b>", "<link", "src="].iter().any(|markup| page.contains(markup)));
    assert_eq!(page, export(&grammar, Format::Html, "<b>").unwrap().text);
}
