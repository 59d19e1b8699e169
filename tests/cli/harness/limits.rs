//! Limits cover a run's whole process tree, and leave nothing of it behind.
#![cfg(target_os = "linux")]

use super::bench::{Bench, START_DAEMON, SUMS, WRITE_GRAMMAR, eventually, finish, signal};

#[test]
fn failures_are_told_apart_and_the_rest_go_on() {
    let learners = [
        ("hungry", "dd if=/dev/zero bs=200M count=1 | sleep 100"),
        ("broken", "echo 'no such module' >&2; exit 3"),
        ("silent", "true"),
        ("garbled", "echo 'grammar G; start: (' > {grammar}"),
        ("good", WRITE_GRAMMAR),
    ];
    let bench = Bench::with_learners("memory = \"100MiB\"", &learners);
    bench.run(&["--jobs", "2"]).code(1);
    assert_eq!(bench.column("status"), ["memory", "error", "error", "error", "ok"]);
    let causes = ["100.0 MiB", "no such module", "did not write G.g4", "garbled-1.g4:", ""];
    for (error, cause) in bench.column("error").iter().zip(causes) {
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(bench.column("recall"), ["", "", "", "", "0.25"]);
    let peaks: Vec<f64> = bench.column("peak_mb").iter().map(|peak| peak.parse().unwrap()).collect();
    assert!(peaks[0] > 100.0 && peaks[4] < 100.0, "{peaks:?}");
}

#[test]
fn pages_that_forked_workers_share_count_once() {
    let bench =
        Bench::with_learners("memory = \"512MiB\"", &[("pool", &format!("python3 pool.py && {WRITE_GRAMMAR}"))]);
    bench.write(
        "pool.py",
        "import os, time\nheld = b'x' * 100_000_000\nfor _ in range(8):\n  if os.fork() == 0: break\ntime.sleep(2)\n",
    );
    bench.run(&[]).success();
    let peak: f64 = bench.column("peak_mb")[0].parse().unwrap();
    assert!((95.0..200.0).contains(&peak), "{peak}");
}

#[test]
fn a_timeout_ends_even_a_daemon() {
    let bench = Bench::with_learners("timeout = \"1s\"", &[("slow", &format!("{START_DAEMON}; sleep 100"))]);
    bench.run(&[]).code(1);
    assert_eq!((bench.column("status"), bench.column("size")), (vec!["timeout".into()], vec![String::new()]));
    assert!(!bench.has_leftovers());
}

#[test]
fn a_good_run_leaves_no_daemon_either() {
    let bench = Bench::with_learners("", &[("untidy", &format!("{START_DAEMON}; {WRITE_GRAMMAR}"))]);
    bench.run(&[]).success();
    assert!(!bench.has_leftovers());
}

#[test]
fn a_learner_stuck_in_its_oracle_is_killed() {
    // The oracle behaves until the result folder exists, which is after it has been checked.
    let script = "if [ -e out ]; then echo $$ >> pids; exec sleep 100; fi; grep -qxE '1|2\\+3|\\(4\\)' \"$0\"";
    let oracle = format!("command = [\"sh\", \"-c\", {script:?}], timeout = \"90s\"");
    let bench = Bench::new(&format!("timeout = \"1s\"\n{}", SUMS.replace("grammar = \"Sums.g4\"", &oracle)));
    bench.run(&[]).code(1);
    assert_eq!(bench.column("status"), ["timeout"]);
    assert!(!bench.has_leftovers());
}

#[test]
fn the_query_budget_gives_a_scored_partial_run() {
    let bench = Bench::new(&format!("learners = [\"phrasal\", \"crucio\"]\n{SUMS}max_queries = 4"));
    bench.run(&[]).success();
    assert_eq!(bench.column("status"), ["partial"; 2]);
    assert_eq!(bench.column("queries"), ["4"; 2]);
    assert!(bench.column("recall").iter().all(|recall| recall.parse::<f64>().is_ok()));
}

#[test]
fn a_budget_smaller_than_the_training_set_scores_the_empty_grammar() {
    let bench = Bench::new(&format!("{SUMS}max_queries = 2"));
    bench.run(&[]).success();
    assert_eq!([bench.column("status"), bench.column("size"), bench.column("recall")], [["partial"], ["0"], ["0.0"]]);
}

#[test]
fn ctrl_c_stores_the_partial_run_and_it_is_tried_again() {
    let script = format!("{WRITE_GRAMMAR}; [ -e pids ] || {{ {START_DAEMON}; sleep 100; }}");
    let bench = Bench::with_learners("runs = 2", &[("anytime", &script)]);
    let runner = bench.start(&[]);
    bench.await_file("pids");
    signal(runner.id(), libc::SIGINT);
    finish(runner).code(1);
    let [row] = &bench.rows()[..] else { panic!("the second run never started") };
    assert_eq!([&row["status"], &row["error"], &row["recall"]], ["partial", "interrupted", "0.25"]);
    assert!(!bench.has_leftovers());
    let check = bench.runner(&["check", "out", "--baseline", "b.csv", "--update"]).spawn().unwrap();
    finish(check).code(1).stdout(predicates::str::contains("anytime-1: was interrupted; repeat `runner run`."));

    bench.run(&[]).success();
    assert_eq!(bench.column("status"), ["ok"; 2]);
}

#[test]
fn after_kill_9_nothing_is_left_and_nothing_is_lost() {
    let script = format!(
        "echo {{seed}} >> started; [ {{seed}} = 1 -o -e pids ] || {{ {START_DAEMON}; sleep 100; }}; {WRITE_GRAMMAR}"
    );
    let bench = Bench::with_learners("runs = 3", &[("stalls", &script)]);
    let runner = bench.start(&[]);
    bench.await_file("pids");
    signal(runner.id(), libc::SIGKILL);
    finish(runner).failure();
    eventually("the run's processes to end", || !bench.has_leftovers());
    assert_eq!(bench.column("run"), ["1"]);

    bench.run(&[]).success();
    assert_eq!(bench.read("started"), "1\n2\n2\n3\n");
    assert_eq!(bench.column("run"), ["1", "2", "3"]);
}

#[test]
fn a_killed_supervisor_is_a_row_and_leaves_nothing() {
    let script = "cut -d' ' -f6 /proc/$$/stat > session; echo $$ > pids.new; mv pids.new pids; exec sleep 100";
    let bench = Bench::with_learners("", &[("orphan", script), ("good", WRITE_GRAMMAR)]);
    let runner = bench.start(&[]);
    bench.await_file("pids");
    signal(bench.read("session").trim().parse().unwrap(), libc::SIGKILL);
    finish(runner).code(1);
    assert_eq!(bench.column("status"), ["error", "ok"]);
    assert!(!bench.has_leftovers());
}
