//! `runner export`, and the grammar files that every command reads.

use std::fs;
use std::path::Path;

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use predicates::str::contains;

const JSON: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/oracles/json.g4");
const VERSION_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/grammar-v2.json");

fn runner_in(folder: &Path, args: &[&str]) -> Assert {
    Command::new(env!("CARGO_BIN_EXE_runner")).current_dir(folder).args(args).assert()
}

#[test]
fn every_format_is_written_to_stdout() {
    for (format, line) in [
        ("antlr", "grammar json;"),
        ("lark", "start: value"),
        ("nautilus", r#"["Start","#),
        ("afl", r#""<start>": [["#),
        ("gbnf", "root ::= value"),
        ("ebnf", r#"array ::= "[" values? "]""#),
        ("html", r#"<section id="array">"#),
    ] {
        runner_in(Path::new("."), &["export", JSON, "--format", format]).success().stdout(contains(line)).stderr("");
    }
}

#[test]
fn an_exported_file_parses_what_the_original_does() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &[&str]| runner_in(folder.path(), args);
    fs::write(folder.path().join("good"), r#"{"a":[1,true]}"#).unwrap();
    fs::write(folder.path().join("bad"), "[01]").unwrap();
    for (format, file) in [("antlr", "new/Copy.g4"), ("lark", "copy.lark")] {
        run(&["export", JSON, "--format", format, "--out", file]).success().stdout("");
        run(&["parse", file, "good"]).success();
        run(&["parse", file, "bad"]).code(1);
    }
    assert!(fs::read_to_string(folder.path().join("new/Copy.g4")).unwrap().starts_with("grammar Copy;"));
    run(&["export", JSON, "--format", "antlr", "--out", "my-json.g4"]).success().stderr(contains("must be my_json.g4"));
}

#[test]
fn the_name_of_the_output_tells_the_format_and_a_dash_is_stdout() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &[&str]| runner_in(folder.path(), args);
    run(&["export", JSON, "--format", "antlr", "--out", "-"]).success().stdout(contains("grammar json;"));
    run(&["export", JSON, "--out", "x.json"]).code(2).stderr(contains("give --format"));
    run(&["report", "results", "--out", "-"]).code(2).stderr(contains("cannot go to standard output"));
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    for (file, line) in [("X.G4", "grammar X;"), ("x.lark", "start: value"), ("x.gbnf", "root ::=")] {
        run(&["export", JSON, "--out", file]).success();
        assert!(fs::read_to_string(folder.path().join(file)).unwrap().contains(line), "{file}");
    }
}

#[test]
fn a_grammar_of_version_2_opens_with_every_part_of_its_layout() {
    let folder = tempfile::tempdir().unwrap();
    let parse = |text: &str| {
        fs::write(folder.path().join("text"), text).unwrap();
        runner_in(folder.path(), &["parse", VERSION_2, "text"])
    };
    let valid = "# x\na:\n  - b = `) c`\n    type = /a b/\n  c = |\n    ) free\ntype a[b[c>>\n\
                 d = {e: f\ng: h}\ni = <j <k/> </j\nl = <<END\n) free\nEND";
    parse(valid).success();
    for (right, wrong) in
        [("a:", "a :"), ("= <<END", "=x\nx = <<END"), ("g: h", "e: h"), ("</j", "</k"), ("  c =", " c =")]
    {
        parse(&valid.replace(right, wrong)).code(1);
    }
}

#[test]
fn a_lexer_with_modes_is_a_second_antlr_file() {
    let folder = tempfile::tempdir().unwrap();
    let run = |args: &[&str]| runner_in(folder.path(), args);
    fs::write(folder.path().join("text"), "a = `) b`\n").unwrap();
    run(&["export", VERSION_2, "--out", "new/Two.g4"]).success().stderr(contains("new/TwoLexer.g4"));
    run(&["parse", "new/Two.g4", "text"]).success();
    run(&["export", VERSION_2, "--format", "antlr"])
        .stdout(contains("lexer grammar"))
        .stderr(contains("--out writes both"));
}

#[test]
fn a_parser_finds_its_lexer_beside_it_however_they_were_saved() {
    let folder = tempfile::tempdir().unwrap();
    let lexer = "\u{FEFF}lexer grammar L;\r\nA : 'é' {act();} ;\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    fs::write(folder.path().join("L.g4"), lexer.collect::<Vec<u8>>()).unwrap();
    fs::write(folder.path().join("P.G4"), "parser grammar P; options { tokenVocab = L; } s : A ;").unwrap();
    runner_in(folder.path(), &["sample", "P.G4", "-n", "1"]).stdout("é\n").stderr(contains("L.g4:2: the action"));
}

#[test]
fn an_unusable_grammar_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    for (file, text, message) in [
        ("g.g4", "grammar g;\ns : t ;", "g.g4:2: no rule is named t"),
        ("g.lark", "start: start", "g.lark: it matches no input"),
        ("g.txt", "", "use .json, .g4 or .lark"),
    ] {
        fs::write(folder.path().join(file), text).unwrap();
        runner_in(folder.path(), &["export", file, "--format", "ebnf"]).code(2).stderr(contains(message));
    }
}
