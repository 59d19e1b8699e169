//! Commands and servers, good and bad.

use std::process::Stdio;

use super::{Bench, IS_SUM, Outcome, eventually, in_project};

const HANG: &str = "sleep 600 & echo $! >> pids; echo $$ >> pids; wait";

fn infer(bench: &Bench, oracle: &str) -> Outcome {
    let outcome = bench.run(&format!("infer {oracle} --examples examples --out g.json"));
    bench.assert_nothing_is_left();
    outcome
}

/// A server in which `$text` is the request.
fn server(bench: &Bench, body: &str) {
    let read = "while read -r length; do text=$(dd bs=1 count=$length 2>/dev/null)";
    bench.write("server.sh", format!("echo $$ >> pids\n{read}\n{body}\ndone\n"));
}

#[test]
fn a_command_gets_its_input_in_the_way_it_asks_for() {
    let bench = Bench::new();
    bench.write("named.sh", r#"case "$1" in --file=*.sum) grep -qx n+n "${1#--file=}" ;; *) false ;; esac"#);
    for oracle in
        ["'grep -qx n+n'", "'grep {} -qxe n+n'", "'grep -qx n+n -' --stdin", "'sh named.sh --file={}' --suffix sum"]
    {
        // The longest goes first, so a reused file that kept its old length would show.
        let outcome = bench.run(&format!("oracle --jobs 1 --command {oracle} examples/3 examples/2")).exits(1);
        assert_eq!(outcome.stdout, "reject examples/3\naccept examples/2\n", "{oracle}");
    }
}

/// Each query ends only once the other has begun.
#[test]
fn queries_of_two_threads_run_at_once() {
    let bench = Bench::new();
    let meet = "touch \"began $text\"; until [ -e 'began n' ] && [ -e 'began n+n' ]; do sleep 0.01; done";
    bench.script(meet);
    bench.run("oracle --command 'sh oracle.sh' --jobs 2 --query-timeout 20s examples/1 examples/2").exits(0);

    let bench = Bench::new();
    server(&bench, &format!("{meet}; echo 1"));
    bench.run("oracle --server 'sh server.sh' --jobs 2 --query-timeout 20s examples/1 examples/2").exits(0);
}

#[test]
fn example_text_and_names_are_only_data() {
    let bench = Bench::new();
    bench.write("odd/$(touch ran)", "$(touch ran); `touch ran`");
    bench.run("oracle --command 'sh -c \"grep -q touch \\\"{}\\\"\"' odd").exits(0);
    assert!(!bench.path("ran").exists());
}

#[test]
fn a_program_that_cannot_start_is_named_with_the_cause() {
    let bench = Bench::new();
    infer(&bench, "--command no-such-parser").exits(2).says("`no-such-parser` cannot start").says("not found");
    bench.write("parser", "#!/bin/sh\r\n");
    infer(&bench, "--command parser").exits(2).says("write ./parser");
    infer(&bench, "--server ./parser").exits(2).says("not executable");
    bench.make_executable("parser");
    infer(&bench, "--command ./parser").exits(2).says("CRLF");
}

#[test]
fn a_useless_command_is_refused_with_the_cause() {
    for (script, causes) in [
        ("true", ["accepts everything", "--stdin"]),
        ("echo no licence >&2; exit 3", ["rejects every example", "no licence"]),
        ("kill -KILL $$", ["crashes on every example", "g.faults"]),
        ("if mkdir turn; then true; else rmdir turn; false; fi", ["changed its answer", "deterministic"]),
    ] {
        let bench = Bench::new();
        bench.script(script);
        infer(&bench, "--command 'sh oracle.sh' --jobs 1")
            .exits(2)
            .says("`sh oracle.sh`")
            .says(causes[0])
            .says(causes[1]);
        assert!(!bench.path("g.json").exists());
    }
}

#[test]
fn a_command_that_hangs_is_killed_with_its_children() {
    let bench = Bench::new();
    bench.script(HANG);
    infer(&bench, "--command 'sh oracle.sh' --query-timeout 200ms").exits(2).says("hangs on every");
    infer(&bench, "--command yes --query-timeout 300ms").exits(2).says("floods its output");
}

#[test]
fn what_a_command_leaves_running_is_ended() {
    let bench = Bench::new();
    bench.script("trap '' TERM; sleep 600 & echo $! >> pids");
    bench.run("oracle --command 'sh oracle.sh' examples").exits(0);
    assert_eq!(bench.pids().lines().count(), 3);
    bench.assert_nothing_is_left();
}

#[test]
fn nothing_outlives_a_runner_that_is_killed() {
    let bench = Bench::new();
    bench.script(HANG);
    let mut command = bench.command("oracle --command 'sh oracle.sh' --query-timeout 10m examples/1");
    let mut runner = command.stdout(Stdio::null()).spawn().unwrap();
    eventually("the oracle to start", || bench.pids().lines().count() == 2);
    runner.kill().unwrap();
    runner.wait().unwrap();
    bench.assert_nothing_is_left();
}

/// `timeout` makes a process group of its own, and `setsid` a session.
#[test]
#[cfg(target_os = "linux")]
fn descendants_that_detach_are_ended_too() {
    let bench = Bench::new();
    bench.write("parser", "echo $$ >> pids; exec sleep 600");
    bench.write("wrapper", "(setsid sh parser &); timeout 600 sh parser; true");
    for kind in ["command", "server"] {
        let outcome = bench.run(&format!("oracle --{kind} 'sh wrapper' --query-timeout 1s examples/1")).exits(1);
        assert_eq!(outcome.stdout, "reject examples/1 (timeout)\n");
        bench.assert_nothing_is_left();

        bench.write("pids", "");
        let mut command = bench.command(&format!("oracle --{kind} 'sh wrapper' --query-timeout 10m examples/1"));
        let mut runner = command.stdout(Stdio::null()).spawn().unwrap();
        eventually("the parsers to start", || bench.pids().lines().count() == 2);
        runner.kill().unwrap();
        runner.wait().unwrap();
        bench.assert_nothing_is_left();
    }
}

#[test]
fn an_oracles_temporary_files_go_with_it() {
    let bench = Bench::new();
    bench.script("mktemp >> made; [ \"$text\" = n ] || sleep 600");
    bench.run("oracle --command 'sh oracle.sh' --query-timeout 1s examples/1 examples/2").exits(1);
    assert!(bench.read("made").contains("runner-oracle-"));
    bench.assert_nothing_is_left();
}

#[test]
fn with_reject_if_the_output_alone_decides() {
    let bench = Bench::new();
    bench.script(
        "case $text in
            out) echo 'error: x' ;; err) echo 'error: x' > /dev/stderr ;; late) seq 400000; echo 'error: x' ;;
            status) exit 1 ;; other) echo 'no error: x' ;; die) kill -KILL $$ ;; flood) yes ;;
        esac",
    );
    let cases = [
        ("out", "reject #"),
        ("quiet", "accept #"),
        ("err", "reject #"),
        ("late", "reject #"),
        ("status", "accept #"),
        ("other", "accept #"),
        ("die", "reject # (crash)"),
        ("flood", "reject # (timeout)"),
    ];
    bench.write("q.jsonl", cases.map(|(text, _)| format!("{text:?}\n")).concat());
    let outcome =
        bench.run("oracle --command 'sh oracle.sh' --reject-if ^error --jobs 1 --query-timeout 3s q.jsonl").exits(1);
    let expected = cases.iter().zip(1..).map(|((_, line), number)| line.replace('#', &format!("q.jsonl:{number}")));
    assert_eq!(outcome.stdout.lines().collect::<Vec<_>>(), expected.collect::<Vec<_>>());

    infer(&bench, "--command 'sh oracle.sh' --reject-if (").exits(2).says("unclosed group");
    infer(&bench, "--command 'sh oracle.sh' --reject-if typo").exits(2).says("--reject-if must match");
}

#[test]
fn a_named_variable_chooses_the_verdict_cache() {
    let bench = Bench::new();
    bench.script(&format!("[ \"$SET\" = 'a=b' ] || exit 1\n{IS_SUM}"));
    let line = "infer --command 'sh oracle.sh' --env SET=a=b --env DIALECT --examples examples --out g.json \
                --max-queries 10 --cache cache";
    for dialect in ["strict", "lax", "strict"] {
        bench.command(line).env("DIALECT", dialect).output().unwrap();
    }
    assert_eq!(
        bench.path("cache").read_dir().unwrap().filter(|it| it.as_ref().unwrap().metadata().unwrap().len() > 0).count(),
        2
    );
}

#[test]
fn an_input_that_crashes_the_oracle_is_saved_and_the_run_goes_on() {
    let bench = Bench::new();
    bench.script(&format!("[ \"$text\" = boom ] && kill -KILL $$\n{IS_SUM}"));
    bench.write("examples/4", "boom");
    infer(&bench, "--command 'sh oracle.sh'")
        .exits(0)
        .says("examples/4: the oracle crashes")
        .says("crashed on 1 input");
    let saved = bench.path("g.faults").read_dir().unwrap().map(|file| std::fs::read(file.unwrap().path()).unwrap());
    assert_eq!(saved.collect::<Vec<_>>(), [b"boom"]);
}

#[test]
fn a_server_that_dies_or_hangs_is_restarted() {
    let bench = Bench::new();
    server(
        &bench,
        "case $text in die) exit ;; hang) sleep 600 ;; n) echo 1 ;; last) echo 1; exit ;; *) echo 0 ;; esac",
    );
    bench.write("q.jsonl", ["n", "die", "n", "hang", "last", "n", "é"].map(|text| format!("{text:?}\n")).concat());
    let outcome = bench.run("oracle --server 'sh server.sh' --jobs 1 --query-timeout 1s q.jsonl").exits(1);
    assert_eq!(
        outcome.stdout.replace("q.jsonl:", ""),
        "accept 1\nreject 2 (crash)\naccept 3\nreject 4 (timeout)\naccept 5\naccept 6\nreject 7\n"
    );
    bench.assert_nothing_is_left();
}

#[test]
fn a_server_that_breaks_the_protocol_is_refused() {
    let bench = Bench::new();
    server(&bench, "echo yes");
    infer(&bench, "--server 'sh server.sh'").exits(2).says(r#"replied "yes\n""#);
    server(&bench, ":");
    infer(&bench, "--server 'sh server.sh' --query-timeout 100ms").exits(2).says("hangs").says("flush");
}

#[test]
fn the_example_server_judges_json() {
    let bench = Bench::new();
    bench.write("q.jsonl", r#""[1,\n\"é\"]""#.to_owned() + "\n\"[1,\"\n\"\"\n\"{}\"");
    let outcome = bench.run(&format!("oracle --server 'python3 {:?}' q.jsonl", in_project("oracles/json_server.py")));
    assert_eq!(outcome.exits(1).stdout.replace("q.jsonl:", ""), "accept 1\nreject 2\nreject 3\naccept 4\n");
}
