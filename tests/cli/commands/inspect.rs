//! `runner parse`, `sample`, `eval`, `oracle` and `completions`.

use super::Bench;

#[test]
fn parse_gives_the_place_and_the_expected_tokens_and_goes_on() {
    let bench = Bench::new();
    bench.write("bad", "n++n");
    let outcome = bench.run("parse sums.g4 bad examples/1").exits(1);
    assert_eq!(outcome.stdout, "bad:1:3: unexpected \"+\"; expected \"n\"\nexamples/1: ok\n");
}

#[test]
fn parse_prints_a_tree_of_any_depth() {
    let bench = Bench::new();
    let tree = bench.run("parse sums.g4 examples/2 --tree --start sum").exits(0).stdout;
    assert_eq!(tree, "examples/2: ok\nsum\n  sum\n    \"n\"\n  \"+\"\n  \"n\"\n");
    bench.write("long", format!("n{}", "+n".repeat(20_000)));
    assert!(bench.run("parse sums.g4 long --tree --start sum").exits(0).stdout.contains("[20000] sum\n"));
}

#[test]
fn parse_and_oracle_name_an_editors_habit_as_the_cause() {
    let bench = Bench::new();
    bench.write("marked", "\u{FEFF}n+n");
    bench.write("ended", "n+n\n");
    let parsed = bench.run("parse sums.g4 marked ended").exits(1).stdout;
    assert!(
        parsed.starts_with("marked: ok\nended:1:4: ") && parsed.ends_with("without its final newline)\n"),
        "{parsed}"
    );
    assert_eq!(
        bench.run("oracle --oracle sums.g4 examples/1 marked").exits(1).stdout,
        "accept examples/1\nreject marked (valid without its byte-order mark)\n"
    );
}

#[test]
fn samples_are_seeded_and_the_same_in_every_form() {
    let bench = Bench::new();
    let plain = bench.run("sample sums.g4 -n 20 --seed 3").exits(0).stdout;
    assert_ne!(plain, bench.run("sample sums.g4 -n 20 --seed 4").stdout);
    assert_eq!(plain, bench.run("sample sums.g4 -n 20 --seed 3 --jsonl").stdout.replace('"', ""));
    bench.run("sample sums.g4 -n 20 --seed 3 --out corpus").exits(0);
    assert_eq!(Some(bench.read("corpus/sample-000020").as_str()), plain.lines().last());
    assert_eq!(bench.run("parse sums.g4 corpus").exits(0).stdout.lines().count(), 20);
}

#[test]
fn eval_scores_a_narrow_grammar_and_leaves_out_invalid_tests() {
    let bench = Bench::new();
    bench.write("short.g4", "grammar short; start : ('n' | 'n' '+' 'n' | '+' | '+' '+') EOF ;");
    bench.write("tests.jsonl", "\"n\"\n\"n+n\"\n\"n+n+n\"\n\"n+n+n+n\"\n\"nn\"\n");
    let outcome = bench.run("eval short.g4 --oracle sums.g4 --test tests.jsonl --json").exits(0).says("tests.jsonl:5");
    let scores = outcome.json();
    for (key, expected) in [("recall", 0.5), ("precision_sample", 0.5), ("tests", 4.0), ("tests_rejected", 1.0)] {
        assert_eq!(scores[key].as_f64(), Some(expected), "{key}");
    }
}

#[test]
fn a_predicate_takes_its_value_from_the_command_line() {
    let bench = Bench::new();
    bench.write("p.g4", "grammar p; start : 'n' EOF | {sums()}? 'n' '+' 'n' EOF ;");
    bench.run("oracle --oracle p.g4 --predicate sums=true examples/2").exits(0);
    bench.run("oracle --oracle p.g4 --predicate sums=false examples/2").exits(1);
}

#[test]
fn unusable_arguments_are_explained() {
    let bench = Bench::new();
    bench.run("oracle examples").exits(2).says("--command");
    bench.run("oracle --oracle pyhton examples").exits(2).says("choose one of c, cpp");
    bench.run("oracle --oracle sums.g4 missing").exits(2).says("cannot read missing");
    bench.run("oracle --command 'a \"b' examples").exits(2).says("unclosed quote");
    bench.run("oracle --command true --start x examples").exits(2).says("grammar file");
}

#[test]
fn completions_know_the_flags() {
    assert!(Bench::new().run("completions bash").exits(0).stdout.contains("--max-queries"));
}
