//! Files that the first release wrote. They are never written again: a change that breaks one of these tests
//! breaks what users have stored.

use super::Bench;

fn released() -> Bench {
    let bench = Bench::new();
    bench.copy_fixture("released-v1", "");
    bench
}

#[test]
fn a_grammar_keeps_its_language() {
    let scores = released().run("eval grammar.json --oracle Sums.g4 --test data/test.jsonl --json").exits(0).json();
    assert_eq!([&scores["recall"], &scores["precision_swap"], &scores["precision_sample"]], [1.0; 3]);
}

#[test]
fn results_are_reported_and_checked_against_a_baseline_and_a_history() {
    let bench = released();
    bench.run("check results --baseline baseline.csv --history history.csv").exits(0);
    assert_eq!(bench.read("history.csv").lines().count(), 3);
    bench.run("report results").exits(0);
    assert!(bench.read("results/report.html").contains("::=") && bench.path("results/plots/trend.svg").exists());

    let header = bench.read("baseline.csv").lines().next().unwrap().to_owned();
    bench.write("baseline.csv", format!("{header}\nsums,R0,phrasal,1,1,1,1,1,1,0,1\n"));
    assert!(bench.run("check results --baseline baseline.csv").exits(1).stdout.contains("queries went from 1 to"));
}

#[test]
fn a_result_folder_is_resumed_and_keeps_its_columns() {
    let bench = released();
    let headers = || {
        ["results/runs.csv", "results/summary.csv"].map(|table| bench.read(table).lines().next().unwrap().to_owned())
    };
    let before = headers();
    bench.run("run spec.toml --out results").exits(0).says("again (the program changed)");
    for (old, new) in before.iter().zip(headers()) {
        assert!(new.starts_with(old), "{old}\n{new}");
    }
}

#[test]
fn a_verdict_cache_is_found_and_used() {
    let bench = released();
    let verdicts_in = |folder: &str| {
        let files = bench.path(folder).read_dir().unwrap();
        files.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap().lines().count()).sum::<usize>()
    };
    let stored = verdicts_in("cache");
    for folder in ["cache", "empty"] {
        bench.run(&format!("infer --oracle Sums.g4 --examples data/r0.jsonl --out g.json --cache {folder}")).exits(0);
    }
    assert!(verdicts_in("cache") - stored < verdicts_in("empty"));
}
