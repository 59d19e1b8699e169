//! What a result folder holds.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use predicates::str::contains;
use serde_json::Value;

use super::bench::{Bench, SUMS, WRITE_GRAMMAR};

const PROMISED_COLUMNS: &str = "grammar split learner run seed status error recall precision_swap precision_sample \
    f1_swap f1_sample sample_length runtime_s oracle_s queries peak_mb nonterminals terminals rules rule_length size \
    parse_ms parse_peak_mb false_accepts false_rejects precision_long recall_estimate warnings";

fn json(bench: &Bench, name: &str) -> Value {
    serde_json::from_str(&bench.read(name)).unwrap()
}

#[test]
fn a_folder_holds_all_that_is_promised() {
    let bench = Bench::new(&format!("gamed = true\nseed = 5\n{SUMS}"));
    bench.write("data/r0.jsonl", bench.read("data/r0.jsonl") + "\"1++\"\n");
    bench.run(&[]).success().stdout(contains("sums")).stderr(contains("the oracle rejects: r0.jsonl:4"));

    let row = &bench.rows()[0];
    assert!(PROMISED_COLUMNS.split_whitespace().all(|column| row.contains_key(column)));
    assert_eq!([&row["seed"], &row["status"], &row["error"], &row["tests"]], ["5", "ok", "", "4"]);
    let record = json(&bench, "out/runs/sums-R0-phrasal-1.json");
    let by_phase = record["cost"]["queries_by_phase"].as_array().unwrap().iter().map(|it| it[1].as_u64().unwrap());
    assert_eq!(by_phase.sum::<u64>().to_string(), row["queries"]);
    let language = &json(&bench, "out/manifest.json")["languages"][0];
    assert_eq!((&language["splits"][0]["examples"], &language["test"]["mean_length"]), (&4.into(), &4.0.into()));
    assert_eq!(language["golden"]["terminals"], 4);
    assert_eq!(json(&bench, "out/gamed/sums.json")["evaluation"]["recall"], 1.0);
    assert_eq!(json(&bench, "out/grammars/sums-R0-phrasal-1.json")["format"], "grammar-runner");
    assert!(bench.path("out/summary.csv").is_file() && bench.path("out/report.html").is_file());
}

#[test]
fn a_lax_grammar_is_ok_but_warned_of() {
    let anything = r#"echo "grammar G; start: ANY* EOF; ANY: [0-9+()];" > {grammar}"#;
    let bench = Bench::with_learners("", &[("lax", anything)]);
    bench.run(&[]).success().stderr(contains("sums R0 lax: the grammar accepts"));
    let row = &bench.rows()[0];
    assert_eq!([&row["status"], &row["recall"], &row["false_accepts"]], ["ok", "1.0", "1.0"]);
    let warnings: Vec<&str> = row["warnings"].split("; ").collect();
    assert!(
        warnings[0].contains("broken inputs (100%)") && warnings[1].contains("samples are invalid"),
        "{warnings:?}"
    );
}

#[test]
fn results_do_not_depend_on_jobs() {
    let results = |jobs: &str| {
        let bench = Bench::new(&format!("runs = 2\nlearners = [\"phrasal\", \"crucio\"]\n{SUMS}"));
        bench.run(&["--jobs", jobs]).success();
        let grammar = |learner| bench.read(&format!("out/grammars/sums-R0-{learner}-2.json"));
        let columns = ["learner", "seed", "queries", "recall", "precision_swap", "precision_sample", "size"];
        (columns.map(|name| bench.column(name)), ["phrasal", "crucio"].map(grammar))
    };
    assert_eq!(results("1"), results("4"));
}

#[test]
fn the_oracle_and_the_data_can_come_from_a_git_commit() {
    let bench = Bench::new("");
    bench.write("repo/Sums.g4", bench.read("Sums.g4"));
    (0..10).for_each(|n| bench.write(&format!("repo/programs/{n}.sum"), format!("{n}+({n})")));
    let git = |arguments: &str| {
        let mut git = Command::new("git");
        git.args("-c user.name=test -c user.email=test@example.com -c commit.gpgsign=false".split(' '));
        let done = git.args(arguments.split(' ')).current_dir(bench.path("repo")).assert().success();
        String::from_utf8_lossy(&done.get_output().stdout).trim().to_owned()
    };
    let [.., commit] = ["init -q", "add .", "commit -qm programs", "rev-parse HEAD"].map(git);
    let source = format!("git = \"repo\", commit = \"{commit}\"");
    bench.write(
        "spec.toml",
        format!(
            "[[grammar]]\nname = \"sums\"\noracle = {{ source = {{ {source} }}, grammar = \"Sums.g4\", start = \"start\" }}\n\
             dataset = {{ sources = [{{ {source}, include = [\"**/*.sum\"] }}], train = 3, split_seed = 1 }}"
        ),
    );
    let run = |flags: &[&str]| {
        let mut runner = bench.runner(&["run", "spec.toml", "--out", "out"]);
        runner.args(flags).env("GRAMMAR_RUNNER_CACHE", bench.path("cache")).assert().success()
    };
    run(&["--dry-run"]).stdout(contains("unchecked"));
    assert!(!bench.path("cache").exists());
    run(&[]);
    assert!(bench.path("cache").exists());
    assert_eq!([bench.column("examples"), bench.column("tests")], [["3"], ["7"]]);
}

#[test]
fn init_writes_a_spec_that_runs_and_overwrites_nothing() {
    let bench = Bench::new("mine");
    bench.runner(&["init", "."]).assert().code(2).stderr(contains("spec.toml already exists"));
    assert_eq!((bench.read("spec.toml").as_str(), bench.path("oracles").exists()), ("mine", false));

    bench.runner(&["init", "new folder"]).assert().success().stdout(contains("runner run 'new folder/spec.toml'"));
    bench.runner(&["run", "new folder/spec.toml", "--dry-run"]).assert().success().stderr(contains("12 runs: 12 new"));
    let one_run = ["--grammar", "arith", "--learner", "phrasal", "--runs", "1"];
    bench.runner(&["run", "new folder/spec.toml"]).args(one_run).assert().success();
    assert_eq!(bench.table("reports/starter/runs.csv")[0]["status"], "ok");
}

/// The fixture is never written again: a change that breaks this test breaks users' stored results.
#[test]
fn a_folder_of_format_version_1_still_opens() {
    let bench = Bench::new("");
    bench.copy_fixture("results-v1", "out");
    bench.runner(&["report", "out"]).assert().success();
    let page = bench.read("out/report.html");
    assert!(["sums", "crucio", "no such module"].iter().all(|text| page.contains(text)));

    bench.edit("out/manifest.json", "\"format_version\": 1", "\"format_version\": 99");
    bench.runner(&["report", "out"]).assert().code(2).stderr(contains("upgrade"));
}

#[test]
fn example_files_that_an_editor_changed_are_recovered() {
    let bench = Bench::new(&SUMS.replace("\"data\"", "\"files\""));
    for split in ["R0", "Test"] {
        bench.write(&format!("files/{split}/a.txt"), "\u{FEFF}1+2\r\n");
        bench.write(&format!("files/{split}/deeper/b.txt"), "(3)\n");
        bench.write(&format!("files/{split}/.DS_Store"), [0xFF, 0, 0x80]);
    }
    bench.run(&[]).success().stderr(contains("without its byte-order mark"));
    let row = &bench.rows()[0];
    assert_eq!([&row["examples"], &row["examples_rejected"], &row["tests"], &row["recall"]], ["2", "0", "2", "1.0"]);
}

#[test]
fn an_input_that_crashes_the_oracle_is_saved() {
    let script = "grep -q 9 \"$0\" && kill -SEGV $$; grep -qx 1 \"$0\"";
    let bench = Bench::with_learners("", &[("finder", &format!("printf 9 | {{oracle}}; {WRITE_GRAMMAR}"))]);
    bench.edit("spec.toml", "grammar = \"Sums.g4\"", &format!("command = [\"sh\", \"-c\", {script:?}]"));
    bench.run(&[]).success().stderr(contains("faults/sums-R0-finder-1"));
    let saved = std::fs::read_dir(bench.path("out/faults/sums-R0-finder-1")).unwrap();
    assert_eq!(saved.map(|file| std::fs::read(file.unwrap().path()).unwrap()).collect::<Vec<_>>(), [b"9"]);
    assert_eq!(bench.column("oracle_crashes"), ["1"]);
}

#[test]
fn test_programs_that_were_trained_on_are_counted_and_so_are_only_runs() {
    let bench = Bench::new(&format!("gamed = true\n{SUMS}"));
    bench.write("data/test.jsonl", bench.read("data/r0.jsonl") + "\"5\"\n");
    let said = contains("sums R0: 3 of 4 test programs are also training examples");
    bench.run(&[]).success().stderr(said).stderr(contains("1 run: 1 new")).stderr(contains("[1/1] sums-R0-phrasal-1"));
    assert_eq!(json(&bench, "out/manifest.json")["languages"][0]["splits"][0]["in_test"], 3);
}

#[test]
fn the_closing_table_fits_80_columns() {
    let bench = Bench::new(&SUMS.replace("\"sums\"", "\"sums_with_a_name_of_some_length\""));
    let stdout = bench.run(&["--runs", "2"]).success().get_output().stdout.clone();
    let table = String::from_utf8(stdout).unwrap();
    assert!(table.contains("recall") && table.lines().all(|line| line.chars().count() <= 80), "{table}");
}
