use anyhow::Result;

use crate::grammar::formats::tests::{check, read_one};
use crate::grammar::formats::{Loaded, ReadOptions, read};

fn combined(rules: &str) -> Result<Loaded> {
    read_one("t.g4", &format!("grammar t;\n{rules}"))
}

#[test]
fn what_cannot_change_the_language_is_dropped_quietly() {
    let rules = r#"
        options { language = Java; } tokens { UNUSED } @parser::members { int x = '}'; /* } */ }
        /** Doc. */ s[int n] returns [int[] v] locals [int w] @init { } : first=e (',' rest+=e)*? EOF # List ;
        e : <assoc=right> e op=('^'|'+') e | ( : options )+ ; options : N ;
        N : '0'..'9'+ ; WS : [ \t\-] -> channel(HIDDEN) ;"#;
    assert!(check(combined(rules), &["1^2, 3-4"], &["1,", ""]).is_empty());
}

#[test]
fn a_literal_outranks_lexer_rules_unless_one_spells_it() {
    check(combined("s : 'if' ID ; ID : [a-z]+ ; WS : ' ' -> skip ;"), &["if x", "if iffy"], &["if if", "ifx"]);
    check(combined("s : 'if' | ID ID ; ID : [a-z]+ ; IF : 'if' ; WS : ' ' -> skip ;"), &["if if"], &["if"]);
}

#[test]
fn sets_escapes_and_case() {
    let rules = r"s : A | B | C ; A : [\p{Lu}\u{1F600}\]a-] ; B : '\uD83D\uDE01' '\'' ; C : '#' ~('x' | [0-9]) ;";
    check(combined(rules), &["É", "😀", "]", "-", "😁'", "#é", "#\u{10FFFF}"], &["b", "#x", "#5"]);
    let rules = "options { caseInsensitive = true; } s : 'go' A B ; A : '.' ~[a-c] ;
                 B options { caseInsensitive = false; } : 'b' ;";
    check(combined(rules), &["gO.db"], &["go.Ab", "go.dB"]);
}

#[test]
fn commands_and_token_sets() {
    let rules =
        "s : A ~(A | 'c') . ; A : 'a' ; B : 'b' -> type(A) ; C : 'c' ; D : 'd' -> channel(0) ; E : 'e' -> skip ;";
    check(combined(rules), &["adc", "bdeb"], &["abc", "acd", "ade"]);
    check(combined("s : A+ ; A : 'a' ; B : 'b' -> Channel(HIDDEN) ;"), &["aba"], &["b"]);
}

#[test]
fn lazy_loops_stop_at_the_first_chance() {
    check(combined("s : A ; A : '<' .+? '>' | '[' 'x'?? 'x' ;"), &["<>>", "<a>", "[x"], &["<a>>", "<>", "[xx"]);
}

#[test]
fn eof_holds_wherever_it_stands() {
    check(combined("s : line+ ; line : 'a' (';' | EOF) ;"), &["a;a", "a;a;"], &["aa", ""]);
    check(combined("s : 'a' EOF 'b'? EOF | 'c' ;"), &["a", "c"], &["ab"]);
    let comment = combined(r"s : 'a'* ; C : '#' .*? ('\n' | EOF) -> skip ;");
    assert!(check(comment, &["a#b\na#bb", "#"], &["#\nb"]).is_empty());
    assert!(check(combined("s : A ; A : 'a' EOF ;"), &["a"], &[])[0].starts_with("t.g4:2: A may also end early"));
}

#[test]
fn the_start_is_the_unused_rule_that_ends_the_input() {
    let text = "grammar t; item : 'a' ; file : item item EOF ;";
    check(read_one("t.g4", text), &["aa"], &["a"]);
    let from = |start: &str| read(&[("t.g4", text)], &ReadOptions { start: Some(start.into()), ..Default::default() });
    check(from("item"), &["a"], &["aa"]);
    assert!(from("iten").unwrap_err().to_string().ends_with("the nearest is \"item\""));
}

#[test]
fn recursive_tokens_are_unrolled_to_the_stated_depth() {
    let nested = |depth| format!("{}x{}", "(".repeat(depth), ")".repeat(depth));
    let warnings = check(combined("s : A ; A : '(' A ')' | 'x' ;"), &[&nested(8)], &[&nested(9), "((x)"]);
    assert_eq!(warnings, ["t.g4:2: A is recursive, and is unrolled to a depth of 8"]);
}

#[test]
fn predicates_hold_unless_given_a_value() {
    let text = "grammar t;\ns : {this.p()}? 'a' | {!p()}? 'b' | {false}? 'c' | D ; D : 'd' {q(1)}? ;";
    let with = |key: &str| {
        read(&[("t.g4", text)], &ReadOptions { predicates: [(key.into(), false)].into(), ..Default::default() })
    };
    assert_eq!(check(read_one("t.g4", text), &["a", "b", "d"], &["c"]).len(), 2);
    assert!(check(with("p"), &["b", "d"], &["a"])[0].starts_with("t.g4:2: the predicate on `q`"));
    check(with("q"), &["a"], &["d"]);
    assert!(with("r").unwrap_err().to_string().contains(r#"{"p", "q"}"#));
}

#[test]
fn split_and_imported_grammars_join_in_any_order() {
    let parser = ("P.g4", "parser grammar P; options { tokenVocab = L; } s : '+' N EOF ;");
    let lexer = ("L.g4", "lexer grammar L; import Base; N : [0-7]+ ;");
    let base = ("Base.g4", "lexer grammar Base; N : [0-9]+ ; PLUS : '+' ;");
    check(read(&[base, lexer, parser], &ReadOptions::default()), &["+17"], &["+18"]);
    let error = read(&[parser], &ReadOptions::default()).unwrap_err();
    assert_eq!(error.to_string(), "P.g4:1: this needs the grammar L; give L.g4 as well");
}

#[test]
fn only_the_lexers_own_option_makes_it_ignore_case() {
    for (ignoring, accepted) in [("P", false), ("L", true), ("Base", false)] {
        let option = |name| if name == ignoring { "caseInsensitive = true;" } else { "" };
        let parser = format!("parser grammar P; options {{ tokenVocab = L; {} }} s : A B ;", option("P"));
        let lexer = format!("lexer grammar L; options {{ {} }} import Base; A : 'a' ;", option("L"));
        let base = format!("lexer grammar Base; options {{ {} }} B : 'b' ;", option("Base"));
        let loaded = read(&[("P.g4", &parser), ("L.g4", &lexer), ("Base.g4", &base)], &ReadOptions::default());
        match accepted {
            true => check(loaded, &["ab", "Ab", "aB"], &[]),
            false => check(loaded, &["ab"], &["Ab", "aB"]),
        };
    }
}

fn split(parser: &str, lexer: &str) -> Result<Loaded> {
    let parser = format!("parser grammar P; options {{ tokenVocab = L; }} {parser}");
    read(&[("P.g4", &parser), ("L.g4", &format!("lexer grammar L; {lexer}"))], &ReadOptions::default())
}

#[test]
fn modes_nest_and_switch() {
    let parser = "s : (TEXT | OPEN e CLOSE)* EOF ; e : N | '(' e ')' | QUOTE (CHARS | HOLE e END)* QUOTE ;";
    let lexer = r#"TEXT : ~'<'+ ; OPEN : '<?' -> mode(CODE) ;
        mode CODE; CLOSE : '?>' -> mode(0) ; N : [0-9]+ ; L : '(' ; R : ')' ; WS : ' ' -> skip ;
            QUOTE : '"' -> PushMode(STRING) ; END : '}' -> popMode ;
        mode STRING; CHARS : ~["{]+ ; HOLE : '{' -> pushMode(CODE) ; UNQUOTE : '"' -> type(QUOTE), popMode ;"#;
    let accepted = ["a ) ?> <? ( 1 ) ?> b", r#"<?"x ?> {"{ 2 }("} y"?>"#];
    let rejected = ["<? ( { ;; )) = = 3", "<? 1 1 ?>", r#"<? "{a}" ?>"#, r#"<? "{1" ?>"#];
    assert_eq!(check(split(parser, lexer), &accepted, &rejected), [""; 0]);
}

#[test]
fn more_joins_the_next_token_even_in_samples() {
    let lexer = r#"WS : ' ' -> skip ; QUOTE : '"' -> more, pushMode(IN) ; REMARK : '/*' -> more, pushMode(OUT) ;
        mode IN; STRING : '"' -> popMode ; CHAR : [a-z ] -> more ;
        mode OUT; DONE : '*/' -> skip, popMode ; ANY : . -> more ;"#;
    let load = || split("s : STRING . EOF ;", lexer);
    check(load(), &[r#""a b" /* " */ """#], &[r#""a""#, r#""a" "b"#, r#""a" "1""#, r#""a" "" """#]);
    let grammar = load().unwrap().grammar;
    let samples: Vec<String> = crate::grammar::sampler::Sampler::new(&grammar, 1).take(50).collect();
    assert_eq!(samples.iter().filter(|text| text.matches('"').count() == 4).count(), 50, "{samples:?}");
    assert!(samples.iter().any(|text| text.contains(char::is_alphabetic)), "{samples:?}");
}

#[test]
fn a_very_ambiguous_token_follows_its_preferred_readings() {
    let quoted: String = ('a'..='h').map(|quote| format!("'{quote}' ~'{quote}'* '{quote}' | ")).collect();
    let warnings =
        check(combined(&format!("s : A ; A : '<' ({quoted} .)*? '>' ;")), &["<a>a>", "<bb>", "<c>"], &["<aa>>"]);
    assert!(warnings[0].starts_with("t.g4:2: A is very ambiguous"), "{warnings:?}");
}

#[test]
fn nothing_is_changed_silently() {
    for (rules, warning) in [
        ("s : 'a' {go();} ;", "t.g4:2: the action in s is not run"),
        ("s : 'a' | INDENT ;", "t.g4:2: no lexer rule makes INDENT"),
        ("s : A ; A : 'a' ;\nmode M; B : 'b' ;", "t.g4:3: no command enters the mode M"),
        ("s : A ; A : 'a' ;\nB : 'b' -> more, channel(HIDDEN) ;", "t.g4:3: the channel of B does not pass"),
        ("s : A ; A : 'a' ;\nB : 'b'? -> popMode ;", "t.g4:3: B changes the mode only where"),
        ("s : s 'a' ;", "t.g4:2: the start rule s matches no input"),
    ] {
        let warnings = combined(rules).unwrap().warnings;
        assert!(matches!(warnings.as_slice(), [only] if only.starts_with(warning)), "{warnings:?}");
    }
}

#[test]
fn mistakes_are_located() {
    let chain: String = (0..1000).map(|index| format!("A{index} : A{} ;", index + 1)).collect();
    for (rules, error) in [
        ("s : t ;", "t.g4:2: no rule is named t"),
        ("s : 'a'\nt : 'b' ;", "t.g4:3: expected an element or `;` in s"),
        ("s : 'a ;\n", "t.g4:2: expected a closing `'`"),
        ("s : 'a' ;\ns : 'b' ;", "t.g4:3: s is defined twice"),
        ("s : A ; A : ~'ab' ;", "t.g4:2: `~` in a lexer rule"),
        ("s : A ; A : [z-a] ;", "t.g4:2: a range of characters runs backwards"),
        ("s : A ; A : 'a' -> pushMode(M) ;", "t.g4:2: no mode is named M"),
        (&format!("s : {} ;", "(".repeat(100_000)), "t.g4:2: groups nest more than 100 deep"),
        (&format!("s : A0 ; {chain}"), "t.g4:2: this token nests groups and rules more than 400 deep"),
        (&format!("s : A ; A : {}'a'{} ;", "(".repeat(60), ")+".repeat(60)), "t.g4:2: this token has more than"),
    ] {
        let message = combined(rules).unwrap_err().to_string();
        assert!(message.starts_with(error), "{message}");
    }
}
