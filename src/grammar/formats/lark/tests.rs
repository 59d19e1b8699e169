use anyhow::Result;

use crate::grammar::formats::Loaded;
use crate::grammar::formats::tests::{check, read_one};

fn lark(text: &str) -> Result<Loaded> {
    read_one("t.lark", text)
}

#[test]
fn a_grammar_in_the_usual_style() {
    let text = r#"
        ?start: value // Comment.
        !value.2: "[" [value ("," value)*] "]" -> list

            # Another.
            | STRING | SIGNED_NUMBER | "nil"i | _HEX
        _HEX: "$" ("a".."f") ~ 2..3
        %import common.ESCAPED_STRING -> STRING
        %import common (WS, SIGNED_NUMBER, C_COMMENT)
        %ignore WS
        %ignore C_COMMENT | /;[^\n]*/
    "#;
    let accepted = [r#"[-1.5e3, "a\"", [], NiL] ; end"#, "/* a */ $abc /* b */"];
    assert!(check(lark(text), &accepted, &["[1,]", "$a", "$abcd", "\"a"]).is_empty());
}

#[test]
fn literals_that_other_learners_print_are_read_without_a_lexer() {
    let text = "start: t0\nt0: \"while\" \" \" t1\n    | t1 \"=\" t1 t2\nt1: tletter | tletter t1\n\
                tletter: \"w\" | \"h\" | \"i\" | \"l\" | \"e\"\nt2: ε | \"\\\"\" | \"\\\\\" | \"true\"";
    let accepted = ["while while", "whilee=w", "w=e\"", "w=wtrue", "w=h\\"];
    assert!(check(lark(text), &accepted, &["whil w", "w=true"]).is_empty());
    // Only the literal at fault is taken apart.
    let tokens = lark(text).unwrap().grammar.tokens().to_vec();
    let has = |text: &str| tokens.iter().any(|token| token.automaton.accepts(text));
    assert!(has("true") && !has("while"));
}

#[test]
fn overlapping_terminals_are_told_of() {
    let warnings = check(lark("start: /[a-z]+/ \"=\" /[a-z0-9]+/"), &["a=b", "a=b1"], &["a1=b"]);
    assert!(warnings[0].contains("dynamic_complete"), "{warnings:?}");
    let warnings = check(lark("start: \"if\" NAME\nNAME: /[a-z]+/\n%ignore \" \""), &["if x"], &["if if"]);
    assert!(warnings[0].starts_with("t.lark:1: \"if\", NAME: terminals overlap"), "{warnings:?}");
    check(lark("start: A | B B\nA.2: /[a-c]+/\nB: /[a-z]+/\n%ignore \" \""), &["abc", "x y"], &["x a"]);
}

#[test]
fn regular_expressions_are_pythons() {
    check(lark(r"start: /[[&&~]{,2}\/{a}\<[]-]/"), &["[&/{a}<]", "/{a}<-"], &["&&&/{a}<]"]);
    check(lark(r"start: /<.+?>/s"), &["<\n>"], &["<a>>"]);
    let guarded = "start: NAME | \"=\" /-(?!>)/ \">\"\nNAME: /(?!(if|do)\\b)[a-z]+/\n%ignore \" \"";
    assert!(check(lark(guarded), &["iffy", "=- >"], &["if", "=->"]).is_empty());
    assert_eq!(check(lark("start: /a(?=b)/"), &["a"], &[]), ["t.lark:1: an anchor or a lookaround is ignored here"]);
}

#[test]
fn definitions_can_be_changed() {
    check(lark("start: A\nA: \"a\"\n%extend start: \"b\"\n%override A: \"c\""), &["b", "c"], &["a"]);
}

#[test]
fn mistakes_are_located() {
    for (text, error) in [
        ("start: a", "t.lark:1: no rule is named a"),
        ("\nstart: A", "t.lark:2: no terminal is named A"),
        ("begin: \"a\"", "t.lark: there is no rule \"start\""),
        ("start: \"a\nb: \"b\"", "t.lark:1: expected text between two `\"`"),
        ("start: /(/", "t.lark:1: cannot read a regular expression: unclosed group"),
        ("start: /a*/", "t.lark:1: /a*/ matches the empty string"),
        ("start: A\nA: \"a\" A", "t.lark:2: this token nests groups and rules more than 400 deep"),
        ("start: (\"a\"~999)~999", "t.lark:1: a counted repeat has more than"),
        ("start: list{a}", "t.lark:1: templates are not supported"),
        ("%import python.NAME", "t.lark:1: only `common` can be imported"),
        (&format!("start: {}", "(".repeat(100_000)), "t.lark:1: groups nest more than 100 deep"),
    ] {
        let message = lark(text).unwrap_err().to_string();
        assert!(message.starts_with(error), "{message}");
    }
}
