//! Other tools as learners.

use super::bench::{Bench, SUMS, WRITE_GRAMMAR};

const PAIRS_LEARNER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/pairs-learner.sh");

#[test]
fn a_tool_is_counted_and_scored_in_either_format() {
    let command = ["sh", PAIRS_LEARNER, "{oracle}", "{examples}", "{grammar}"];
    let table = |format| format!("[learner.{format}]\ncommand = {command:?}\ngrammar = \"Pairs.{format}\"\n");
    let bench = Bench::new(&format!("learners = [\"g4\", \"lark\"]\n{SUMS}{}{}", table("g4"), table("lark")));
    bench.write("data/r0.jsonl", "\"1\"\n\"1+1\"\n\"wrong\"\n");
    bench.run(&[]).success();
    assert_eq!(bench.rows().len(), 2);
    for row in bench.rows() {
        // It asks eight times, about one to four ones joined by +, and about two sums that end in +.
        assert_eq!([&row["queries"], &row["cache_hits"], &row["examples_rejected"]], ["6", "2", "1"]);
        assert_eq!([&row["status"], &row["recall"], &row["precision_sample"]], ["ok", "0.5", "1.0"]);
        let seconds = |column: &str| row[column].parse::<f64>().unwrap();
        assert!(0.0 < seconds("oracle_s") && seconds("oracle_s") < seconds("runtime_s"));
    }
}

#[test]
fn any_bytes_can_be_asked_about() {
    let ask = |bytes: &str| format!("printf '{bytes}' | {{oracle}}; echo $? >> answers");
    let script = [ask("7"), ask("\\377"), ask("\\376"), ask(""), WRITE_GRAMMAR.into()].join("; ");
    let bench = Bench::with_learners("", &[("bytes", &script)]);
    bench.run(&[]).success();
    assert_eq!((bench.read("answers"), bench.column("queries")), ("0\n1\n1\n1\n".into(), vec!["4".into()]));
}

#[test]
fn a_tool_is_held_to_the_query_budget() {
    let endless = "n=0; while [ $n -lt 10000 ]; do n=$((n+1)); printf $n | {oracle}; done";
    let anytime = format!("{WRITE_GRAMMAR}; {endless}");
    let bench = Bench::with_learners("max_queries = 5", &[("anytime", &anytime), ("late", endless)]);
    bench.run(&[]).code(1);
    assert_eq!(bench.column("status"), ["partial", "error"]);
    assert_eq!(bench.column("queries"), ["5", "5"]);
    assert_eq!(bench.column("recall"), ["0.25", ""]);
}

#[test]
fn a_flood_of_output_is_cut_to_its_end() {
    let bench = Bench::with_learners("", &[("loud", &format!("yes | head -c 5000000; echo done; {WRITE_GRAMMAR}"))]);
    bench.run(&[]).success();
    let log = bench.read("out/logs/sums-R0-loud-1.log");
    assert!(log.len() < 300_000 && log.ends_with("y\ndone\n"));
}
