//! A run is redone only if something that can change its result has changed.

use predicates::str::contains;

use super::bench::{Bench, SUMS, WRITE_GRAMMAR, finish};

/// A bench whose learner adds its seed to `started` each time that it runs.
fn counting(settings: &str) -> Bench {
    Bench::with_learners(settings, &[("counted", &format!("echo {{seed}} >> started; {WRITE_GRAMMAR}"))])
}

#[test]
fn only_what_can_change_a_result_redoes_it() {
    let bench = counting("name = \"a\"\nruns = 1\nseed = 1\ntimeout = \"1m\"\nmemory = \"1GiB\"");
    bench.run(&[]).success();
    let state_after = |file: &str, from: &str, to: &str, state: &str| {
        let before = bench.read(file);
        bench.edit(file, from, to);
        bench.run(&["--dry-run"]).success().stdout(contains(format!("sums-R0-counted-1\t{state}\n")));
        bench.write(file, before);
    };
    state_after("spec.toml", "name = \"a\"", "# A comment.\nname = \"b\"", "stored");
    state_after("spec.toml", "runs = 1", "runs = 5", "stored");
    state_after("spec.toml", "1m", "2m", "stored");
    state_after("spec.toml", "1GiB", "2GiB", "stored");
    state_after("data/r0.jsonl", "\n", "\r\n\r\n", "stored");
    state_after("spec.toml", "1m", "1us", "again (the time limit changed)");
    state_after("spec.toml", "1GiB", "1MiB", "again (the memory limit changed)");
    state_after("spec.toml", "seed = 1", "seed = 2", "again (the settings changed)");
    state_after("spec.toml", "echo {seed}", "echo  {seed}", "again (the settings changed)");
    state_after("data/r0.jsonl", "4", "5", "again (the data changed)");
    state_after("data/test.jsonl", "7", "8", "again (the data changed)");
    state_after("Sums.g4", "0-9", "0-8", "again (the oracle changed)");
    state_after(
        "out/runs/sums-R0-counted-1.json",
        "\"program\": \"",
        "\"program\": \"0",
        "again (the program changed)",
    );

    let first = bench.rows().remove(0);
    bench.run(&["--runs", "2", "--jobs", "2"]).success().stderr(contains("1 stored, 1 new"));
    assert_eq!((bench.read("started").as_str(), &bench.rows()[0]), ("1\n2\n", &first));
    bench.run(&["--fresh"]).success().stderr(contains("leave the tables: 1"));
    assert_eq!((bench.read("started").as_str(), bench.rows().len()), ("1\n2\n1\n", 1));
}

#[test]
fn a_grammar_found_beside_the_oracle_is_part_of_it() {
    let bench = counting("");
    bench.edit("Sums.g4", "DIGIT: [0-9];", "");
    bench.edit("Sums.g4", "grammar Sums;", "grammar Sums; import Digits;");
    bench.write("Digits.g4", "lexer grammar Digits; DIGIT: [0-9];");
    bench.run(&[]).success();
    bench.edit("Digits.g4", "0-9", "0-8");
    bench.run(&["--dry-run"]).success().stdout(contains("again (the oracle changed)"));
}

#[test]
fn a_failed_or_damaged_run_is_tried_again() {
    let bench = Bench::with_learners("", &[("flaky", &format!("[ -e mended ] && {WRITE_GRAMMAR}"))]);
    bench.run(&[]).code(1);
    bench.write("mended", "");
    bench.run(&[]).success().stderr(contains("again (it failed)"));
    bench.write("out/runs/sums-R0-flaky-1.json", "{\"format_ver");
    bench.run(&[]).success().stderr(contains("again (the record is damaged)"));
    assert_eq!(bench.column("status"), ["ok"]);
}

#[test]
fn filtered_runs_add_up_in_the_order_of_the_spec() {
    let bench = counting("");
    bench.write("spec.toml", bench.read("spec.toml") + &SUMS.replace("\"sums\"", "\"more\""));
    bench.run(&["--grammar", "more", "--split", "r0"]).success();
    assert_eq!(bench.column("grammar"), ["more"]);
    bench.run(&["--grammar", "sums"]).success();
    assert_eq!(bench.column("grammar"), ["sums", "more"]);
    assert_eq!(bench.table("out/summary.csv").len(), 2);
}

#[test]
fn two_runners_on_one_folder_do_each_run_once() {
    let bench = counting("runs = 3");
    for runner in [bench.start(&[]), bench.start(&[])] {
        finish(runner).success();
    }
    assert_eq!(bench.read("started"), "1\n2\n3\n");
    assert_eq!(bench.column("status"), ["ok"; 3]);
}

#[test]
fn runs_that_a_selection_leaves_behind_fail_the_check() {
    let bench = counting("seed = 1\ntimeout = \"1m\"");
    let more = SUMS.replace("\"sums\"", "\"more\"").replace("Sums.g4", "More.g4").replace("\"data\"", "\"other\"");
    bench.write("spec.toml", bench.read("spec.toml") + &more + "# limits");
    for (from, to) in
        [("Sums.g4", "More.g4"), ("data/r0.jsonl", "other/r0.jsonl"), ("data/test.jsonl", "other/test.jsonl")]
    {
        bench.write(to, bench.read(from));
    }
    let check =
        |flags: &[&str]| finish(bench.runner(&["check", "out", "--baseline", "b.csv"]).args(flags).spawn().unwrap());
    bench.run(&[]).success();
    check(&["--update"]).success();
    for (file, from, to, reason) in [
        ("spec.toml", "seed = 1", "max_queries = 700", "the settings changed"),
        ("spec.toml", "# limits", "timeout = \"1us\"", "the time limit changed"),
        ("other/test.jsonl", "7", "8", "the data changed"),
        ("More.g4", "0-9", "0-8", "the oracle changed"),
        ("spec.toml", "\"other\"", "\"gone\"", "its data, oracle or learner cannot be read"),
    ] {
        let before = bench.read(file);
        bench.edit(file, from, to);
        bench.run(&["--grammar", "sums"]).success().stderr(contains(format!("{reason}: more-R0-counted-1")));
        assert_eq!(bench.column("grammar"), ["sums"]);
        check(&[]).code(1).stdout(contains(format!("more-R0-counted-1: is stale, since {reason}")));
        check(&["--update"]).code(1);
        bench.write(file, before);
    }
    finish(bench.runner(&["report", "out"]).spawn().unwrap()).success().stderr(contains("more-R0-counted-1"));

    // The record was kept, and counts again once the spec describes it.
    bench.run(&["--grammar", "sums"]).success().stderr(contains("1 run: 1 stored"));
    check(&[]).success();
}

#[test]
fn named_variables_are_set_and_are_part_of_a_run() {
    let oracle =
        r#"command = ["sh", "-c", "grep -qxE \"$SUM\" \"$0\""], env = { SUM = '[0-9()+]*[0-9)]', DIALECT = true }"#;
    let bench = Bench::with_learners("", &[("tool", &format!("echo $SET $KEY $OTHER > seen; {WRITE_GRAMMAR}"))]);
    bench.edit("spec.toml", "grammar = \"Sums.g4\"", oracle);
    bench.write("spec.toml", bench.read("spec.toml") + "env = [\"SET=1\", \"KEY\"]");
    let run = |flags: &[&str], changed: &[(&str, &str)]| {
        let mut command = bench.runner(&["run", "spec.toml", "--out", "out"]);
        command
            .args(flags)
            .env_remove("DIALECT")
            .envs([("KEY", "hunter2"), ("OTHER", "3")])
            .envs(changed.iter().copied());
        finish(command.spawn().unwrap()).success()
    };
    run(&[], &[]);
    assert_eq!(bench.read("seen"), "1 hunter2 3\n");
    assert!(!bench.read("out/manifest.json").contains("hunter2"));
    run(&["--dry-run"], &[("OTHER", "4"), ("SET", "2")]).stdout(contains("stored"));
    run(&["--dry-run"], &[("DIALECT", "")]).stdout(contains("the oracle changed"));
    run(&["--dry-run"], &[("KEY", "another")]).stdout(contains("the settings changed"));
}
