//! No command writes over one of its own inputs.

use super::Bench;

#[track_caller]
fn assert_spared(bench: &Bench, line: &str, input: &str) {
    let before = bench.read(input);
    bench.run(line).exits(2).says("is an input of this command");
    assert_eq!(bench.read(input), before);
}

#[test]
fn a_grammar_is_spared_under_any_name() {
    let bench = Bench::new();
    std::os::unix::fs::symlink("sums.g4", bench.path("link.g4")).unwrap();
    for out in ["sums.g4", "examples/../sums.g4", "link.g4"] {
        assert_spared(&bench, &format!("export sums.g4 --format antlr --out {out}"), "sums.g4");
    }
    bench.write("whole.g4", "grammar whole; import sums;");
    assert_spared(&bench, "export whole.g4 --format antlr --out sums.g4", "sums.g4");
    for _ in 0..2 {
        bench.run("export sums.g4 --format antlr --out other.g4").exits(0);
    }
}

#[test]
fn infer_spares_its_examples_and_its_oracle() {
    let bench = Bench::new();
    bench.write("examples/4.json", "n+n");
    assert_spared(&bench, "infer --oracle sums.g4 --examples examples --out examples/4.json", "examples/4.json");
    bench.run("infer --oracle sums.g4 --examples examples --out g.json").exits(0);
    assert_spared(&bench, "infer --oracle g.json --examples examples --out g.json", "g.json");
    bench.write("valid.json", "n\nn+n\n");
    assert_spared(&bench, "infer --command 'grep -qxFf valid.json' --examples examples --out valid.json", "valid.json");
}
