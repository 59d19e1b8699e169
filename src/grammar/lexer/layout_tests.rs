//! Each part of a layout on a small language, and the property that the lexer undoes the renderer.

use std::collections::BTreeSet;

use rand::SeedableRng;
use rand_pcg::Pcg64;

use crate::grammar::formats::{ReadOptions, json, read};
use crate::grammar::layout::{Body, Distinct, Gap, Indentation, Layout, Lines, Step, Tie, TokenContext};
use crate::grammar::parser::Parser;
use crate::grammar::sampler::{Deriver, Speller};
use crate::grammar::{Grammar, TokenId};

type Names = Layout<&'static str>;

/// An ANTLR grammar under `layout`, which refers to tokens by their names or texts.
pub(crate) fn laid_out(rules: &str, layout: Names) -> Grammar {
    let text = format!("grammar g; {rules} SPACE: [ \\n]+ -> skip;");
    let plain = read(&[("g.g4", &text)], &ReadOptions::default()).unwrap().grammar;
    let id = |name: &&str| {
        let mut tokens = plain.tokens().iter();
        let index =
            tokens.position(|token| token.name == *name || token.automaton.as_literal().as_deref() == Some(name));
        TokenId(index.unwrap_or_else(|| panic!("no token {name}")) as u32)
    };
    Grammar::with_layout(plain.tokens().to_vec(), layout.map(id), plain.rules().clone()).unwrap()
}

pub(crate) fn set(names: &'static str) -> BTreeSet<&'static str> {
    names.split_whitespace().collect()
}

fn context(modes: &[usize], steps: &[Step]) -> TokenContext<&'static str> {
    TokenContext { modes: modes.to_vec(), steps: steps.to_vec(), ..TokenContext::default() }
}

pub(crate) fn blocks() -> Grammar {
    let indentation = Some(Indentation { indent: "IN", dedent: "OUT", bullets: set("-") });
    let all = set("NAME : ( ) - | <<");
    let lines =
        Lines { line_break: "NL", after: all.clone(), before: all, not_in: set("("), heads: set(""), indentation };
    let deeper = TokenContext { body: Some(Body::DeeperLines), ..TokenContext::default() };
    laid_out(
        "s: line+; line: NAME ('(' NAME* ')' | '|' | '<<')? NL | (NAME ':' | '-') IN line+ OUT;
         NAME: [a-z]+; NL: '\\u0001'; IN: '\\u0002'; OUT: '\\u0003';",
        Names { lines: Some(lines), brackets: vec![("(", ")")], contexts: [("|", deeper)].into(), ..Names::default() },
    )
}

pub(crate) fn directives() -> Grammar {
    let lines = Lines {
        line_break: "NL",
        after: set(""),
        before: set(""),
        not_in: set(""),
        heads: set("#"),
        indentation: None,
    };
    let tagged = TokenContext { body: Some(Body::UpToTag), ..TokenContext::default() };
    laid_out(
        "s: ('#' NAME+ NL | NAME '=' (NAME | HERE) ';')*; NAME: [a-z]+; HERE: '<<' [A-Z]+; NL: '\\u0001';",
        Names {
            lines: Some(lines),
            contexts: [("HERE", tagged)].into(),
            gaps: vec![("NAME", "=", Gap::Forbidden), ("=", "NAME", Gap::Needed), ("NAME", ";", Gap::Avoided)],
            ..Names::default()
        },
    )
}

pub(crate) fn tags() -> Grammar {
    let (code, text) = ([Step::Switch(0)], [Step::Switch(1)]);
    let tie = Tie {
        openers: set("OPEN"),
        opener_marks: "<".into(),
        closers: set("CLOSE"),
        closer_marks: "</".into(),
        nameless_closers: set(""),
    };
    let contexts = [
        ("OPEN", context(&[0, 1], &code)),
        ("CLOSE", context(&[1], &code)),
        (">", context(&[0], &text)),
        ("TEXT", context(&[1], &[])),
        ("SPACE", context(&[0, 1], &[])),
    ];
    laid_out(
        "s: OPEN (NAME '=' NAME)* '>' (s | TEXT s)* TEXT? CLOSE '>';
         OPEN: '<' [a-z]+; CLOSE: '</' [a-z]+; NAME: [a-z]+; TEXT: [!-;=-~] ([ -;=-~]* [!-;=-~])?;",
        Names {
            modes: vec!["code".into(), "text".into()],
            contexts: contexts.into(),
            brackets: vec![("OPEN", "CLOSE")],
            ties: vec![tie],
            distinct: vec![Distinct {
                token: "NAME",
                before: "=",
                within: Some("OPEN"),
                not_after: None,
                reset_by: None,
            }],
            ..Names::default()
        },
    )
}

pub(crate) fn readings() -> Grammar {
    let after_operands = TokenContext { not_after: set("NAME"), ..TokenContext::default() };
    laid_out(
        "s: 'type' t | NAME ('>>' | '/') NAME ('/' NAME)? | '=' REGEX; t: NAME ('<' t '>')?;
         NAME: [a-z]+; REGEX: '/' [a-z ]+ '/';",
        Names {
            aliases: [("type", "NAME")].into(),
            recuts: [(">>", ">")].into(),
            contexts: [("REGEX", after_operands)].into(),
            ..Names::default()
        },
    )
}

/// Each text with the start of its error, or with "" if it parses.
fn check(grammar: &Grammar, cases: &[(&str, &str)]) {
    let parser = Parser::new(grammar);
    for &(text, expected) in cases {
        let error = parser.check(text).err().map(|error| error.to_string()).unwrap_or_default();
        assert!(error.starts_with(expected) && error.is_empty() == expected.is_empty(), "{text:?}: {error}");
        assert_eq!(parser.accepts(text), expected.is_empty(), "{text:?}");
    }
}

#[test]
fn indentation_is_a_bracket_and_breaks_do_not_count_in_brackets() {
    check(
        &blocks(),
        &[
            ("a:\n  b(c\nd)\n\n  e:\n     f\ng", ""),
            ("- a\n  b\n- - c\n", ""),
            ("a:\n  b |\n    ) any ( text\n  c", ""),
            ("a:\nb", "1:3: unexpected"),
            ("a:\n    b\n  c", "3:3: this line is indented to no level"),
        ],
    );
}

#[test]
fn headed_lines_gaps_and_here_documents() {
    check(
        &directives(),
        &[
            ("a=\nb\n;\n# c d\ne= <<END\n) ENDS\n END;", ""),
            ("# c\nd", "2:2: unexpected end"),
            ("a = b;", "1:3: no space may come before this"),
            ("a=b;", "1:3: a space is needed"),
            ("a= <<END\n;", "1:4: no token matches"),
        ],
    );
}

#[test]
fn text_has_a_mode_and_names_match_or_differ() {
    check(
        &tags(),
        &[
            ("<a x=y z=y>x = > y <b x=x> </b></a>", ""),
            ("<a><b></a></b>", "1:7: this name must match \"</b\""),
            ("<a x=y x=z></a>", "1:8: the name \"x\" is in use"),
        ],
    );
}

#[test]
fn the_parser_chooses_among_readings() {
    let cases = ["type a<type<c>>", "type >> b", "a / b / c", "= / b /"].map(|text| (text, ""));
    check(&readings(), &cases);
    check(&readings(), &[("type a<b>>", "1:10: unexpected")]);
}

#[test]
fn what_the_renderer_writes_the_lexer_reads_and_a_file_keeps() {
    let mut rng = Pcg64::seed_from_u64(1);
    for grammar in [blocks(), directives(), tags(), readings()] {
        let reread = json::read(&json::write(&grammar)).unwrap();
        assert_eq!(json::write(&reread), json::write(&grammar));
        let (deriver, speller, parser) = (Deriver::new(grammar.rules()), Speller::new(&grammar), Parser::new(&reread));
        for _ in 0..200 {
            let tokens = deriver.derive(&mut rng).unwrap().1;
            let text = speller.spell(&tokens, &mut rng).unwrap_or_else(|| panic!("{tokens:?} has no text"));
            assert!(grammar.lexer().reads_as(&text, &tokens), "{text:?}");
            assert_eq!(parser.check(&text), Ok(()), "{text:?}");
        }
    }
}
