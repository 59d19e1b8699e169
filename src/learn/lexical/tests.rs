use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::grammar::formats::{ReadOptions, read};
use crate::grammar::parser::{Parser, token_ids};
use crate::grammar::sampler::Speller;
use crate::grammar::testing::grammar;
use crate::grammar::{Token, TokenId};
use crate::learn::lexicon::Lexicon;
use crate::learn::monitor::Monitor;
use crate::oracle::Oracle;
use crate::oracle::teacher::{Budget, Stop, Teacher};

mod layouts;

const PROGRAMS: &str = r#"grammar P;
    start: statement* EOF;
    statement: NAME ('=' | '+=' | '-=') sum ';' | 'if' '(' sum ')' statement | 'do' statement | ('int' | 'long') NAME ';';
    sum: term (('+' | '-' | '==' | '<=' | '%') term)*;
    term: NAME ('.' INDEX)? | INDEX | NUMBER | STRING | CHARACTER | '(' sum ')' | '&' LABEL;
    NAME: [a-zA-Z_] [a-zA-Z_0-9]*;
    INDEX: [0-9];
    NUMBER: ([1-9] [0-9]* | '0' [0-7]* | '0x' [0-9a-f]+) 'u'?;
    STRING: '"' (~["\\\n] | '\\' ["\\nt])* '"';
    CHARACTER: '\'' (~['\\\n] | '\\' ['\\nt]) '\'';
    LABEL: '\'' [a-z]+;
    SPACE: [ \t\r\n]+ -> skip;
    LINE: '//' ~[\n]* -> skip;
    BLOCK: '/*' .*? '*/' -> skip;"#;

const PROGRAM_EXAMPLES: [&str; 6] = [
    "x=10+y;",
    "int count; // it's (not code\ncount += 25 - x + 31;",
    "if (a==b) /* don't ] */ total = \"a long // string\" + 'c';\n",
    "if (n<=100) if ((n)) s += \"it's\\n\" + \"\";",
    "p = &'one + &'two; q = '(' + ' ';",
    "int size; size = 40 + 50 + 60 + 70 + 80 + 90 + 11 + 12 + 13 + 14;",
];

fn antlr(text: &str) -> Parser {
    Parser::new(&read(&[("test.g4", text)], &ReadOptions::default()).unwrap().grammar)
}

fn run(oracle: &dyn Oracle, examples: &[&str], probe: bool, budget: Budget) -> (Lexicon, Option<Stop>, u64) {
    let teacher = Teacher::new(oracle, budget);
    let outcome = super::learn(&teacher, examples, probe, 1, &Monitor::new(&teacher, examples.len(), &|_| {}));
    (outcome.lexicon, outcome.stopped, teacher.queries())
}

/// Learns a lexicon, and checks that the examples stay valid however it spells them.
fn learn(oracle: &dyn Oracle, examples: &[&str], probe: bool) -> Lexicon {
    let judge = Teacher::new(oracle, Budget::default());
    let (lexicon, stop, _) = run(oracle, examples, probe, Budget::default());
    assert_eq!((stop, lexicon.examples.len()), (None, examples.len()));
    let (speller, mut rng) = (Speller::new(&lexicon.grammar), Pcg64::seed_from_u64(7));
    for (original, tokens) in examples.iter().zip(&lexicon.examples) {
        let respelled = (0..20).map(|_| speller.spell(tokens, &mut rng).unwrap());
        for text in [original.to_string(), lexicon.render(&lexicon.representatives, tokens).unwrap()]
            .into_iter()
            .chain(respelled)
        {
            assert_eq!(judge.accepts(&text), Ok(true), "{text:?} from {original:?}");
        }
    }
    lexicon
}

fn tokens(lexicon: &Lexicon, text: &str) -> Vec<TokenId> {
    token_ids(&lexicon.grammar.lexer().lex(text).unwrap_or_else(|error| panic!("{text:?}: {error:?}")))
}

/// The class of `text`, if it is one token.
fn class(lexicon: &Lexicon, text: &str) -> Option<TokenId> {
    lexicon.grammar.lexer().longest_match(text).filter(|&(_, length)| length == text.len()).map(|(token, _)| token)
}

/// Checks that the texts on each line are one class, and those on different lines are not.
fn assert_classes(lexicon: &Lexicon, lines: &[&[&str]]) {
    let mut seen = Vec::new();
    for line in lines {
        let expected = class(lexicon, line[0]);
        assert!(expected.is_some() && !seen.contains(&expected), "{:?} has no class of its own", line[0]);
        line.iter().for_each(|text| assert_eq!(class(lexicon, text), expected, "{text:?} and {:?}", line[0]));
        seen.push(expected);
    }
}

#[test]
fn plus_and_equals_part_only_on_the_papers_longer_example() {
    let oracle = Parser::new(&grammar(
        "s: ; | e ; | if ( e ) s else s
         e: NAME = e | sum
         sum: NAME | sum + NAME",
    ));
    let short = [";", "c;", "b=c;", "b+c;"];
    assert_classes(&learn(&oracle, &short, false), &[&["+", "="], &["b", "c", "z"], &[";"]]);
    let longer = learn(&oracle, &[&short[..], &["if(a);else b=c+d+e;"]].concat(), false);
    assert_classes(&longer, &[&["+"], &["="], &["a", "e", "name"], &["if"], &["else"]]);
}

#[test]
fn programs_get_classes_of_operators_names_and_literals() {
    let lexicon = learn(&antlr(PROGRAMS), &PROGRAM_EXAMPLES, false);
    let strings = ["\"\"", "\"é ( \\n\"", "'x'"];
    assert_classes(
        &lexicon,
        &[&["=", "+="], &["+", "-", "==", "<="], &["x", "Other_9"], &["10", "987"], &strings, &["'a"]],
    );
    assert_eq!(lexicon.grammar.tokens()[lexicon.atoms[0].index()].name, "NAME");
    assert_eq!(lexicon.brackets.closer_of(tokens(&lexicon, "(")[0]), class(&lexicon, ")"));
    assert_eq!(tokens(&lexicon, "x /* ' */\t= // (\r\n1"), tokens(&lexicon, "x=1"));
    assert_ne!(class(&lexicon, "do"), class(&lexicon, "x"), "a short reserved word that no example shows");
    assert_eq!(["%", "0x1f"].map(|text| class(&lexicon, text)), [None, None], "these take probing");
}

#[test]
fn probing_finds_tokens_that_no_example_shows_and_no_false_ones() {
    let lexicon = learn(&antlr(PROGRAMS), &PROGRAM_EXAMPLES, true);
    let numbers = ["10", "0x9e", "017", "25u"];
    assert_classes(
        &lexicon,
        &[&["=", "-="], &["+", "%"], &["int", "long"], &numbers, &["\"\"", "\"\\t\\\\\"", "'\\''"]],
    );
    for text in ["*", "*=", "018", "0xg", "1.5", "\"\\q\"", "'ab'"] {
        assert_eq!(class(&lexicon, text), None, "{text:?}");
    }
}

#[test]
fn one_strict_place_does_not_narrow_a_whole_class() {
    let lexicon = learn(&antlr(PROGRAMS), &[&PROGRAM_EXAMPLES[..], &["x = pair.0 + 0;"]].concat(), true);
    assert_classes(&lexicon, &[&["0"], &["10", "0x1f"]]);
}

#[test]
fn where_spaces_matter_they_are_tokens_and_tags_are_not_lost_to_text() {
    let oracle = antlr(
        "grammar X; start: element EOF;
         element: '<a' (' ' TEXT '=' VALUE)* '>' (element | TEXT) '</a>' | '<b>' (element | TEXT) '</b>';
         TEXT: [a-z]+; VALUE: '\"' [a-z]+ '\"';",
    );
    let lexicon = learn(&oracle, &["<a>hi</a>", "<b><a key=\"v\">x</a></b>", "<b>text</b>"], true);
    assert_eq!(lexicon.grammar.lexer().separator(), "");
    assert_classes(&lexicon, &[&["<a"], &["<b"], &["</a"], &[" "], &["a", "b", "other"], &["\"abc\""]]);
    assert_eq!(class(&lexicon, "\"\""), None);
}

#[test]
fn punctuation_that_behaves_like_letters_is_part_of_words() {
    let oracle = |text: &str| {
        let is_name =
            |name: &str| !name.is_empty() && name.chars().all(|c| c.is_ascii_lowercase() || ".-~".contains(c));
        text.strip_prefix('/').is_some_and(|path| path.split('/').all(is_name))
    };
    let lexicon = learn(&oracle, &["/usr/local-bin", "/a.txt", "/x/y/z.tar.gz"], true);
    assert_classes(&lexicon, &[&["/"], &["usr", "my-file.old", ".-"]]);
}

#[test]
fn newlines_can_matter_while_spaces_and_letter_case_do_not() {
    let oracle = antlr(
        "grammar L; start: (line? '\\n')* line? EOF; line: SET NAME '=' (NAME | NUMBER) | SHOW NAME;
         SET: [sS] [eE] [tT]; SHOW: [sS] [hH] [oO] [wW]; NAME: [a-zA-ZÀ-\\uD7FF]+; NUMBER: [0-9]+;
         SPACE: [ \\t]+ -> skip; COMMENT: '#' ~[\\n]* -> skip;",
    );
    let lexicon = learn(&oracle, &["set x = 1\nSHOW x\n", "# it's\nSET café=x", "show y # (\n\nset y = 20\n"], true);
    assert_classes(&lexicon, &[&["set", "sEt"], &["SHOW", "Show"], &["x", "àβ"]]);
    assert_eq!(tokens(&lexicon, "set\t x # c\n").len(), 3);
}

#[test]
fn optional_whitespace_is_found_even_if_no_example_has_any() {
    let oracle = |text: &str| serde_json::from_str::<serde_json::Value>(text).is_ok();
    let lexicon = learn(&oracle, &[r#"{"a":[1,-25,true],"b":null}"#, r#"["x y",[[3.5]]]"#], false);
    assert_eq!(tokens(&lexicon, "[ -7 ,\r\n\t\"é\" ]\n"), tokens(&lexicon, "[1,\"a\"]"));
    assert_eq!(tokens(&lexicon, "[[]]").len(), 4);
}

#[test]
fn names_that_must_differ_leave_the_examples_valid() {
    let oracle = |text: &str| {
        let words: Vec<&str> = text.split_whitespace().collect();
        let is_fine =
            |(index, word): (usize, &&str)| word.chars().all(char::is_alphabetic) && !words[..index].contains(word);
        words.iter().enumerate().all(is_fine)
    };
    let (lexicon, ..) = run(&oracle, &["a bb cc", "dd a", "ee", "ff"], true, Budget::default());
    assert!(lexicon.examples.iter().all(|example| oracle(&lexicon.render(&lexicon.representatives, example).unwrap())));
}

#[test]
fn a_list_that_must_have_an_odd_length_is_no_place_to_try_names() {
    let oracle = Parser::new(&grammar("s: NAME | s , NAME , NAME"));
    assert_classes(&learn(&oracle, &["ab , c , de", "f , gh , i , j , kl"], false), &[&["ab", "other"]]);
}

#[test]
fn there_are_tokens_wherever_the_budget_ends() {
    let oracle = antlr(PROGRAMS);
    let (_, _, total) = run(&oracle, &PROGRAM_EXAMPLES, true, Budget::default());
    for limit in [0, 5, 30, 60, 120, total / 2, total - 1] {
        let (lexicon, stop, _) =
            run(&oracle, &PROGRAM_EXAMPLES, true, Budget { max_queries: Some(limit), ..Budget::default() });
        assert_eq!(stop, Some(Stop::Queries));
        assert!(class(&lexicon, ";").is_some(), "after {limit} queries");
    }
}

#[test]
fn odd_examples_and_an_oracle_that_takes_only_them_or_anything_are_survived() {
    let examples = ["", " ", "\"", "a\0'\u{1F600}\\", "((]\r\n", "/* x"];
    learn(&|text: &str| examples.contains(&text), &examples, true);
    learn(&|_: &str| true, &examples, true);
    learn(&|text: &str| text.is_empty(), &[""], true);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let oracle = antlr(PROGRAMS);
    let [one, many] = [1, 4].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let (lexicon, _, queries) = pool.install(|| run(&oracle, &PROGRAM_EXAMPLES, true, Budget::default()));
        (lexicon.grammar, queries)
    });
    assert!(one == many);
}

#[test]
fn a_fenced_string_may_hold_quotes_and_lone_brackets() {
    let oracle = antlr(
        r###"grammar test; start: item* EOF; item: NAME '=' (STRING | FENCED) ';' | '{' item* '}';
        NAME: [a-z]+; STRING: '"' ~["]* '"'; FENCED: 'r##"' .*? '"##'; SPACE: ' '+ -> skip;"###,
    );
    let examples = ["a = \"one\" ;", "{ b = \"two words\" ; }", "c = r##\" !\"#{ x\"## ; d = \"e\" ;"];
    let lexicon = learn(&oracle, &examples, false);
    assert_eq!(lexicon.examples[2].len(), 8);
    assert!(lexicon.brackets.is_bracket(lexicon.examples[1][0]));
}

const WITH_ODD_LITERALS: &str = r#"grammar O; start: item* EOF;
    item: NAME '=' sum ';' | '{' item* '}';
    sum: term (('-' | '<' | '%') term)*; term: NAME | NUMBER | STRING | FENCED | DATE | LINES | '(' sum ')';
    NAME: [a-z]+; NUMBER: [0-9]+; STRING: '"' ~["]* '"';
    FENCED: '%q<' ~[>]* '>'; DATE: [0-9]+ '-' [A-Z]+ '-' [0-9]+; LINES: '<<' [a-z ]* '\n.';
    SPACE: [ \n]+ -> skip; COMMENT: '//' ~[\n]* -> skip;"#;

const REGULAR_EXAMPLES: [&str; 5] = [
    "a = \"one\";\nb = (1-2);",
    "{ c = \"two words\" < (d % 3-e); // note\n}",
    "{\n{ f = ((10-g)); }\n}",
    "h = \"(\" - 45-6;\n{ }",
    "i = j%k < 7;\nl = (\"x\");",
];

#[test]
fn one_odd_literal_changes_nothing_for_the_other_examples() {
    let oracle = antlr(WITH_ODD_LITERALS);
    let words = |lexicon: &Lexicon, text: &str| -> Vec<String> {
        let lexemes = lexicon.grammar.lexer().lex(text).unwrap();
        lexemes.iter().map(|lexeme| lexicon.grammar.tokens()[lexeme.token.index()].name.clone()).collect()
    };
    let plain = learn(&oracle, &REGULAR_EXAMPLES, false);
    for literal in ["%q<a ( b>", "%q< } \" >", "%q<x // y>", "<<two words\n.", "31-JAN-2020"] {
        let odd = format!("{{ m = ({literal}); n = \"s\"; }}");
        let (lexicon, ..) = run(&oracle, &[&REGULAR_EXAMPLES[..], &[&odd]].concat(), false, Budget::default());
        for text in REGULAR_EXAMPLES {
            assert_eq!(words(&lexicon, text), words(&plain, text), "with {literal:?}");
        }
        let is_memorised = |token: &Token| token.automaton.is_finite() && token.automaton.accepts(literal);
        assert!(!lexicon.grammar.tokens().iter().any(is_memorised), "{literal:?}");
        assert!(tokens(&lexicon, "( ) { }").into_iter().all(|token| lexicon.brackets.is_bracket(token)), "{literal:?}");
    }
}

#[test]
fn brackets_that_many_examples_leave_open_are_plain_tokens() {
    let oracle = Parser::new(&grammar("s: [ NUMBER , NUMBER ) | ( NUMBER , NUMBER ) | [ NUMBER , NUMBER ]"));
    let lexicon = learn(&oracle, &["[1, 2)", "(3, 4)", "[5, 6]", "[7, 8)", "(9, 10)", "[11, 12]"], false);
    assert!(lexicon.examples.iter().all(|example| example.len() == 5));
}

#[test]
fn probing_finds_bare_points_and_sized_suffixes() {
    let oracle = antlr(
        "grammar N; start: (NAME '=' term ';')* EOF; term: (NAME | NUMBER) ('.' NAME)?;
         NUMBER: [0-9]+ ('.' [0-9]+)? ('e-' [0-9]+)? ('_u' ('8' | '16' | '32' | '64'))? | [0-9]+ '.' 'f'?;
         NAME: [a-z] [a-z0-9]*; SPACE: ' '+ -> skip;",
    );
    let lexicon = learn(&oracle, &["a = 1;", "u8 = 2.5; u16 = a.b;", "u32 = 30.f; c = 47;"], true);
    assert_classes(&lexicon, &[&["1", "100.", "30.f", "7_u64", "1e-10_u8"], &["a"]]);
}

#[test]
fn a_site_is_not_widened_on_the_word_of_another_class() {
    let oracle = antlr(
        "grammar T; start: step (' ' step)* EOF; step: MOVE | 'c ' COLOUR (' ' COLOUR)?;
         MOVE: [fb] [0-9]; COLOUR: [A-Z] [a-z]+;",
    );
    let (lexicon, _, queries) =
        run(&oracle, &["c Red b2", "f1 b2 c Blue Green", "c Red Tan f3 f4"], true, Budget::default());
    assert_classes(&lexicon, &[&["Red", "Other"], &["b2", "f9"]]);
    assert!(queries < 1000, "{queries}");
}
