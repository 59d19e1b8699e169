//! What `infer` and `eval` say of how far a grammar can be trusted.

use serde_json::{Value, json};

use super::{Bench, IS_SUM};

const INFER: &str = "infer --oracle sums.g4 --examples examples --out g.json";

#[test]
fn a_good_grammar_has_an_estimate_and_no_warning() {
    let bench = Bench::new();
    bench.write("examples/4", "n+n+n+n");
    let outcome = bench.run(&format!("{INFER} -j 2 --json")).exits(0);
    let summary = outcome.json();
    assert_eq!([&summary["warnings"], &summary["false_accepts"]], [&json!([]), &json!(0.0)]);
    assert!(summary["recall_estimate"].as_f64().unwrap() > 0.7 && !outcome.stderr.contains("warning"));
    assert!(!outcome.stderr.contains(" 0 rules"), "{}", outcome.stderr);
}

#[test]
fn a_grammar_that_parses_no_example_is_warned_of_and_replaces_nothing() {
    let bench = Bench::new();
    let cut_short = format!("{INFER} --max-queries 3 --json");
    let summary = bench.run(&cut_short).exits(0).says("examples/1:1:1").says("more time or queries").json();
    assert_eq!([&summary["status"], &summary["recall_estimate"]], [&json!("partial"), &json!(0.0)]);
    bench.run(INFER).exits(0);
    let good = bench.read("g.json");
    assert_eq!(bench.run(&cut_short).exits(1).says("g.json was left as it was").json()["is_saved"], false);
    assert_eq!(bench.read("g.json"), good);
}

#[test]
fn a_program_is_asked_few_further_queries_which_are_counted_apart() {
    let bench = Bench::new();
    bench.script(IS_SUM);
    let by_script = bench.run("infer --command 'sh oracle.sh' --examples examples --out g.json --json").exits(0).json();
    let by_grammar = bench.run(&format!("{INFER} --json")).exits(0).json();
    let [queries, further] = ["queries", "assessment_queries"].map(|key| by_script[key].as_u64().unwrap());
    assert_eq!(by_grammar["queries"], queries);
    assert!((1..=20.max(queries / 10)).contains(&further), "{further} after {queries}");
}

#[test]
fn a_trace_changes_nothing_and_quotes_true_verdicts() {
    let bench = Bench::new();
    let run = |flags: &str| {
        let summary = bench.run(&format!("{INFER} --json {flags}")).exits(0).json();
        (summary["queries"].clone(), bench.read("g.json"))
    };
    assert_eq!(run(""), run("--trace logs/trace.jsonl"));
    let lines: Vec<Value> = bench.read("logs/trace.jsonl").lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(lines[0], json!({ "format_version": 1 }));
    assert!(["phase", "rule"].iter().all(|kind| lines.iter().any(|line| line["kind"] == *kind)), "{lines:?}");
    for (verdict, is_valid) in [("accepted", true), ("rejected", false)] {
        for text in lines.iter().filter_map(|line| line[verdict].as_array()).flatten() {
            assert_eq!(text.as_str().unwrap().split('+').all(|term| term == "n"), is_valid, "{text}");
        }
    }
    bench.run(&format!("{INFER} --trace examples/1")).exits(2).says("examples/1");
    bench.run(&format!("{INFER} --trace ./g.json")).exits(2).says("one file");
    assert_eq!(bench.read("examples/1"), "n");
}

#[test]
fn eval_groups_misses_by_cause_and_gives_their_place() {
    let bench = Bench::new();
    let lines =
        |more: &str| format!("grammar g; start : (ID '=' (ID {more}) ';')* EOF ; ID : [a-z]+ ; WS : [ \\n] -> skip ;");
    bench.write("narrow.g4", lines(""));
    bench.write("truth.g4", lines("| '-' ID"));
    bench.write("tests/one", "x = y;\nz = -w;\n");
    bench.write("tests/two", "first = -second;\nthird = fourth;\n");
    bench.write("tests/three", "x = y;\n");
    let eval = "eval narrow.g4 --oracle truth.g4 --test tests --samples 25";
    let printed = bench.run(eval).exits(0).stdout;
    assert!(printed.contains("tests/one:2:5: no token matches at '-'") && printed.contains("  z = -w;\n"), "{printed}");
    assert!(printed.contains("(2 of 2 shrunk)\n    2  \"a = -a;\"  tests/one:2:5\n"), "{printed}");

    let scores = bench.run(&format!("{eval} --json --shrink-time 0")).exits(0).json();
    assert_eq!([&scores["samples"], &scores["long_samples"]], [25, 25]);
    assert_eq!(scores["evidence"]["causes"]["missed"], json!({ "cases": 2, "shrunk": 0, "groups": [] }));
}

#[test]
fn eval_says_which_tests_there_was_no_time_for() {
    let outcome = Bench::new().run("eval sums.g4 --oracle sums.g4 --test examples --timeout 1ns --json");
    let scores = outcome.exits(0).says("no time for 2 of the 3 test programs").json();
    assert_eq!([&scores["tests"], &scores["tests_rejected"], &scores["samples"]], [1, 0, 1]);
}
