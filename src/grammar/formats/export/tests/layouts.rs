//! Each part of a layout, in each export.

use clap::ValueEnum;

use super::super::{Format, export};
use super::{exported, read_afl, read_gbnf};
use crate::grammar::Grammar;
use crate::grammar::formats::tests::read_one;
use crate::grammar::formats::{ReadOptions, read};
use crate::grammar::layout::{Indentation, Layout, Lines, Step, TokenContext};
use crate::grammar::lexer::layout_tests::{blocks, directives, laid_out, readings, set, tags};
use crate::grammar::parser::Parser;
use crate::grammar::sampler::Sampler;

/// A break ends a statement after a name or a closer, unless a `.` follows.
fn statements() -> Grammar {
    let (after, before) = (set("NAME ) }"), set("NAME { } ( ) +"));
    let lines = Lines { line_break: "NL", after, before, not_in: set("("), heads: set(""), indentation: None };
    laid_out(
        "s: (e NL)*; e: e ('+' | '.') NAME | NAME | '(' e ')' | '{' s '}'; NAME: [a-z]+; NL: '\\u0001';
         COMMENT: '#' [ -~]* -> skip;",
        Layout { lines: Some(lines), brackets: vec![("(", ")"), ("{", "}")], ..Layout::default() },
    )
}

/// What Lark's indenter can do.
fn suites() -> Grammar {
    let (all, indentation) = (set("NAME : ( )"), Some(Indentation { indent: "IN", dedent: "OUT", bullets: set("") }));
    let lines =
        Lines { line_break: "NL", after: all.clone(), before: all, not_in: set("("), heads: set(""), indentation };
    laid_out(
        "s: (NAME ('(' NAME* ')')? NL | NAME ':' IN s OUT)+; NAME: [a-z]+; NL: '\\u0001'; IN: '\\u0002'; OUT: '\\u0003';",
        Layout { lines: Some(lines), brackets: vec![("(", ")")], ..Layout::default() },
    )
}

/// The rules allow either word anywhere, and only the mode tells which can stand where.
fn nested_modes() -> Grammar {
    let context = |modes: &[usize], steps: &[Step]| TokenContext {
        modes: modes.into(),
        steps: steps.into(),
        ..TokenContext::default()
    };
    let contexts = [
        ("[", context(&[0, 1], &[Step::Push(1)])),
        ("]", context(&[0, 1], &[Step::Pop])),
        (",", context(&[0, 1], &[])),
        ("in", context(&[1], &[])),
    ];
    laid_out(
        "s: v (',' v)*; v: 'out' | 'in' | '[' s ']';",
        Layout { modes: vec!["outer".into(), "inner".into()], contexts: contexts.into(), ..Layout::default() },
    )
}

fn read_back(grammar: &Grammar, format: Format) -> Grammar {
    let exported = export(grammar, format, "g").unwrap();
    match (format, &exported.beside) {
        (Format::Antlr, Some((name, lexer))) => {
            read(&[("g.g4", &exported.text), (name, lexer)], &ReadOptions::default()).unwrap().grammar
        }
        (Format::Antlr, None) => read_one("g.g4", &exported.text).unwrap().grammar,
        (Format::Lark, _) => read_one("g.lark", &exported.text).unwrap().grammar,
        (Format::Gbnf, _) => read_gbnf(&exported.text),
        _ => read_afl(&exported.text),
    }
}

#[track_caller]
fn check(grammar: &Grammar, formats: &[Format], accepted: &[&str], rejected: &[&str]) {
    for &format in formats {
        let parser = Parser::new(&read_back(grammar, format));
        for (texts, verdict) in [(accepted, true), (rejected, false)] {
            for text in texts {
                assert_eq!(parser.accepts(text), verdict, "{text:?} under\n{}", exported(grammar, format));
            }
        }
    }
}

#[test]
fn a_line_break_counts_only_where_the_layout_says() {
    let accepted = ["a", "\n# c\na +\n b # c\n\n  (c\n+ d\n)\n", "a\n.b\n{\n  c\n}\n", "({ a\n})"];
    let rejected = ["a b", "a\n+ b", "{ a }", "({ a })"];
    let ours = Parser::new(&statements());
    assert!(accepted.iter().all(|text| ours.accepts(text)) && !rejected.iter().any(|text| ours.accepts(text)));
    check(&statements(), &[Format::Antlr, Format::Lark, Format::Gbnf, Format::Afl], &accepted, &rejected);
}

#[test]
fn indentation_is_kept_to_the_stated_depth() {
    let nested = |depth: usize| {
        (0..=depth)
            .map(|level| format!("{}a{}\n", "    ".repeat(level), if level < depth { ":" } else { "" }))
            .collect::<String>()
    };
    let accepted = ["a:\n    b(c\nd)\n\n    e:\n        f\ng", &nested(6)];
    let rejected = ["a:\nb\n", "a\n    b\n", &nested(7)];
    check(&blocks(), &[Format::Antlr, Format::Lark, Format::Gbnf, Format::Afl], &accepted, &rejected);
}

#[test]
fn lark_gets_its_indenter_where_that_can_do_the_job() {
    let exported = export(&suites(), Format::Lark, "g").unwrap();
    for line in
        [r#"CLOSE_PAREN_types = ["PAREN"], ["RPAREN"]"#, "_NEWLINE _INDENT s_2+ _DEDENT", "%declare _INDENT _DEDENT"]
    {
        assert!(exported.text.contains(line), "{}", exported.text);
    }
    assert_eq!(exported.warnings, [""; 0]);
}

#[test]
fn grammarinator_gets_a_serializer_of_its_own_where_margins_count() {
    let has_one = |grammar: &Grammar| export(grammar, Format::Antlr, "g").unwrap().text.contains("def serialize(");
    assert!(has_one(&suites()) && !has_one(&statements()));
}

#[test]
fn modes_and_readings_are_kept() {
    let formats = [Format::Antlr, Format::Gbnf, Format::Afl];
    check(&tags(), &formats, &["<a x=y>x = > y <a></a></a>"], &["<a x=y>x<</a>", "<a x>y</a>"]);
    check(&nested_modes(), &formats, &["out , [in,[in],in] , out"], &["out,in", "[in,out]", "[in],in", "[in, in]"]);
    check(&readings(), &formats, &["type type", "a / b / c", "= / b /", "type a<b<c> >"], &["a / b /"]);
}

#[test]
fn generators_keep_gaps_and_headed_lines() {
    let rejected = ["a = b;", "a=b;", "# c\nd\n", "a= b; # c\n"];
    check(&directives(), &[Format::Gbnf, Format::Afl], &["a=\nb;\n# c d\ne= f;"], &rejected);
}

#[test]
fn whatever_a_fuzzer_derives_has_the_layout() {
    for grammar in [statements(), suites(), directives(), tags(), readings()] {
        let parser = Parser::new(&grammar);
        let samples = Vec::from_iter(Sampler::new(&read_back(&grammar, Format::Afl), 1).take(100));
        assert_eq!(samples.len(), 100);
        for sample in samples {
            let error = parser.check(&sample).err().map(|error| error.to_string());
            assert!(error.as_ref().is_none_or(|error| error.contains("in use here already")), "{sample:?}: {error:?}");
        }
    }
}

#[test]
fn each_export_warns_of_what_it_lacks_and_of_nothing_else() {
    use Format::{Afl, Antlr, Gbnf, Lark, Nautilus};
    let warns = |grammar: &Grammar, format, expected: &[&str]| {
        let warnings = export(grammar, format, "g").unwrap().warnings;
        let agree = warnings.iter().zip(expected).all(|(warning, part)| warning.contains(part));
        assert!(agree && warnings.len() == expected.len(), "{format:?}: {warnings:#?}");
    };
    for &format in Format::value_variants() {
        warns(&statements(), format, &[]);
    }
    warns(&blocks(), Nautilus, &["free text under \"|\"", "to a depth of 6", "that \"-\" opens"]);
    warns(&suites(), Antlr, &["to a depth of 6"]);
    warns(&directives(), Antlr, &["after HERE is not read", "apart: \"=\" before NAME", "touch: NAME before \"=\""]);
    warns(
        &directives(),
        Gbnf,
        &["after HERE is always empty", "always touch, since some places need it: NAME before \";\""],
    );
    warns(&tags(), Lark, &["names match: OPEN, CLOSE", "names differ: NAME", "dynamic lexer"]);
    warns(&tags(), Afl, &["may repeat: NAME", "the same name: OPEN, CLOSE"]);
    warns(&readings(), Antlr, &["never \">>\" as \">\""]);
    warns(&readings(), Nautilus, &[]);
}

#[test]
fn people_are_told_the_layout() {
    let text = exported(&blocks(), Format::Ebnf);
    for line in ["IN line+ OUT", r#"Line breaks are skipped directly within "(""#, "OUT closes one level"] {
        assert!(text.contains(line), "{text}");
    }
    assert!(exported(&tags(), Format::Ebnf).contains("CLOSE repeats the name of its OPEN"));
}
