//! The bundled oracles, on the corners of their languages.

use std::path::Path;

use super::check;
use crate::grammar::formats::{Loaded, ReadOptions, load};

pub(in crate::grammar::formats) fn bundled(name: &str) -> anyhow::Result<Loaded> {
    load(&[Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("oracles/{name}.g4"))], &ReadOptions::default())
}

/// A language, texts in it and texts outside it.
pub(in crate::grammar::formats) const CASES: [(&str, &[&str], &[&str]); 10] = [
    ("arith", &["0", "(10-2)*3/4"], &["01", "1 + 2", "-1", "1\n", "()"]),
    ("math", &["-0.5 * pi", "atan2(x_1y, -3)", "sine"], &["-0", "x1", "sin", "sin()", "1+2", "f(x)", "1."]),
    (
        "fol",
        &["Forall(?x) !_p(?x, .f(#1)) <-> ?x = #c", "#For = ?all"],
        &["#aForall = #b", "_p()", "(_p(#a))", "Exists(#a) _p(#a)"],
    ),
    ("json", &[r#"{"a":[1,-2.50,{}],"9":null}"#, "0.5"], &[r#""""#, "[1, 2]", "1e3", "-0.5", "[1,]"]),
    ("lisp", &["a1", "((a . b) c (d))"], &["()", "1a", "(a . b c)", "(a  b)"]),
    ("turtle", &["f1 c Red Blue", "repeat 4 {fill {r9 } l0 }"], &["f10", "c R", "fill {f1}", "fill { }"]),
    (
        "while",
        &["if ~true & L == (n+L) then skip ; skip else L = n", "while false do skip ; skip"],
        &["if true then skip", "L = n+n", "n = L"],
    ),
    ("xml", &["<e/>", r#"<a key="v" k="w"><b>text</b></a>"#], &["<a></a>", "<a>x</b>", r#"<a k="v"/>"#, "<f/>"]),
    ("tinyc", &["do a=b<1;while(a);", "{if(a);else{}}\n"], &["doa;while(a);", "a<b<c;", "\t;", ";;", ""]),
    ("minic", &["", "int a,B;\tvoid f(){char c;c=g(1,a);}"], &["void a;", "int ab;", "a=1;", "int f(a){}"]),
];

#[test]
fn each_oracle_has_its_language_and_reads_without_warnings() {
    for (name, accepted, rejected) in CASES {
        assert_eq!(check(bundled(name), accepted, rejected), [""; 0], "{name}");
    }
}
