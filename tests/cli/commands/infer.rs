//! `runner infer`.

use std::process::{Command, Stdio};

use super::{Bench, IS_SUM, Outcome, eventually};

const BY_GRAMMAR: &str = "infer --oracle sums.g4 --examples examples --out g.json --json";
const BY_SCRIPT: &str = "infer --command 'sh oracle.sh' --examples examples --out g.json --json";

/// Runs `then` on every query after the first `count`.
fn after(count: usize, then: &str) -> String {
    format!("echo >> calls; if [ $(wc -l < calls) -gt {count} ]; then {then}; fi\n{IS_SUM}")
}

#[test]
fn it_learns_a_grammar_and_accounts_for_every_query() {
    let bench = Bench::new();
    bench.write("examples/invalid", "n++");
    let summary = bench.run(BY_GRAMMAR).exits(0).says("skipped examples/invalid").json();
    assert_eq!(summary["status"], "ok");
    assert_eq!([&summary["examples_parsed"], &summary["examples_skipped"]], [3, 1]);
    assert_eq!(summary["precision_sample"], 1.0);
    let by_phase = summary["queries_by_phase"].as_object().unwrap().values().map(|count| count.as_u64().unwrap());
    assert_eq!(summary["queries"], by_phase.sum::<u64>());
    bench.write("longer", "n+n+n+n+n+n");
    bench.run("parse g.json longer").exits(0);
}

#[test]
fn files_as_editors_save_them_give_the_same_grammar() {
    let bench = Bench::new();
    bench.run(BY_GRAMMAR).exits(0);
    let clean = bench.read("g.json");
    std::fs::remove_file(bench.path("g.json")).unwrap();
    bench.write("examples/1", "n\r\n");
    bench.write("examples/2", "\u{FEFF}n+n");
    bench.write("examples/3", "\u{FEFF}n+n+n".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>());
    bench.write("examples/.DS_Store", b"\xFF\0");
    bench.write("examples/latin", b"n\xE9");
    bench
        .run(BY_GRAMMAR)
        .exits(0)
        .says("CRLF")
        .says("byte-order mark")
        .says("from UTF-16")
        .says("latin:1: the encoding");
    assert_eq!(bench.read("g.json"), clean);
}

#[test]
fn a_spent_budget_saves_a_partial_grammar() {
    let bench = Bench::new();
    let summary = bench.run(&format!("{BY_GRAMMAR} --max-queries 5")).exits(0).json();
    assert_eq!((summary["status"].as_str(), summary["queries"].as_u64()), (Some("partial"), Some(5)));
    assert!(bench.path("g.json").exists());
}

#[test]
fn a_second_run_takes_its_verdicts_from_the_cache_until_the_oracle_changes() {
    let bench = Bench::new();
    let calls_of_a_run = || {
        bench.write("calls", "");
        let queries = bench.run(&format!("{BY_SCRIPT} --cache verdicts")).exits(0).json()["queries"].as_u64().unwrap();
        (bench.read("calls").len() as u64, queries, bench.read("g.json"))
    };
    bench.script(&format!("echo >> calls; {IS_SUM}"));
    let (first, second) = (calls_of_a_run(), calls_of_a_run());
    assert_eq!((first.1, &first.2), (second.1, &second.2));
    assert!(first.0 - second.0 >= first.1, "{first:?} {second:?}");
    bench.script(&format!("echo  >> calls; {IS_SUM}"));
    assert!(calls_of_a_run().0 >= second.0 + first.1);
}

#[test]
fn an_oracle_that_turns_bad_fails_the_run_but_the_grammar_is_saved() {
    let bench = Bench::new();
    bench.script(&after(25, "exit 1"));
    let outcome =
        bench.run(&format!("{BY_SCRIPT} --cache verdicts")).exits(2).says("changed its answer").says("is saved");
    assert_eq!(outcome.json()["status"], "error");
    assert!(bench.path("g.json").exists());
    assert_eq!(bench.path("verdicts").read_dir().unwrap().count(), 0);
}

#[test]
fn ctrl_c_ends_a_query_in_flight_without_caching_it() {
    let bench = Bench::new();
    bench.script(&after(25, "if mkdir once; then echo $$ >> pids; exec sleep 600; fi"));
    let mut command = bench.command(&format!("{BY_SCRIPT} --jobs 1 --query-timeout 10m --cache verdicts"));
    let runner = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    eventually("the oracle to start", || !bench.pids().is_empty());
    Command::new("sh").args(["-c", &format!("kill -INT {}", runner.id())]).status().unwrap();
    let summary = Outcome::from(runner.wait_with_output().unwrap()).exits(0).json();
    assert_eq!([&summary["status"], &summary["error"]], ["partial", "interrupted"]);
    assert!(bench.path("g.json").exists() && !bench.path("g.faults").exists());
    bench.assert_nothing_is_left();

    let cache = bench.path("verdicts").read_dir().unwrap().next().unwrap().unwrap().path();
    let cached = std::fs::read_to_string(cache).unwrap().lines().count() as u64;
    let [queries, further] = ["queries", "assessment_queries"].map(|key| summary[key].as_u64().unwrap());
    assert_eq!(queries, cached - further + 1);
}

#[test]
fn what_cannot_work_is_refused_before_any_query() {
    let bench = Bench::new();
    bench.script("touch asked");
    bench.run(&BY_SCRIPT.replace("g.json", "g.g4")).exits(2).says("runner export");
    bench.run(&BY_SCRIPT.replace("g.json", "sums.g4/g.json")).exits(2).says("cannot write");
    bench.run(&format!("{BY_SCRIPT} --learner arvada")).exits(2).says("`crucio`");
    bench.write("examples/4", "(".repeat(10_001));
    bench.run(BY_SCRIPT).exits(2).says("limit of 10000 brackets");
    bench.write("examples/4", "n".repeat(2 << 20));
    bench.run(BY_SCRIPT).exits(2).says("limit of 1 MiB");
    assert!(!bench.path("asked").exists());
}
