//! Unusable input ends with status 2 before any run starts.

use predicates::prelude::*;
use predicates::str::contains;

use super::bench::{Bench, SUMS};

#[track_caller]
fn refused(bench: &Bench, flags: &[&str], place: &str, cause: &str) {
    bench.run(flags).code(2).stderr(contains(place).and(contains(cause)));
    assert!(!bench.path("out").exists());
}

#[test]
fn a_fault_in_a_later_grammar_stops_everything() {
    let second =
        |from: &str, to: &str| Bench::new(&format!("{SUMS}{}", SUMS.replace("\"sums\"", "\"b\"").replace(from, to)));
    refused(&second("dataset", "datset"), &[], "spec.toml:8", "did you mean `dataset`");
    refused(&second("Sums.g4", "Gone.g4"), &[], "spec.toml:7", "Gone.g4");
    refused(&second("\"data\"", "\"nowhere\""), &[], "spec.toml:8", "nowhere");
    refused(&second("{ grammar = \"Sums.g4\" }", "\"cobol\""), &[], "spec.toml:7", "cobol");
    refused(&second("grammar = \"Sums.g4\"", "command = [\"./gone\"]"), &[], "spec.toml:7", "gone");
    refused(&second("grammar = \"Sums.g4\"", "command = [\"false\"]"), &[], "spec.toml:7", "rejects");
}

#[test]
fn an_empty_or_missing_split_is_named() {
    let bench = Bench::new(&format!("{SUMS}splits = [\"R0\", \"R1\"]"));
    refused(&bench, &[], "spec.toml:4", "no r1.jsonl");
    bench.write("data/r1.jsonl", "\n");
    refused(&bench, &[], "r1.jsonl", "empty");
    refused(&bench, &["--datasets", "elsewhere"], "--datasets", "elsewhere");
}

#[test]
fn a_training_example_past_a_limit_is_named() {
    let bench = Bench::new(SUMS);
    bench.write("data/r0.jsonl", format!("\"1\"\n{:?}", "(".repeat(10_001)));
    refused(&bench, &[], "r0.jsonl:2", "limit of 10000 brackets");
    bench.write("data/r0.jsonl", format!("{:?}", "1".repeat(2 << 20)));
    refused(&bench, &[], "r0.jsonl:1", "limit of 1 MiB");
}

#[test]
fn a_filter_that_selects_nothing_is_an_error() {
    let bench = Bench::new(SUMS);
    refused(&bench, &["--grammar", "sum"], "--grammar", "did you mean `sums`");
    refused(&bench, &["--split", "R9"], "--split", "did you mean `R0`");
    refused(&bench, &["--learner", "crucia"], "--learner", "did you mean `crucio`");
    refused(&bench, &["--runs", "0"], "--runs", "0");
    refused(&bench, &["--jobs", "0"], "--jobs", "0");
}

#[test]
fn an_outside_learner_must_exist() {
    let bench = Bench::new(&format!("learners = [\"x\"]\n{SUMS}[learner.x]\ncommand = \"./x\"\ngrammar = \"g.g4\""));
    refused(&bench, &[], "spec.toml:6", "the learner `x` cannot start");
}

#[test]
fn runs_may_not_share_a_file_name() {
    let spec = format!("{SUMS}splits = [\"a-b\"]\n{}splits = [\"b\"]", SUMS.replace("\"sums\"", "\"sums-a\""));
    refused(&Bench::new(&spec), &[], "sums-a-b-phrasal-1", "rename");
}

#[test]
fn a_foreign_manifest_is_not_overwritten() {
    let bench = Bench::new(SUMS);
    bench.write("out/manifest.json", "{\"name\": \"my web app\"}");
    bench.run(&[]).code(2).stderr(contains("manifest.json"));
    assert_eq!(bench.read("out/manifest.json"), "{\"name\": \"my web app\"}");
}

#[test]
fn a_spec_reads_the_same_as_windows_saves_it() {
    let bench = Bench::new("");
    let text = format!("\u{FEFF}runs = 2\n\n{SUMS}").replace('\n', "\r\n");
    for bytes in [text.clone().into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        bench.write("spec.toml", bytes);
        bench.run(&["--dry-run"]).success().stdout("sums-R0-phrasal-1\tnew\nsums-R0-phrasal-2\tnew\n");
    }
    assert!(!bench.path("out").exists());
}
